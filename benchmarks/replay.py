"""Replaying a recorded build on any number of cores. All costs are CPU seconds.

Snakemake, the job server, each job's driver with its scheduler, and each job's keeper of workers
are one serial process each, as they are in a real run. A job holds its cores from its launch to
its end, whether it uses them or not. Work is cut into tasks by the product's own rule.

Left out: the disk, messages in transit, and whatever makes a busy machine's cores slower than an
idle one's, such as shared caches, memory bandwidth and hardware threads.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.machine import Machine, Mailbox, Process
from relaysim.execution.pool import bundled

TASKS_PER_WORKER = 2  # what Dask's scheduler hands out ahead


class Unit(NamedTuple):
    """A shard, or the training of a quantiser."""

    seconds: float  # the product's estimate, which sizes the tasks
    worker: float
    driver: float = 0.0  # to build its task, and to store and add its result


@dataclass(frozen=True)
class Job:
    """A job of the graph. Each round of units has to end before the next begins."""

    needs: Sequence[str] = ()
    priority: float = 0.0
    before: float = 0.0
    rounds: Sequence[Sequence[Unit]] = ()
    after: float = 0.0
    preloaded: int = 0  # the server's steps that it relied on; if it comes earlier, it takes them


@dataclass(frozen=True)
class ClusterCosts:
    """What Dask costs a job with more than one worker."""

    start: float = 0.0  # the driver's, once
    join: float = 0.0  # the driver's, for each worker
    fork: float = 0.0  # the keeper's, for each worker
    worker_start: float = 0.0
    first_task: float = 0.0  # a worker's, beyond the task's usual time
    worker_task: float = 0.0
    driver_task: float = 0.0  # with the scheduler's
    stop: float = 0.0  # the driver's, for each worker


@dataclass(frozen=True)
class Build:
    """A job graph, and the costs of running it."""

    jobs: Mapping[str, Job]
    start: float = 0.0  # Snakemake's, with the planning
    scheduling: float = 0.0  # Snakemake's, for each job
    end: float = 0.0
    command: float = 0.0  # each job's shell, and its request to the server
    server_start: float = 0.0
    server_steps: Sequence[float] = ()  # taken whenever no job waits
    server_fork: float = 0.0
    cluster: ClusterCosts = field(default_factory=ClusterCosts)


class Span(NamedTuple):
    """When a job held its cores, and the job whose end let it start."""

    start: float
    end: float
    after: str | None


class Replay:
    """One build under `snakemake --cores`, on as many CPUs or on fewer."""

    def __init__(
        self, build: Build, threads: Mapping[str, int], cores: int, cpus: int | None = None
    ) -> None:
        self._build, self._machine = build, Machine(cpus or cores)
        self.threads = {name: threads.get(name, 1) for name in build.jobs}
        self._ended, self._requests = Mailbox(self._machine), Mailbox(self._machine)
        self.spans: dict[str, Span] = {}
        self.seconds = 0.0
        self._machine.start(self._snakemake(cores))
        self._machine.run()

    def critical_path(self) -> list[str]:
        """Return the chain of jobs that the last one waited for, for their files or their cores."""
        path = [max(self.spans, key=lambda name: self.spans[name].end)]
        while earlier := self.spans[path[0]].after:
            path.insert(0, earlier)
        return path

    def _snakemake(self, free: int) -> Process:
        """Start every job that is ready and fits, by priority, as the greedy scheduler does."""
        build, ended = self._build, []
        waiting = sorted(build.jobs, key=lambda name: -build.jobs[name].priority)
        done: set[str] = set()
        yield build.start
        self._machine.start(self._server())
        while len(done) < len(build.jobs):
            for name in list(waiting):
                if self.threads[name] <= free and done.issuperset(build.jobs[name].needs):
                    waiting.remove(name)
                    free -= self.threads[name]
                    yield build.scheduling / 2
                    causes = [job for job in ended if job in build.jobs[name].needs] or ended
                    self._machine.start(self._job(name, causes[-1] if causes else None))
            ended = []
            while not ended or self._ended.messages:
                ended.append((yield self._ended))
                yield build.scheduling / 2
                done.add(ended[-1])
                free += self.threads[ended[-1]]
        yield build.end
        self.seconds = self._machine.now

    def _server(self) -> Process:
        steps = deque(self._build.server_steps)
        yield self._build.server_start
        while True:
            if steps and not self._requests.messages:
                yield steps.popleft()
            else:
                reply = yield self._requests
                yield self._build.server_fork
                reply.put(len(self._build.server_steps) - len(steps))

    def _job(self, name: str, after: str | None) -> Process:
        job, started, inbox = self._build.jobs[name], self._machine.now, Mailbox(self._machine)
        yield self._build.command
        self._requests.put(inbox)
        steps_taken = yield inbox
        yield job.before + sum(self._build.server_steps[steps_taken : job.preloaded])
        if self.threads[name] == 1 or not job.rounds:
            yield sum(unit.worker + unit.driver for units in job.rounds for unit in units)
        else:
            yield from self._drive(job, self.threads[name], inbox)
        yield job.after
        self.spans[name] = Span(started, self._machine.now, after)
        self._ended.put(name)

    def _drive(self, job: Job, count: int, inbox: Mailbox) -> Process:
        costs, workers = self._build.cluster, [Mailbox(self._machine) for _ in range(count)]
        yield costs.start
        self._machine.start(self._keeper(workers, inbox))
        for _ in workers:
            yield inbox
            yield costs.join
        for units in job.rounds:
            tasks: Iterator[Sequence[Unit]] = bundled(units, count)
            places, flying = deque(workers * TASKS_PER_WORKER), 0
            while True:
                while places and (task := next(tasks, None)):
                    yield costs.driver_task / 2
                    places.popleft().put(task)
                    flying += 1
                if not flying:
                    break
                worker, task = yield inbox
                yield costs.driver_task / 2 + sum(unit.driver for unit in task)
                places.append(worker)
                flying -= 1
        yield costs.stop * count

    def _keeper(self, workers: Sequence[Mailbox], driver: Mailbox) -> Process:
        for inbox in workers:
            yield self._build.cluster.fork
            self._machine.start(self._worker(inbox, driver))

    def _worker(self, inbox: Mailbox, driver: Mailbox) -> Process:
        costs = self._build.cluster
        yield costs.worker_start
        driver.put()
        extra = costs.first_task
        while True:
            task = yield inbox
            yield extra + costs.worker_task + sum(unit.worker for unit in task)
            driver.put((inbox, task))
            extra = 0.0
