"""A progress bar on standard error, or in a notebook's cell."""

import sys
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn


def span(seconds: float) -> timedelta:
    """Return a duration that prints as `0:01:05`."""
    return timedelta(seconds=round(seconds))


class Bar:
    """Appears with its first `show`. What is then printed on standard error goes above it."""

    def __init__(self) -> None:
        terminal = bool(sys.stderr and sys.stderr.isatty())  # FORCE_COLOR must not fill a log
        console = Console(
            stderr=True, force_terminal=terminal, markup=False, emoji=False, soft_wrap=True
        )
        self.visible = console.is_interactive or console.is_jupyter
        self._progress = Progress(
            BarColumn(24),
            TextColumn("{task.description}"),
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,  # which may be a file
        )
        self._task = self._progress.add_task("", total=1)
        self._cell: Any = None

    def show(self, share: float, text: str) -> None:
        """Draw the share of the work that is done, and some words."""
        self._progress.update(self._task, completed=share, description=text)
        if self._progress.console.is_jupyter:  # rich's own live display would need ipywidgets
            self._cell = self._cell or sys.modules["IPython"].display.display(display_id=True)
            self._cell.update(self._progress.make_tasks_table(self._progress.tasks))
        else:
            self._progress.start()
            self._progress.console.show_cursor()  # a kill would leave it hidden
            self._progress.refresh()

    def close(self) -> None:
        """Take the bar down."""
        self._progress.live.stop()
        if self._cell:
            self._cell.update({"text/plain": ""}, raw=True)
