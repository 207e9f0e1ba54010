"""Single curves against those of the last release. The two take turns on one core."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import quantiles

from benchmarks import common
from benchmarks.release import unpack
from benchmarks.stacks import OWN, with_numpy
from relaysim.files.bundle import ROOT

ROUNDS = 7
WORKS = [
    "simulate(scheme='sr', realizations=5000)",
    "simulate(scheme='sr', index_bits=[0, 2, 4, 6], realizations=2000)",
    "simulate(scheme='sr_closed_form', realizations=4000)",
    "simulate(scheme='sr_constructive', gain_bits=None, realizations=500)",
    "simulate(scheme='sr', selection='ser', gain_bits=None, realizations=50)",
    "simulate(scheme='robust_identity', realizations=10_000)",
    "simulate(scheme='relay_mmse', realizations=10_000)",
    "simulate(scheme='svd_rzf', realizations=5000)",
    "simulate(scheme='joint_mmse', realizations=100)",
    "simulate(scheme='sr', engine='numpy', gain_bits=None, realizations=50)",
    "simulate(scheme='{own}:Wiener', gain_bits=None, realizations=200)",
    "simulate(scheme='{fast}:Wiener', gain_bits=None, realizations=400)",
    "simulate(scheme='{fast}:Wiener', selection='mse', gain_bits=None, realizations=200)",
    "simulate(scheme='sr_thp', realizations=1000)",
    "simulate(scheme='sr', relays=4, gain_bits=None, realizations=1000)",
    "simulate(scheme='sr', csi='pilots', gain_bits=None, realizations=500)",
    "simulate(scheme='relay_mmse', relays=4, realizations=2000)",
    "simulate(scheme='relay_mmse', csi='pilots', realizations=3000)",
    "simulate(scheme='relay_mmse', direct_gain_db=-10, realizations=3000)",
    "simulate(scheme='relay_mmse', estimator='semi_analytic', realizations=2000)",
    "simulate(scheme='relay_mmse', engine='numpy', realizations=2000)",
    "simulate(scheme='relay_mmse', metrics=['bicm_rate'], realizations=1000)",
    "simulate(scheme='decode_forward', realizations=2000)",
    "design_codebook(codebook='msc', msc_experiments=1000)",
]
NEW_SIZE = (
    "simulate(bs_antennas={0}, relay_antennas={0}, users={0}, realizations=10, gain_bits=None)"
)
TIMER = """
import sys, time, relaysim
for line in sys.stdin:
    started = time.process_time()
    eval("relaysim." + line)
    print(time.process_time() - started, flush=True)
"""


def seconds(timer: subprocess.Popen[str], work: str) -> float:
    """Return the CPU time that a process takes for some work."""
    print(work, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def main() -> None:
    """Print the ratio of CPU times. A shared machine drifts, so each round gives one of its own."""
    with tempfile.TemporaryDirectory() as old, ExitStack() as stack:
        unpack(old)
        cache, own = {"RELAYSIM_KERNEL_CACHE": str(Path(old, "kernels"))}, with_numpy(old)
        timers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-W", "ignore", "-c", TIMER],
                    env=os.environ | cache | {"PYTHONPATH": str(Path(root, "src"))},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for root in (old, ROOT)
        ]
        for work in WORKS:
            call = work.format(own=own, fast=OWN)
            _, *rounds = ([seconds(timer, call) for timer in timers] for _ in range(1 + ROUNDS))
            low, middle, high = quantiles(before / now for before, now in rounds)
            print(f"{work}: {middle:.2f} times as fast, quartiles {low:.2f} and {high:.2f}")
        for side in (4, 8, 16):
            before, now = (seconds(timer, NEW_SIZE.format(side)) for timer in timers)
            common.report(f"the first result at {side}x{side}", before, now, "s")


if __name__ == "__main__":
    common.one_core()
    main()
