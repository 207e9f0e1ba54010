"""Growth with the realizations, the efficiency of two workers, and the cost of a shard to Dask.

Each measurement is one sweep job in a process of its own, with its local cluster and its store.
With one worker, a job has no cluster.
"""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median

import psutil

from relaysim.config.execution import Execution
from relaysim.execution.clusters import Cluster
from relaysim.execution.pool import DaskPool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import Sweep
from relaysim.execution.work import task_seconds
from relaysim.store.store import Store
from relaysim.study.build import curves_from_keywords

REALIZATIONS = 10_000, 100_000, 500_000


def peak_megabytes(process: int | str = "self") -> float:
    """Return a process's peak resident memory, with the pages that it shares."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def sweep(realizations: int, workers: int, units: int | None) -> dict[str, float]:
    """Run the paper's `sr` curve on a warm cluster. The driver's time includes the scheduler's."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(Execution(workers=workers), workers, Path(folder)) as cluster,
    ):
        started = time.perf_counter()
        connection = cluster.connect(1e9)
        for seed, count in ((1, 2000), (0, realizations)):
            start_up, cpu = time.perf_counter() - started, time.process_time()
            curves = curves_from_keywords({"realizations": count, "seed": seed})
            with Store(Path(folder), store_keys(curves)) as store:
                Sweep(curves, store, {}).run(DaskPool(lambda _: connection, units_per_task=units))
        family = psutil.Process().children(recursive=True)
        return {
            "seconds": time.perf_counter() - started - start_up,
            "driver_cpu": time.process_time() - cpu,
            "driver_mb": peak_megabytes(),
            "worker_mb": max((peak_megabytes(child.pid) for child in family), default=0),
            "files": len(list(Path(folder).glob("*.pack"))),
        }


def measured(realizations: int, workers: int, units: int | None = None) -> dict[str, float]:
    """Run `sweep` in a fresh process."""
    command = [sys.executable, "-m", "benchmarks.scale", json.dumps([realizations, workers, units])]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def two_workers(count: int = 40_000, rounds: int = 3) -> float:
    """Print the efficiency of two workers, and return the seconds of one shard.

    A shared machine drifts, so each round gives a ratio of its own. Two unrelated one-worker runs
    side by side show what the machine itself loses on two cores.
    """
    alone, together, unrelated = [], [], []
    with ThreadPoolExecutor(2) as threads:
        for _ in range(rounds):
            one, two = (measured(count, workers)["seconds"] for workers in (1, 2))
            pair = fmean(run["seconds"] for run in threads.map(measured, [count] * 2, [1] * 2))
            alone.append(one)
            together.append(one / two / 2)
            unrelated.append(one / pair)
    for name, ratios in (("two workers", together), ("two unrelated runs", unrelated)):
        print(f"{name}: {median(ratios):.0%} efficient, {min(ratios):.0%} to {max(ratios):.0%}")
    return median(alone) / (count / 1000 + 1)


def main() -> None:
    """Print the measurements, then the projection."""
    measured(1000, 1)  # compiles the kernels
    runs = {count: measured(count, 2) for count in REALIZATIONS}
    for count, run in runs.items():
        print(
            f"{count:>9,} realizations: {run['seconds']:.1f} s, "
            f"{1e6 * run['seconds'] / (count + 1000):.0f} µs each with training; "
            f"driver {run['driver_mb']:.0f} MB, worker {run['worker_mb']:.0f} MB; "
            f"{run['files']} files"
        )
    for who in ("driver", "worker"):
        growth = runs[max(runs)][f"{who}_mb"] / runs[min(runs)][f"{who}_mb"] - 1
        print(f"peak memory of a {who} grows by {growth:.0%}")

    shard = two_workers()
    single, bundled = (measured(60_000, 2, units)["driver_cpu"] / 60 for units in (1, 20))
    per_task = (single - bundled) * 20 / 19
    per_shard = single - per_task
    print(
        f"driver and scheduler: {1e3 * per_shard:.1f} ms a shard, {1e3 * per_task:.1f} ms a task;"
        f" a shard is {1e3 * shard:.0f} ms of work"
    )
    for cores in (64, 1000):
        units = max(1, task_seconds(cores) // shard)
        load = per_shard + per_task / units
        for drivers in (1, 8):
            # The workers either wait for their driver, or share its cost.
            efficiency = min(shard / (shard + load), drivers * shard / (cores * load))
            print(f"PROJECTION, {cores} cores under {drivers} sweep job(s): {efficiency:.0%}")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(sweep(*json.loads(sys.argv[1]))))
    else:
        main()
