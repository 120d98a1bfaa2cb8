"""The `corowalk` command."""

import sys

from ._native import command


def main() -> int:
    return command(["corowalk", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
