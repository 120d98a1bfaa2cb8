"""Notes on what was guessed, merged or left out, and where they go.

With no logging set up, Python prints warnings on `sys.stderr`.
"""

import logging
import re
from collections.abc import Iterable

from ._native import note_on_name
from ._options import Path

log = logging.getLogger("corowalk")

TABS = (
    "some names hold spaces, so tabs separate them; gensim's corpus_file would still split those "
    "names, so give gensim corpus(text=True), or each line split at tabs"
)
GENSIM_SENTENCE_LENGTH = 10_000
LONG_WALKS = (
    f"some walks have more than {GENSIM_SENTENCE_LENGTH:,} ids, and gensim ignores the rest of "
    "such a walk; take more and shorter walks, or train with embed"
)

_MAX_COMPARED = 1000
# Parts of a column's name that tell which end it is, or nothing, and not what kind of vertex.
_ROLE_WORDS = re.compile(
    "source|src|from|head|subject|sender|origin|start|citing|follower|parent|left|first|out|"
    "target|dst|dest|destination|tgt|trg|to|tail|object|receiver|recipient|end|cited|followee|"
    "followed|following|child|right|second|in|ids?|idx|index|name|key|node|vertex|row|col|column|"
    "other|friend|neighbou?r|."
)


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        log.warning("%s", note)


def tell_of_name(path: Path, own: str, written: str) -> None:
    """Says what was `written` to a file whose name promises a format other than the `own` ones."""
    if (note := note_on_name(path, own, written)) is not None:
        tell([note])


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def repeated_rows(count: int, *, directed: bool, weighted: bool, multigraph: bool) -> str:
    rows = counted(count, "row that repeats", "rows that repeat") + " an edge"
    if not directed:
        rows += " (a-b and b-a are one edge, unless directed=True)"
    if multigraph:
        return f"kept {rows}"
    if weighted:
        rows += "; their weights add up"
        rows += "" if directed else ", but an edge listed from both ends takes the larger total"
    return f"merged {rows}"


def look_alikes(names: list[str], what: str) -> list[str]:
    """A note if two names differ in letter case or a closing full stop alone, as typed ones do."""
    seen: dict[str, str] = {}
    for name in sorted(names)[:_MAX_COMPARED]:
        if (first := seen.setdefault(name.rstrip(".").lower(), name)) != name:
            advice = "if they are meant as one, spell them alike"
            return [f"{first!r} and {name!r} are two {what}; {advice}"]
    return []


def suggest_two_kinds(first: object, second: object) -> bool:
    """Whether columns of these names may count different things, as userId and movieId do."""

    def kind(name: object) -> set[str]:
        words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name) if isinstance(name, str) else []
        return {word for word in map(str.lower, words) if not _ROLE_WORDS.fullmatch(word)}

    kinds = kind(first), kind(second)
    return bool(kinds[0] - kinds[1] and kinds[1] - kinds[0])
