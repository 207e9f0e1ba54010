"""Units of work, and how they are grouped into tasks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple, Self

from relaysim.files.fingerprint import NUMERICAL_PACKAGES
from relaysim.montecarlo.curve import Curve

_DRIVER_SECONDS = 0.01  # for each task


class Code(NamedTuple):
    """What some work runs besides relaysim: the user's plug-ins, and installed packages."""

    plugins: frozenset[str] = frozenset()
    libraries: frozenset[str] = frozenset(NUMERICAL_PACKAGES)

    @classmethod
    def of(cls, curves: Iterable[Curve]) -> Self:
        """Return what these curves run."""
        plugins: set[str] = set()
        libraries: set[str] = set()
        for curve in curves:
            plugins.update(plugin.name for plugin in curve.plugins if plugin.foreign)
            libraries.update(curve.libraries)
        return cls(frozenset(plugins), frozenset(libraries))


@dataclass(frozen=True)
class Work:
    """A unit of work: how to build its self-contained task, and what to do with the result."""

    seconds: float
    build: Callable[[], Callable[[], object] | None]
    finish: Callable[[Any], None]  # each kind of task has its own kind of result
    guessed: bool = False  # whether `seconds` rests on a scheme of unknown speed
    code: Code = Code()  # noqa: RUF009


class Forecast(NamedTuple):
    """Some cells, how many of them the store holds, and the core-seconds for the rest."""

    curves: int
    cells: int
    cached: int
    seconds: float


def task_seconds(cores: int) -> float:
    """Return the work to put in a task: little to lose, yet few tasks for the scheduler."""
    return min(10.0, 1 + cores / 20)


def bundled(work: Sequence[Work], cores: int, size: int | None = None) -> Iterator[list[Work]]:
    """Group units with the same code into tasks, so that a crash has a known cause.

    Without a `size`, tasks shrink towards the end, so that all workers finish together.
    """
    remaining = sum(unit.seconds for unit in work)
    # With smaller tasks than these, workers would wait for the driver.
    least = min(_DRIVER_SECONDS * cores, remaining / (2 * cores))
    for _, units in groupby(work, lambda unit: unit.code):
        bundle: list[Work] = []
        seconds = 0.0
        for unit in units:
            bundle.append(unit)
            seconds += unit.seconds
            remaining -= unit.seconds
            enough = min(task_seconds(cores), max(least, remaining / (4 * cores)))
            if len(bundle) == size if size else seconds >= enough:
                yield bundle
                bundle, seconds = [], 0.0
        if bundle:
            yield bundle
