"""Stopping a job from outside, so that it saves what it has and ends quietly."""

import signal
import sys
import threading
from typing import Self

INTERRUPTED = 130
"""The exit status of a job or a run that was stopped."""

_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
_GRACE_SECONDS = 30


def interrupt() -> None:
    """Ask this process's job to stop. Any thread may call it, any number of times."""
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


class Interruption:
    """Turns the first signal into one KeyboardInterrupt inside the block, and ignores the rest.

    The handlers stay for good: Python reports a pending signal whose handler has gone as an error.
    """

    def __init__(self) -> None:
        self.requested = self._armed = self._inside = False
        self._next_hook, sys.unraisablehook = sys.unraisablehook, self._on_unraisable
        for number in _SIGNALS:
            signal.signal(number, self._on_signal)

    def __enter__(self) -> Self:
        self._inside = self._armed = True
        if self.requested:
            self._on_signal()
        return self

    def __exit__(self, *_: object) -> None:
        self._inside = False

    def _on_signal(self, *_: object) -> None:
        if not self.requested:
            self.requested = True
            signal.alarm(_GRACE_SECONDS)
        if self._inside and self._armed:
            self._armed = False
            raise KeyboardInterrupt

    def _on_unraisable(self, event: "sys.UnraisableHookArgs") -> None:
        """Try again if the exception was raised where Python drops it, such as in a finaliser."""
        if event.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, self._retry).start()
        elif not self.requested:
            self._next_hook(event)

    def _retry(self) -> None:
        self._armed = True
        interrupt()
