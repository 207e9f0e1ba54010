"""Drawing a progress bar."""

import shutil
import sys
from datetime import timedelta

ERASE = "\x1b[K"  # the rest of the line
_WIDTH = 24


def span(seconds: float) -> timedelta:
    """Return a duration that prints as `0:01:05`."""
    return timedelta(seconds=round(seconds))


def bar_line(share: float, text: str) -> str:
    """Return a bar and its words."""
    return f"{('━' * round(share * _WIDTH)).ljust(_WIDTH, '·')} {text}"


def draw_bar(share: float, text: str) -> None:
    """Draw a bar on the terminal, where the next line will overwrite it."""
    line = bar_line(share, text)[: shutil.get_terminal_size().columns - 1]
    print(line + ERASE, end="\r", file=sys.stderr, flush=True)
