"""A study that can be watched and disturbed while it runs."""

import contextlib
import os
import signal
import subprocess

import numpy as np
import psutil

import relaysim
from relaysim.execution.pool import Pool
from relaysim.execution.store_keys import store_keys
from relaysim.execution.sweep import open_sweep
from relaysim.store import packs
from relaysim.store.store import Store
from relaysim.study.build import load_study
from tests.support import BIN, wait_for

SHARDS = 40

SCHEME = '''
import os, time
import relaysim
from relaysim import parts

class Watched(relaysim.Scheme):
    """Notes which process computes how many blocks. It can dawdle, and hold a lone block."""

    def design(self, batch, noise):
        if path := os.environ.get("WATCH_FILE"):
            with open(path, "a") as file:
                file.write(f"{os.getpid()} {len(batch.h1)} {os.environ.get('SLURM_JOB_ID')}\\n")
            time.sleep(float(os.environ["WATCH_PAUSE"]))
            while len(batch.h1) == 1 and os.path.exists(f"{path}.hold"):
                time.sleep(0.1)
        P, W = parts.equal_power(batch.link), parts.adjoint(batch.h1 @ batch.h2)
        W, gain = parts.at_full_power(W, parts.relay_covariance(batch, P), batch.link, noise)
        return relaysim.Design(precoder=P, relay=W, user_gain=gain)
'''
STUDY = f"""
realizations: {SHARDS}000
snr_db: 10
block_length: 1
engine: numpy
execution: {{workers: 2, task_realizations: 1000}}
experiments:
  watched: {{scheme: "watched.py:Watched"}}
"""

_UNDISTURBED = {}  # tallies by a curve's key and realizations


def simulate_into(cache, curves):
    """Finish a curve in this process. Return its tallies, and the blocks that the store lacked."""
    with Store(cache, store_keys(curves)) as store:
        sweep = open_sweep(curves, store, Pool())
        (outcome,) = sweep.run(Pool())
    return outcome.tallies, sweep.computed


class Watched:
    def __init__(self, folder, prefix=()):
        self.folder, self.prefix, self.results = folder, list(prefix), folder / "results"
        self.cache = self.results / ".relaysim" / "cache"
        self.started = []
        (folder / "watched.py").write_text(SCHEME)
        (folder / "study.yaml").write_text(STUDY)

    def resize(self, realizations):
        (self.folder / "study.yaml").write_text(STUDY.replace(f"{SHARDS}000", str(realizations)))

    def start(self, *more, pause=0.2, command=("relaysim", "run", "study.yaml"), until="sweep"):
        """Start a run with its own record of work, in a process group of its own.

        It ends with the rule `until`, since the later ones cost more than the sweep. With None it
        builds everything.
        """
        if until:
            separator = ["--"] if "run" in command and "--" not in more else []
            more = (*more, *separator, "--until", until)
        name = f"run{len(self.started)}"
        self.record, self.log = self.folder / f"{name}.txt", self.folder / f"{name}.log"
        self.record.touch()
        environment = os.environ | {"WATCH_FILE": str(self.record), "WATCH_PAUSE": str(pause)}
        with self.log.open("w") as log:
            process = subprocess.Popen(
                [*self.prefix, BIN / command[0], *map(str, (*command[1:], *more))],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A test runner in the background ignores Ctrl-C, and children would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
        self.started.append(process)
        return process

    def stop(self):
        for process in self.started:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def calls(self):
        return [line.split() for line in self.record.read_text().splitlines()]

    def computed(self):
        return sum(int(count) for _, count, _ in self.calls())

    def stored(self):
        records = (
            record for pack in self.cache.glob("*.pack") for record in packs.read_index(pack)
        )
        return sum(stop - start for start, stop in {record.header[1:3] for record in records})

    def until_part_is_stored(self):
        wait_for(lambda: self.stored() >= 3000 or self.started[-1].poll() is not None)
        assert self.started[-1].poll() is None, self.log.read_text()
        return psutil.Process(self.started[-1].pid).children(recursive=True)

    def succeeds(self, process, seconds=240):
        assert process.wait(seconds) == 0, self.log.read_text()[-5000:]

    def curves(self):
        return load_study([self.folder / "study.yaml"]).curves

    def completes_with(self, blocks):
        """Return whether the store, with just so many more blocks, has the undisturbed bits."""
        (curve,) = curves = self.curves()
        which = curve.key, curve.settings.realizations
        if which not in _UNDISTURBED:
            _UNDISTURBED[which], _ = simulate_into(None, curves)
        tallies, computed = simulate_into(self.cache, curves)
        return computed == blocks and np.array_equal(tallies, _UNDISTURBED[which], equal_nan=True)

    def store_is_undisturbed(self):
        return self.completes_with(0)

    def dataset_is_undisturbed(self):
        (curve,) = self.curves()
        expected = relaysim.simulate(
            scheme=f"{self.folder}/watched.py:Watched",
            snr_db=10,
            block_length=1,
            engine="numpy",
            realizations=curve.settings.realizations,
        )
        return relaysim.load(self.results / "watched").identical(expected)

    def missing(self):
        """Return the blocks that a run left undone. It must have stored some, and not all."""
        kept = self.stored()
        assert 0 < kept < 1000 * SHARDS
        assert not (self.results / "watched" / "data.zarr").exists()
        return 1000 * SHARDS - kept

    def resumes(self, *more, **options):
        """Run again. Exactly what was not stored must be computed, to the undisturbed bits."""
        missing = self.missing()
        self.succeeds(self.start(*more, pause=0, **options))
        assert self.computed() == missing
        assert self.store_is_undisturbed()


def all_gone(processes):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return wait_for(lambda: not any(map(running, processes)), 30)


def signal_another_thread(pid, number):
    """Send a signal as Linux may deliver any: to a thread that is not the main one."""
    threads = [thread.id for thread in psutil.Process(pid).threads()]
    os.kill(min(set(threads) - {pid}), number)
