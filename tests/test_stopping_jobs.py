"""Signals at awkward moments, and a job whose run has died on another machine."""

import json
import os
import threading
import time

import numpy as np
import pytest

from relaysim.pipeline import ownership
from relaysim.store import packs
from relaysim.store.store import Store
from tests.support import run

JOB = """
import os, signal, sys, time
from relaysim.pipeline import running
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

def work(*_):
    try:
        globals()[sys.argv[1]]()
        time.sleep(20)
    finally:
        interrupt()
        time.sleep(0.1)
        print("saved")

running._run = work
status = running.run_job(Interruption(), "sweep", "name", "digest", "1")
interrupt()
time.sleep(0.1)
sys.exit(status)
"""


@pytest.mark.parametrize("moment", ["together", "in_a_finaliser", "as_another_error"])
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


def test_a_job_outlives_its_run_on_another_machine_only_until_the_heartbeat_stops(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(ownership, "HEARTBEAT_SECONDS", 0.02)
    monkeypatch.setattr(ownership, "_SILENCE_SECONDS", 1)
    record, orphaned = tmp_path / "owner.json", threading.Event()
    record.write_text(json.dumps({"machine": "login-node", "pid": 1, "started": 0, "results": ""}))
    ownership.watch(record, orphaned.set)
    for beat in range(1, 40):
        os.utime(record, (beat, beat))  # by a clock that is nothing like ours
        time.sleep(0.05)
    assert not orphaned.is_set()
    assert orphaned.wait(30)
