"""Where notes go. With no logging set up, Python prints warnings on `sys.stderr`."""

import logging
from collections.abc import Iterable

log = logging.getLogger("corowalk")


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        log.warning("%s", note)
