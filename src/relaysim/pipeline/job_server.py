"""A workaround: a server that imports the libraries once for each run, and forks for each job.

Importing Dask, xarray and Matplotlib takes longer than most jobs' own work, and the paper loses
far more than 15% without this (`python -m benchmarks pipeline`). The server imports whenever no job
waits, and a job that comes early imports what it lacks.

Run as a command, this file takes the arguments of `relaysim.pipeline.job` and imports next to
nothing. The fork stops when that command hangs up on it, and the command ends only when the work is
saved.
"""

import contextlib
import gc
import os
import select
import signal
import socket
import sys
from collections.abc import Iterator

SERVER = "RELAYSIM_JOB_SERVER"
"""The environment variable with the server's address. Set it to `off` to do without one."""

_YOUNG_OBJECTS = 50_000  # between collections; drawing a figure makes many small ones


@contextlib.contextmanager
def serving(python: str, rules: set[str]) -> Iterator[None]:
    """Serve jobs of these rules. `python` is the shell command that starts an interpreter."""
    import subprocess
    import tempfile

    with contextlib.ExitStack() as stack:
        # Where no server can start, jobs run by themselves.
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            folder = os.open(stack.enter_context(tempfile.TemporaryDirectory()), os.O_RDONLY)
            stack.callback(os.close, folder)
            address = f"/proc/{os.getpid()}/fd/{folder}/jobs"  # short, however long TMPDIR is
            listener.bind(address)
            listener.listen(256)
            command = f"{python} -m {__name__} --serve {listener.fileno()} {' '.join(rules)}"
            server = subprocess.Popen(
                command, shell=True, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]
            )
            stack.enter_context(server)
            stack.callback(server.kill)
            os.environ[SERVER] = address
        yield


def _serve(listener: socket.socket, rules: list[str]) -> None:
    """Fork for each connection, until the run ends and so closes our standard input."""
    gc.disable()
    from relaysim.pipeline import job, preloading  # noqa: F401  (for the forks)

    first, later = preloading.steps(rules)
    for step in first:
        step()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        ready = select.select([listener, sys.stdin], [], [], 0 if later else None)[0]
        if sys.stdin in ready:
            return
        if not ready:
            later.pop(0)()
            continue
        gc.freeze()  # or the collector would touch, and so copy, every page in each fork
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _run_forked(connection)
                finally:
                    os._exit(0)


def _run_forked(connection: socket.socket) -> None:
    import threading

    from relaysim.pipeline.interruption import Interruption, interrupt
    from relaysim.pipeline.job import run_job

    def follow_the_command() -> None:
        with contextlib.suppress(OSError):
            connection.recv(1)
        interrupt()

    interruption = Interruption()
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    length, streams, _, _ = socket.recv_fds(connection, 4, 2)
    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
        os.close(stream)
    words = os.fsdecode(connection.recv(int.from_bytes(length), socket.MSG_WAITALL)).split("\0")
    connection.send(b"+")
    threading.Thread(target=follow_the_command, daemon=True).start()
    connection.send(bytes([run_job(words, interruption)]))


def _ask(words: list[str]) -> int:
    """Have the server run a job, and return its exit status."""
    connection, message = socket.socket(socket.AF_UNIX), os.fsencode("\0".join(words))
    try:
        connection.connect(os.environ[SERVER])
        socket.send_fds(connection, [len(message).to_bytes(4)], [1, 2])
        connection.sendall(message)
        taken = connection.recv(1)
    except (KeyError, OSError):
        taken = b""
    if not taken:
        os.execv(sys.executable, [sys.executable, "-P", "-m", "relaysim.pipeline.job", *words])
    with contextlib.suppress(OSError):
        for number in (signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: connection.shutdown(socket.SHUT_WR))
        if status := connection.recv(1):
            return status[0]
    print(f"Job {words[0].replace('/', ' ', 1)} was killed. Run again to resume.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        _serve(socket.socket(fileno=int(sys.argv[2])), sys.argv[3:])
    else:
        os._exit(_ask(sys.argv[1:]))
