"""The SIMD engine against the NumPy engine, on one core.

Each engine's time is divided by the blocks or experiments that it ran, quantiser training and
held-out experiments included. The NumPy engine runs fewer, since its cost is linear in them.
"""

from functools import partial
from unittest import mock

import relaysim
from benchmarks import common
from relaysim.execution import sweep

CORRELATED = {"tx_correlation": 0.5, "rx_correlation": 0.5}


def sizes(nt: int, nr: int, k: int) -> dict[str, int]:
    """Return the settings of a link's size."""
    return {"bs_antennas": nt, "relay_antennas": nr, "users": k}


def curve(name: str, few: int, many: int, rounds: int = 3, **settings: object) -> None:
    """Compare `simulate`. Both engines train the quantiser on a tenth as many blocks again."""

    def run(engine: str, count: int) -> None:
        with mock.patch.object(sweep, "QUANTISER_BLOCKS", count // 10):
            relaysim.simulate(engine=engine, realizations=count, **settings)

    run("simd", 100)
    slow, fast = common.best_times(
        lambda: run("numpy", few), lambda: run("simd", many), rounds=rounds
    )
    common.report(name, 1e3 * slow / few, 1e3 * fast / many, "ms a realization")


def msc() -> None:
    """Compare MSC design with 1000 candidates."""

    def run(engine: str, count: int) -> None:
        relaysim.design_codebook(codebook="msc", msc_experiments=count, engine=engine)

    slow, fast = common.best_times(lambda: run("numpy", 150), lambda: run("simd", 5000))
    common.report("MSC design", 1e3 * slow / 150, 1e3 * fast / 5000, "ms an experiment")


def predicted_ser() -> None:
    """Compare the selection rule `ser` with `distance`."""
    runs = [partial(relaysim.simulate, selection=s, realizations=2000) for s in ("ser", "distance")]
    slow, fast = common.best_times(*runs, rounds=7)
    print(f"selection by ser costs {slow / fast:.1f} of distance", flush=True)


def modulo() -> None:
    """Compare the modulo schemes with their NumPy twins, and their curves with one of `sr`."""
    curve("sr_thp", 100, 3000, scheme="sr_thp")
    curve("sr_vp", 100, 3000, scheme="sr_vp")
    names = "sr", "sr_thp", "sr_vp"
    runs = [partial(relaysim.simulate, scheme=name, realizations=5000) for name in names]
    relaysim.simulate(realizations=100)
    paper, *others = common.best_times(*runs)
    for name, seconds in zip(names[1:], others, strict=True):
        print(f"{name}: a curve costs {seconds / paper:.1f} of sr's", flush=True)


if __name__ == "__main__":
    common.one_core()
    common.design_and_selection()
    msc()
    curve("sr, 4x4, correlated", 200, 5000, **sizes(4, 4, 4), **CORRELATED)
    curve("sr, 8x8, correlated", 100, 3000, **sizes(8, 8, 8), **CORRELATED)
    curve("sr, 8x6x4, correlated", 100, 3000, **sizes(8, 6, 4), **CORRELATED)
    curve("sr, 16x16", 20, 500, **sizes(16, 16, 16))
    curve("sr_closed_form", 400, 5000, scheme="sr_closed_form")
    curve("sr_constructive", 60, 1000, scheme="sr_constructive")
    modulo()
    predicted_ser()
