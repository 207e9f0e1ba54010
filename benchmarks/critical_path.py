"""The work of a finished build and its critical path, from the times that Snakemake has recorded.

`python -m benchmarks.critical_path FOLDER` reads the `.snakemake` in that folder.
"""

import json
import re
import sys
from base64 import urlsafe_b64decode
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

from relaysim.pipeline import layout


class Job(NamedTuple):
    """A job that has run."""

    seconds: float
    cores: int
    needs: set[str]


def recorded_jobs(folder: Path) -> dict[str, Job]:
    """Return a build's jobs. Snakemake keeps a record for each output, named by its path."""
    records = {
        urlsafe_b64decode(path.name).decode(): json.loads(path.read_bytes())
        for path in (folder / ".snakemake" / "metadata").iterdir()
    }
    makers = {output: layout.job_of(record["log"][0]) for output, record in records.items()}
    return {
        makers[output]: Job(
            seconds=record["endtime"] - record["starttime"],
            cores=int(re.search(rf" {re.escape(makers[output])} (\d+) ", record["shellcmd"])[1]),
            needs={makers[path] for path in record["input"] if path in makers},
        )
        for output, record in records.items()
    }


def critical_path(jobs: dict[str, Job]) -> list[str]:
    """Return the longest chain of jobs that each need the one before.

    >>> times = {"a": (1, ""), "b": (3, "a"), "c": (2, "a"), "d": (1, "bc"), "e": (4, "")}
    >>> critical_path({name: Job(time, 1, set(needs)) for name, (time, needs) in times.items()})
    ['a', 'b', 'd']
    """

    def length(chain: list[str]) -> float:
        return sum(jobs[name].seconds for name in chain)

    chains: dict[str, list[str]] = {}
    for name in TopologicalSorter({name: job.needs for name, job in jobs.items()}).static_order():
        before = max((chains[need] for need in jobs[name].needs), key=length, default=[])
        chains[name] = [*before, name]
    return max(chains.values(), key=length)


def print_timings(folder: Path) -> None:
    """Print the core-seconds of each rule, and the jobs on the critical path."""
    jobs, work = recorded_jobs(folder), Counter[str]()
    for name, job in jobs.items():
        work[name.split("/")[0]] += job.seconds * job.cores
    rules = ", ".join(f"{rule} {seconds:.0f}" for rule, seconds in work.most_common())
    print(f"work: {work.total():.0f} core-seconds in {len(jobs)} jobs: {rules}")
    path = critical_path(jobs)
    print(f"critical path: {sum(jobs[name].seconds for name in path):.1f} s")
    for name in path:
        print(f"  {jobs[name].seconds:5.1f} s  {name}, on {jobs[name].cores} core(s)", flush=True)


if __name__ == "__main__":
    print_timings(Path(sys.argv[1]))
