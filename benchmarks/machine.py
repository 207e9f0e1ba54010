"""A simulated machine, whose processes are generators that share its CPUs equally.

A process yields a number to use that much CPU time, or a `Mailbox` to wait for its next message.
"""

import heapq
import itertools
from collections import deque
from collections.abc import Generator
from typing import Any

Process = Generator["float | Mailbox", Any, None]


class Machine:
    """Runs processes. Each is serial, and with more of them than CPUs they all slow down."""

    def __init__(self, cpus: int) -> None:
        self.now, self._cpus = 0.0, cpus
        self._served = 0.0  # the CPU time that a process would have had, if always busy
        self._busy: list[tuple[float, int, Process, object]] = []
        self._order = itertools.count()

    def start(self, process: Process, message: object = None, seconds: float = 0.0) -> None:
        """Have a process go on with a message, after some CPU time."""
        heapq.heappush(self._busy, (self._served + seconds, next(self._order), process, message))

    def run(self) -> float:
        """Return the time at which no process has anything left to do."""
        while self._busy:
            slowdown = max(1.0, len(self._busy) / self._cpus)
            served, _, process, message = heapq.heappop(self._busy)
            self.now += (served - self._served) * slowdown
            self._served = served
            try:
                wish = process.send(message)
            except StopIteration:
                continue
            if not isinstance(wish, Mailbox):
                self.start(process, seconds=wish)
            elif wish.messages:
                self.start(process, wish.messages.popleft())
            else:
                wish.reader = process
        return self.now


class Mailbox:
    """Messages for one process."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.messages: deque[object] = deque()
        self.reader: Process | None = None

    def put(self, message: object = None) -> None:
        """Deliver a message."""
        reader, self.reader = self.reader, None
        if reader:
            self._machine.start(reader, message)
        else:
            self.messages.append(message)
