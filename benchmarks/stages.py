"""Where a run's time goes, by stages, without a profiler's cost on every call."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from unittest import mock

from relaysim.channels.estimation import Estimator
from relaysim.channels.sampling import Sampler
from relaysim.kernels import blocks
from relaysim.montecarlo.scoring import Scorer

Stages = Mapping[str, Sequence[tuple[object, str]]]
"""The functions of each stage, each as its class or module and its name."""

DRAWS = {"draws": [(Sampler, "channels"), (Sampler, "draws"), (Estimator, "__call__")]}
SENDING = {"transmission": [(blocks, "send")], "metrics": [(Scorer, "__call__")]}

_REST = "the rest"


def print_profile(work: Callable[[], object], stages: Stages, rounds: int = 5) -> None:
    """Print each stage's share. A stage that another calls is not counted for the caller."""
    spent, active = Counter({_REST: 0.0}), [_REST]

    def timed(stage: str, function: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object, **keywords: object) -> object:
            active.append(stage)
            started = time.perf_counter()
            result = function(*arguments, **keywords)
            seconds = time.perf_counter() - started
            spent[active.pop()] += seconds
            spent[active[-1]] -= seconds
            return result

        return call

    with ExitStack() as stack:
        for stage, places in stages.items():
            for owner, name in places:
                wrapper = timed(stage, getattr(owner, name))
                stack.enter_context(mock.patch.object(owner, name, wrapper))
        started = time.perf_counter()
        for _ in range(rounds):
            work()
        total = time.perf_counter() - started
    spent[_REST] += total
    print("profile:", ", ".join(f"{s} {spent[s] / total:.0%}" for s in (*stages, _REST)))
