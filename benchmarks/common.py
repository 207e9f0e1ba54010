"""Timing two things side by side."""

import os
import time
from collections.abc import Callable, Sequence
from operator import truediv
from statistics import median

import relaysim
from relaysim.channels.base import ChannelModelRef, CsiModelRef
from relaysim.channels.sampling import Sampler
from relaysim.common.streams import Purpose, Streams
from relaysim.config.settings import Settings
from relaysim.kernels.engine import using
from relaysim.link.from_settings import build_link, noise_at
from relaysim.plugins.loading import builtin
from relaysim.schemes.builtin.sr import SwitchedRelaying
from relaysim.schemes.switched import rankings

PAPER = Settings()


def one_core() -> None:
    """Keep this process and its threads on one CPU."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def best_times(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """Return each one's least CPU time. They take turns, so that both see the same machine."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for n, work in enumerate(works):
            started = time.process_time()
            work()
            best[n] = min(best[n], time.process_time() - started)
    return best


def median_ratio(work: Callable[[], object], yardstick: Callable[[], object]) -> float:
    """Return a ratio of CPU times that a drifting machine hardly moves, from 15 pairs of runs."""
    return median(truediv(*best_times(work, yardstick, rounds=1)) for _ in range(15))


def report(name: str, slow: float, fast: float, unit: str) -> None:
    """Print two costs and their ratio."""
    print(f"{name}: {slow:.4g} against {fast:.4g} {unit}, {slow / fast:.3g} times", flush=True)


def paper_entries(engine: str, start: int, stop: int) -> relaysim.Entries:
    """Return realizations of the paper's link, with a random codebook."""
    models = builtin(ChannelModelRef, PAPER.channel_model), builtin(CsiModelRef, PAPER.csi)
    settings = PAPER.model_copy(update={"engine": engine})
    sampler = Sampler(settings, build_link(PAPER), *models)
    streams = Streams(0, Purpose.SWEEP, start, stop)
    channels, symbols = sampler.channels(streams, None), sampler.symbols(streams)[1]
    ((_, (batch,)),) = sampler.batches(streams, channels, symbols, noise_at(PAPER, 20), None)
    return relaysim.Entries(batch, relaysim.parts.random_codebook(6, 64))


def design_and_select(parts: Sequence[relaysim.Entries], snrs: Sequence[float]) -> list:
    """Return the winners' indices and proposals, from nothing but the channels and symbols."""
    noises, winners = [noise_at(PAPER, snr_db) for snr_db in snrs], []
    for part in parts:
        batch = part.batch
        fresh = relaysim.Batch(batch.h1, batch.h2, batch.symbols, batch.link, batch.engine)
        entries = relaysim.Entries(fresh, part.codebook)
        with using(batch.engine):
            for ranking in rankings(SwitchedRelaying(), entries, noises, "distance"):
                index = ranking.cost.argmin(axis=1)
                winners.append((index, ranking.pick(index[:, None])))
    return winners


def design_and_selection() -> None:
    """Report design and selection among 64 entries, over the paper's SNR grid."""
    numpy = [paper_entries("numpy", n, n + 25) for n in range(0, 100, 25)]
    simd = [paper_entries("simd", n, n + 500) for n in range(0, 4000, 500)]
    design_and_select(simd[:1], PAPER.snr_db)
    slow, fast = best_times(
        *(lambda p=p: design_and_select(p, PAPER.snr_db) for p in (numpy, simd))
    )
    designs = 64 * len(PAPER.snr_db) / 1e6
    report("design and selection", slow / 100 / designs, fast / 4000 / designs, "µs a design")
