"""Signals at awkward moments, and a job whose run has died on another machine."""

import json
import os
import threading
import time
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from relaysim.common.errors import RelaysimError
from relaysim.files.atomic import write_whole
from relaysim.pipeline import job_server, layout, lock
from relaysim.pipeline import run as runs
from relaysim.pipeline.plan import RESULTS, Plan
from relaysim.store import packs
from relaysim.store.store import Store
from relaysim.study.build import study_from_keywords
from tests.support import run

JOB = """
import os, signal, sys, threading, time
from relaysim.pipeline import job
from relaysim.pipeline.interruption import Interruption, interrupt

def together():
    signals = signal.SIGHUP, signal.SIGTERM
    signal.pthread_sigmask(signal.SIG_BLOCK, signals)
    for number in signals:
        signal.raise_signal(number)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, signals)

def in_a_finaliser():
    type("Doomed", (), {"__del__": lambda _: (interrupt(), time.sleep(5))})()

def as_another_error():
    try:
        interrupt()
        time.sleep(5)
    finally:
        raise RuntimeError("release unlocked lock")

def in_another_thread():
    threading.Timer(0.2, signal.raise_signal, [signal.SIGTERM]).start()
    started = time.monotonic()
    try:
        threading.Event().wait(20)
    finally:
        print(end="slept on" if time.monotonic() > started + 19 else "")

def work(*_):
    try:
        globals()[sys.argv[1]]()
        time.sleep(20)
    finally:
        interrupt()
        time.sleep(0.1)
        print("saved")

job._run = work
status = job.run_job(["sweep/name"], Interruption())
interrupt()
time.sleep(0.1)
sys.exit(status)
"""


@pytest.mark.parametrize(
    "moment", ["together", "in_a_finaliser", "as_another_error", "in_another_thread"]
)
def test_signals_end_a_job_quietly_and_never_disturb_its_saving(moment):
    assert run("python", "-c", JOB, moment, status=130) == "saved\n"


@pytest.mark.parametrize("early_flush", [False, True])
def test_an_interrupted_write_loses_nothing(tmp_path, monkeypatch, early_flush):
    def interrupted(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    def work():
        with Store(tmp_path, ["key"]) as store:
            store.put("key", 0, 1000, [10.0], np.ones((1, 3)))
            if early_flush:
                store.flush()

    monkeypatch.setattr(packs, "write_pack", interrupted)
    with pytest.raises(KeyboardInterrupt):
        work()
    assert Store(tmp_path, ["key"]).get("key", 0, 1000, 10.0).tolist() == [1, 1, 1]


def locked_elsewhere(folder):
    record = folder / layout.LOCK
    write_whole(record, json.dumps({"machine": "login-node", "pid": 1, "started": 0}))
    return record


def test_a_lock_from_another_machine_holds_until_its_heartbeat_stops(tmp_path, monkeypatch):
    monkeypatch.setenv(lock.HOLDER, "")
    record = locked_elsewhere(tmp_path)
    with pytest.raises(RelaysimError, match="Process 1 on login-node"), lock.holding(tmp_path):
        pass
    os.utime(record, (time.time() - 600,) * 2)
    with lock.holding(tmp_path):
        assert lock.held(tmp_path)
    assert not lock.held(tmp_path)


def test_a_job_outlives_its_run_on_another_machine_only_until_the_heartbeat_stops(
    tmp_path, monkeypatch
):
    fast = SimpleNamespace(monotonic=lambda: 200 * time.monotonic(), sleep=time.sleep)
    monkeypatch.setattr(lock, "time", fast)  # five minutes pass in 1.5 s
    record, orphaned = locked_elsewhere(tmp_path), threading.Event()
    monkeypatch.setenv(lock.HOLDER, record.read_text())
    lock.watch(tmp_path, orphaned.set)
    for beat in range(1, 50):
        os.utime(record, (beat, beat))  # by a clock that is nothing like ours
        time.sleep(0.05)
    assert not orphaned.is_set()
    assert orphaned.wait(30)


def test_a_signal_amid_a_write_still_empties_the_queue(tmp_path, monkeypatch):
    monkeypatch.setenv(RESULTS, "")
    monkeypatch.setenv(job_server.SERVER, "off")
    workflow = mock.MagicMock()
    workflow.executor_plugin.name = "slurm"
    workflow.scheduler.get_executor().run_uuid = "name"
    job = mock.Mock(log=[str(layout.log("sweep/one"))], is_local=False, threads=1)
    workflow.dag.needrun_jobs.return_value = [job]
    settings = {"experiments": {"one": {"scheme": "svd_zf"}}, "results_dir": tmp_path}
    stopped = runs.Run(workflow)
    stopped.plan = Plan(study=study_from_keywords(None, settings))

    reentrant = RuntimeError("reentrant call")
    stream = mock.Mock(**{"write.side_effect": reentrant, "flush.side_effect": reentrant})
    with mock.patch("signal.signal") as install:
        stopped.start()
        number, handler = install.call_args.args
        with (
            mock.patch.multiple("sys", stdout=stream, stderr=stream),
            mock.patch.multiple("logging", disable=mock.Mock(), shutdown=stream.flush),
            mock.patch("os.execv", side_effect=SystemExit) as replace_the_process,
            pytest.raises(SystemExit),
        ):
            handler(number, None)
    assert stream.write.called
    assert replace_the_process.call_args.args[1][-2:] == ["name", "130"]
