"""What recorded builds say: their costs, the replay's error, and projections to many cores."""

import collections
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.recording import Recording
from benchmarks.replay import Build, Replay

CORES = (8, 64, 256)
TARGET_CORES, TARGET_SECONDS = 64, 20
TARGET_MEGABYTES = 500


def _name(run: Recording) -> str:
    return f"--cores {run.cores} on {run.cpus} CPU{'s' * (run.cpus > 1)}"


def _milliseconds(costs: dict[str, float]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {1e3 * cost:.1f}" for name, cost in costs.items())


def print_costs(build: Build) -> None:
    """Print what each part of a build costs."""
    serial: collections.Counter[str] = collections.Counter()
    parallel: collections.Counter[str] = collections.Counter()
    for name, job in build.jobs.items():
        units, rule = [unit for units in job.rounds for unit in units], name.split("/")[0]
        serial[rule] += job.before + job.after + sum(unit.driver for unit in units)
        parallel[rule] += sum(unit.worker for unit in units)
    for title, spent in (("in tasks", +parallel), ("in the jobs' serial parts", serial)):
        print(f"CPU seconds {title}:", ", ".join(f"{r} {s:.1f}" for r, s in spent.most_common()))
    print(
        f"Snakemake starts in {build.start:.1f} s and ends in {build.end:.1f} s; the job server "
        f"starts in {build.server_start:.1f} s and preloads for {sum(build.server_steps):.1f} s"
    )
    each = {name: getattr(build, name) for name in ("scheduling", "command", "server_fork")}
    print(f"ms for each of {len(build.jobs)} jobs: {_milliseconds(each)}")
    print(f"ms of a cluster: {_milliseconds(vars(build.cluster))}")


def print_memory(runs: Sequence[Recording]) -> None:
    """Print the peak memory of any process that ran a task, and of any job."""
    worker = max(unit["mb"] for run in runs for unit in run.units())
    job = max((note for run in runs for note in run.notes("job")), key=lambda note: note["mb"])
    verdict = "met" if worker < TARGET_MEGABYTES else "MISSED"
    print(
        f"peak memory of a worker: {worker:.0f} MB (target {TARGET_MEGABYTES}: {verdict}); "
        f"of a job: {job['mb']:.0f} MB, in {job['job']}"
    )


def print_path(replay: Replay) -> None:
    """Print a replay's critical path."""
    path = replay.critical_path()
    print(f"  {0:5.1f} to {replay.spans[path[0]].start:5.1f} s  Snakemake and planning")
    for name in path:
        start, end, _ = replay.spans[name]
        print(f"  {start:5.1f} to {end:5.1f} s  {name}, {replay.threads[name]} core(s)")


def print_all(one: Recording, two: Recording, wide: Recording) -> None:
    """Print it all. `wide` ran many cores' clusters on one CPU, and gives the costs of Dask."""
    runs, cluster = (one, two, wide), wide.cluster_costs()
    for run in runs:
        ran = {node["job"]: node["threads"] for node in run.notes("graph")}
        assert run.threads(run.cores).items() <= ran.items(), "the replay would size jobs wrongly"
    builds = {_name(source): source.build(cluster) for source in (one, two)}
    build = builds[_name(two)]
    print_costs(build)
    print_memory(runs)

    # The same tasks cost what the machine's speed was, which explains part of a replay's error.
    for run in runs:
        spent = sum(unit["ended"] - unit["began"] for unit in run.units())
        print(f"{_name(run)}: {spent:.1f} CPU seconds in tasks")
    for run in runs:
        print(f"{_name(run)}: {run.seconds:.1f} s measured; replayed from the costs of")
        for source, costs in builds.items():
            seconds = Replay(costs, run.threads(run.cores), run.cores, run.cpus).seconds
            whose = "itself" if source == _name(run) else source
            print(f"  {whose}: {seconds:.1f} s, {seconds / run.seconds - 1:+.1%}")

    for cores in CORES:
        other, replay = (Replay(costs, two.threads(cores), cores) for costs in builds.values())
        verdict = "met" if max(replay.seconds, other.seconds) <= TARGET_SECONDS else "MISSED"
        aim = f" (target {TARGET_SECONDS}: {verdict})" if cores == TARGET_CORES else ""
        print(
            f"PROJECTION, {cores} cores: {replay.seconds:.1f} s from the costs on two, "
            f"{other.seconds:.1f} s from those on one{aim}"
        )
        if cores >= TARGET_CORES:
            print_path(replay)


if __name__ == "__main__":  # with the folder that `python -m benchmarks.pipeline FOLDER` has kept
    print_all(*(Recording(Path(sys.argv[1], name)) for name in ("one", "two", "wide")))
