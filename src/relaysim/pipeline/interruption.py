"""Stopping a job from outside, so that it saves what it has and ends quietly."""

import os
import signal
import sys
import threading
import time
from collections.abc import Collection
from typing import Self

INTERRUPTED = 130
"""The exit status of a job or a run that was stopped."""

_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
_GRACE_SECONDS = 30


def interrupt(number: int = signal.SIGTERM) -> None:
    """Ask this process's job to stop. Any thread may call it, any number of times."""
    signal.pthread_kill(threading.main_thread().ident or 0, number)


def forward_to_main_thread(numbers: Collection[int]) -> None:
    """Send the first of these signals to the main thread again. Its handler must bear repeats.

    Linux may hand a signal to any thread, such as one that is starting a subprocess. Python runs
    handlers in the main thread alone, and does not wake it: one that waits on a lock sleeps on.
    """
    arrivals, notices = os.pipe()
    os.set_blocking(notices, False)
    signal.set_wakeup_fd(notices, warn_on_full_buffer=False)
    os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))  # its signals are its own

    def forward() -> None:
        while (number := os.read(arrivals, 1)[0]) not in numbers:
            pass
        for _ in range(3):  # a signal that comes just as a thread falls asleep is missed too
            time.sleep(0.1)
            interrupt(number)

    threading.Thread(target=forward, daemon=True).start()


class Interruption:
    """Turns the first signal into one KeyboardInterrupt inside the block, and ignores the rest.

    The handlers stay for good: Python reports a pending signal whose handler has gone as an error.
    """

    def __init__(self) -> None:
        self.requested = self._armed = self._inside = False
        self._next_hook, sys.unraisablehook = sys.unraisablehook, self._on_unraisable
        for number in _SIGNALS:
            signal.signal(number, self._on_signal)
        forward_to_main_thread(_SIGNALS)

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
