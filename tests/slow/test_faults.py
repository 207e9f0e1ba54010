"""What machines and people do to a run. Each ends with the bits of an undisturbed one."""

import contextlib
import os
import pty
import re
import select
import shutil
import signal
import subprocess
import time
import warnings
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from relaysim.execution import clusters
from tests.faults import (
    SCHEME,
    SHARDS,
    STUDY,
    Watched,
    all_gone,
    signal_another_thread,
    simulate_into,
)
from tests.support import BIN, ROOT, run, wait_for

pytestmark = pytest.mark.slow
two_cpus = pytest.mark.skipif(clusters.usable_cpus() < 2, reason="needs worker processes")
BARE = ("snakemake", "-s", ROOT / "Snakefile", "--cores", 2, "--configfile", "study.yaml")


def interrupt(watched, cores, send, number):
    process = watched.start("--cores", cores, until=None)
    family = watched.until_part_is_stored()
    send(process.pid, number)
    assert process.wait(60) == 130
    assert "Error" not in watched.log.read_text()
    assert "Interrupted" in next(watched.results.rglob("sweep/watched.log")).read_text()
    assert all_gone(family)
    assert "Traceback" not in watched.log.read_text()


def test_after_ctrl_c_the_same_command_finishes_the_build(watched):
    interrupt(watched, 2, os.killpg, signal.SIGINT)
    watched.resumes(until=None)
    assert watched.dataset_is_undisturbed()


@pytest.mark.parametrize(
    ("cores", "send", "number"),
    [
        (1, os.killpg, signal.SIGINT),
        (2, signal_another_thread, signal.SIGTERM),
        (2, os.killpg, signal.SIGTERM),
    ],
)
def test_ctrl_c_or_sigterm_keeps_the_work(watched, cores, send, number):
    interrupt(watched, cores, send, number)
    assert watched.completes_with(watched.missing())


@two_cpus
def test_ctrl_c_while_the_workers_start(watched):
    process = watched.start()

    def starting():
        family = psutil.Process(process.pid).children(recursive=True)
        with contextlib.suppress(psutil.Error):
            return any("--process-name" in p.cmdline() for p in family) and family

    family = wait_for(starting)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) != 0
    assert all_gone(family)
    assert "Traceback" not in watched.log.read_text()


@pytest.mark.parametrize("command", [("relaysim", "run", "study.yaml"), BARE], ids=["run", "bare"])
def test_sigkill_to_snakemake_leaves_no_orphan_and_no_lock_to_clear(watched, command):
    process = watched.start(command=command)
    family = watched.until_part_is_stored()
    process.kill()
    process.wait()
    assert all_gone(family)
    watched.resumes(command=command)


@two_cpus
@pytest.mark.parametrize("victim", ["command", "driver"])
def test_sigkill_to_the_job(watched, victim):
    process = watched.start()
    family = watched.until_part_is_stored()
    driver = psutil.Process(int(watched.calls()[0][0])).parent()
    commands = [p for p in family if "sweep/watched" in p.cmdline()]
    (driver if victim == "driver" else commands[0]).kill()
    assert process.wait(60) != 0
    assert all_gone(family)
    said = {"driver": "Job sweep watched was killed", "command": "sweep watched: its command ended"}
    assert watched.log.read_text().count(said[victim]) == 1
    assert "RuleException" not in watched.log.read_text()
    if victim == "driver":
        watched.resumes()
    else:
        assert watched.completes_with(watched.missing())


@two_cpus
def test_sigkill_to_a_worker(watched):
    process = watched.start()
    watched.until_part_is_stored()
    os.kill(int(watched.calls()[-1][0]), signal.SIGKILL)
    watched.succeeds(process)
    assert watched.computed() <= 1000 * (SHARDS + 2)  # only what it had in hand is done again
    assert watched.store_is_undisturbed()


@two_cpus
def test_workers_that_all_die_are_replaced(watched):
    process = watched.start()
    watched.until_part_is_stored()
    for worker in {int(pid) for pid, *_ in watched.calls()}:
        os.kill(worker, signal.SIGKILL)
    watched.succeeds(process)
    assert watched.store_is_undisturbed()


@two_cpus
def test_a_worker_that_will_not_shut_down_does_not_fail_the_job(watched):
    stubborn = "import atexit, signal, threading\natexit.register(time.sleep, 600)\n"
    stubborn += "threading.Thread(target=time.sleep, args=[600], daemon=False).start()\n"
    only_in_workers = "import multiprocessing\nif multiprocessing.parent_process():\n"
    body = "".join(f"    {line}\n" for line in stubborn.splitlines())
    (watched.folder / "watched.py").write_text(SCHEME + only_in_workers + body)
    watched.resize(4000)
    watched.succeeds(watched.start(pause=0))
    assert not any(
        psutil.pid_exists(int(pid)) and psutil.Process(int(pid)).status() != "zombie"
        for pid, *_ in watched.calls()
    )


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:-9] + b"different"])
def test_a_truncated_or_altered_shard(watched, damage):
    watched.resize(3000)
    simulate_into(watched.cache, watched.curves())
    pack = next(watched.cache.glob("*.pack"))
    pack.write_bytes(damage(pack.read_bytes()))
    watched.resize(5000)
    watched.succeeds(watched.start("--cores", 1, pause=0))
    assert watched.computed() == 2000 + 1000
    assert "is damaged" in watched.log.read_text()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is damaged")
        assert watched.store_is_undisturbed()


def test_a_half_written_dataset_is_never_taken_as_complete(watched):
    watched.resize(2000)
    watched.succeeds(watched.start("--cores", 1, pause=0, until="aggregate"))
    # A kill while aggregating leaves some of the outputs, and a log without an end.
    shutil.rmtree(watched.results / "watched" / "data.zarr")
    (watched.results / "watched" / "data.csv").write_text("half")
    (watched.results / ".relaysim" / "logs" / "aggregate" / "watched.log").write_text("")
    watched.succeeds(watched.start(pause=0, until="aggregate"))
    assert watched.computed() == 0
    assert watched.dataset_is_undisturbed()


@pytest.mark.skipif(os.geteuid() != 0, reason="mounts a small disk")
def test_a_full_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=100k tmpfs "$0" && echo ready && exec cat'
    with subprocess.Popen(
        ["unshare", "-m", "sh", "-c", script, disk], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        assert holder.stdout.readline() == b"ready\n"
        watched = Watched(tmp_path, ["nsenter", "-t", str(holder.pid), "-m", f"--wdns={tmp_path}"])
        watched.cache = type(disk)(f"/proc/{holder.pid}/root{disk}")
        assert watched.start("--config", f"cache_dir={disk}").wait(120) != 0
        assert "No space left on device" in watched.log.read_text()
        assert not list(watched.cache.glob(".*.tmp"))
        run(*watched.prefix, "mount", "-o", "remount,size=10m", disk)
        watched.resumes("--config", f"cache_dir={disk}")


def test_two_runs_share_one_store(watched):
    shared = "--config", f"cache_dir={watched.cache}"
    first = watched.start("--out", "one", *shared)
    watched.until_part_is_stored()
    kept, second = watched.stored(), watched.start("--out", "two", *shared, pause=0.05)
    for process in (first, second):
        watched.succeeds(process)
    assert watched.computed() <= 1000 * SHARDS - kept
    assert watched.store_is_undisturbed()


def test_a_second_run_in_the_same_folder_is_refused_and_a_config_edit_does_not_reach_the_first(
    watched,
):
    watched.resize(1001)
    (hold := watched.folder / "run0.txt.hold").touch()
    process = watched.start(pause=0, until=None)
    wait_for(watched.calls)
    assert f"Process {process.pid}" in run(
        "relaysim", "run", "study.yaml", cwd=watched.folder, status=2
    )
    files = {
        path: path.read_text()
        for path in (watched.folder / "study.yaml", watched.folder / "watched.py")
    }
    for path in files:
        path.write_text("broken: [")
    hold.unlink()
    watched.succeeds(process)
    for path, text in files.items():
        path.write_text(text)
    assert watched.dataset_is_undisturbed()


def test_a_scheme_that_raises_fails_the_job_with_its_traceback_and_the_curve_s_name(watched):
    (watched.folder / "watched.py").write_text(
        SCHEME.replace("W, gain =", "W, gain = {}['oops'] +")
    )
    assert watched.start().wait(120) == 1
    assert re.search(
        r"(?s)curve 'Watched'.*watched.py.*\{\}\['oops'\].*KeyError", watched.log.read_text()
    )
    assert watched.computed() < 1000 * SHARDS / 4


def test_a_cause_that_two_jobs_share_is_shown_once_and_without_snakemake_s_wrappers(watched):
    failing = SCHEME.replace("W, gain =", "W, gain = {}['oops'] +")
    (watched.folder / "watched.py").write_text(failing)
    (watched.folder / "study.yaml").write_text(
        f'{STUDY}  other: {{scheme: "watched.py:Watched", seed: 1}}'
    )
    process = watched.start("--cores", 1, "--keep-going", command=BARE, pause=0, until=None)
    assert process.wait(120) == 1
    shown = watched.log.read_text()
    assert shown.count("KeyError: 'oops'") == shown.count("failed in the same way") == 1
    assert not re.search("RuleException|WorkflowError|Error in rule|Exiting because", shown)
    assert shown.endswith("the same command resumes the run.\n")


def listening_addresses(watched):
    sockets = []
    for process in watched.until_part_is_stored():
        with contextlib.suppress(psutil.NoSuchProcess):  # a short job may have ended
            sockets += process.net_connections("inet")
    return [connection.laddr for connection in sockets if connection.status == "LISTEN"]


def test_a_job_with_one_worker_opens_no_port_and_a_batch_log_gets_plain_lines(watched):
    watched.start("--config", "execution={workers: 1}", pause=1.5)
    assert not listening_addresses(watched)
    progress = r"relaysim: \d+%, \d+ of \d+ jobs, \S+ spent, about"
    line = wait_for(lambda: re.search(progress, watched.log.read_text()))
    assert "\x1b" not in line.string


@pytest.mark.parametrize(
    "execution", [pytest.param("{workers: 2}", marks=two_cpus), "{workers: 1, dashboard: true}"]
)
def test_a_local_run_listens_on_loopback_only(watched, execution):
    watched.start("--config", f"execution={execution}")
    listening = listening_addresses(watched)
    assert len(listening) == 2  # the HTTP servers of Dask's scheduler and worker
    assert {address.ip for address in listening} == {"127.0.0.1"}
    if "dashboard" in execution:
        link = re.search(r"Dask dashboard: (http://127.0.0.1:\S+)", watched.log.read_text())[1]
        assert b"Dask" in build_opener(ProxyHandler({})).open(link).read()


def test_a_terminal_gets_a_bar_with_a_time_estimate(watched):
    ours, theirs = pty.openpty()
    environment = os.environ | {
        "TERM": "xterm",
        "COLUMNS": "110",
        "WATCH_FILE": os.devnull,
        "WATCH_PAUSE": "0.1",
    }
    command, shown = [BIN / "relaysim", "run", "study.yaml"], b""
    with subprocess.Popen(
        command, cwd=watched.folder, env=environment, stdout=theirs, stderr=theirs
    ) as process:
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            shown += os.read(ours, 65536) if select.select([ours], [], [], 0.2)[0] else b""
    assert process.returncode == 0
    assert re.search(r"━.*\d+%, \d+ of \d+ jobs, \S+ spent, about \S+ left", shown.decode())
