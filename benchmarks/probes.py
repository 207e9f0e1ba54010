"""Running Snakemake and its job server with timers around the product's own functions.

Every process of the build appends its notes to one file, as lines of JSON. `recording` reads them.
"""

import json
import os
import resource
import runpy
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

NOTES, CPUS = "BENCHMARK_NOTES", "BENCHMARK_CPUS"
"""The environment variables with that file, and with the CPUs that the build is told it has."""

LAUNCHER = "import benchmarks.probes as probes; probes.main()"
"""Code for `python -c`, to be followed by `-m MODULE` and the module's arguments."""

_job = ""  # the one that this process belongs to
_steps_taken = 0  # by the job server, before it forked this process


def note(kind: str, **values: object) -> None:
    """Append a note."""
    with open(os.environ[NOTES], "ab", buffering=0) as file:
        file.write(json.dumps({"kind": kind, "job": _job, **values}).encode() + b"\n")


def peak_megabytes(process: int | str = "self") -> float:
    """Return a process's peak resident memory, with the pages that it shares."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def _around(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Replace a function by a wrapper, which is given the function before its arguments."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *given, **named: wrapper(original, *given, **named))


def _probe_snakemake() -> None:
    from relaysim.pipeline import job_server, layout
    from relaysim.pipeline.run import Run

    def serving(original: Any, python: str, rules: set[str]) -> Any:
        note("serving", wall=time.time(), cpu=time.process_time())
        return original(f"{python} -c '{LAUNCHER}'", rules)

    def start(original: Any, run: Any) -> None:
        original(run)
        dag = run._workflow.dag
        names = {job: layout.job_of(job.log[0]) for job in dag.needrun_jobs() if job.log}
        for job, name in names.items():
            needs = [names[other] for other in dag.dependencies[job]]
            note("graph", job=name, needs=needs, priority=job.priority, threads=job.threads)

    def finish(original: Any, run: Any, succeeded: bool) -> None:
        commands = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        note("finish", wall=time.time(), cpu=time.process_time(), commands=commands)
        original(run, succeeded)

    _around(job_server, "serving", serving)
    _around(Run, "start", start)
    _around(Run, "finish", finish)


def _timed_task(task: Callable[[], object]) -> tuple[object, dict[str, float]]:
    began = time.process_time()
    result = task()
    ended = time.process_time()
    return result, {"pid": os.getpid(), "began": began, "ended": ended, "mb": peak_megabytes()}


def _timed_round(original: Any, pool: Any, work: Any) -> None:
    units = [{"seconds": unit.seconds, "driver": 0.0} for unit in work]

    def build(unit: Any, costs: dict[str, float]) -> Any:
        began = time.thread_time()
        task = unit.build()
        costs["driver"] += time.thread_time() - began
        return partial(_timed_task, task)

    def finish(unit: Any, costs: dict[str, float], answer: Any) -> None:
        began = time.thread_time()
        unit.finish(answer[0])
        costs.update(answer[1], driver=costs["driver"] + time.thread_time() - began)

    timed = [
        replace(unit, build=partial(build, unit, costs), finish=partial(finish, unit, costs))
        for unit, costs in zip(work, units, strict=True)
    ]
    began = time.process_time()
    original(pool, timed)
    if work:
        note("round", began=began, ended=time.process_time(), units=units)


def _timed(kind: str, original: Any, *given: Any, **values: object) -> Any:
    began = time.process_time()
    result = original(*given)
    note(kind, cpu=time.process_time() - began, **values)
    return result


def _probe_server() -> None:
    from relaysim.execution.clusters import Cluster, local
    from relaysim.execution.pool import Pool
    from relaysim.pipeline import job, preloading

    def take(step: Any) -> None:
        global _steps_taken
        _timed("step", step)
        _steps_taken += 1

    def steps(original: Any, rules: list[str]) -> Any:
        first, later = original(rules)
        first.append(lambda: note("server", cpu=time.process_time()))
        return first, [partial(take, step) for step in later]

    def run_job(original: Any, words: list[str], interruption: Any) -> int:
        global _job
        _job = words[0]
        status = original(words, interruption)
        note("job", cpu=time.process_time(), mb=peak_megabytes(), steps=_steps_taken)
        return status

    def fork(original: Any) -> int:
        began = time.thread_time()
        if pid := original():
            note("fork", cpu=time.thread_time() - began)
        return pid

    def connect(original: Any, execution: Any, workers: int, *more: Any) -> Any:
        return _timed("connect", original, execution, workers, *more, workers=workers)

    _around(preloading, "steps", steps)
    _around(job, "run_job", run_job)
    _around(os, "fork", fork)
    _around(Pool, "run", _timed_round)
    _around(local, "connect", connect)
    _around(Cluster, "__exit__", partial(_timed, "stop"))


def main() -> None:
    """Run the module that the command line names."""
    del sys.argv[:2]
    if CPUS in os.environ:
        os.sched_getaffinity = lambda _: set(range(int(os.environ[CPUS])))
    if sys.argv[0] == "snakemake":
        _probe_snakemake()
    else:
        import gc

        gc.disable()  # as the server itself does before it imports
        _probe_server()
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
