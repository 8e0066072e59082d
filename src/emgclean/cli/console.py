"""What the commands print, and the statuses they end with."""

import re
import sys
from typing import TextIO

DONE = 0
FAILED = 1
WRONG_USAGE = 2
SOME_REFUSED = 3

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(*lines: str) -> None:
    _write(lines, sys.stdout)


def complain(*lines: str) -> None:
    _write(lines, sys.stderr)


def _write(lines: tuple[str, ...], stream: TextIO) -> None:
    """As plain text: a name from a file can neither steer the terminal nor fail to be encoded."""
    encoding = stream.encoding or "utf-8"
    for line in lines:
        print(_CONTROLS.sub("?", line).encode(encoding, "replace").decode(encoding), file=stream, flush=True)
