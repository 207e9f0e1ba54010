"""The command that every rule runs: `python -m relaysim.pipeline.job RULE NAME DIGEST THREADS`.

The job runs in a fork, of the run's job server if there is one, so the command imports next to
nothing. The fork and its Dask workers ignore Ctrl-C. They stop when the command hangs up on them,
which it does on any signal, and the command ends only when their work is saved.
"""

import contextlib
import os
import signal
import socket
import sys

SERVER = "RELAYSIM_JOB_SERVER"
ONE_BLAS_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
INTERRUPTED = 130

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_forked(connection: socket.socket) -> None:
    """Run the job that a command asks for, and never return."""
    try:
        import threading

        from relaysim.pipeline.interruption import Interruption, interrupt

        interruption = Interruption()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        message, streams, _, _ = socket.recv_fds(connection, 4096, 2)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
            os.close(stream)
        connection.send(b"+")

        def follow_the_command() -> None:
            with contextlib.suppress(OSError):
                connection.recv(1)
            interrupt()

        threading.Thread(target=follow_the_command, daemon=True).start()
        from relaysim.pipeline.running import run_job

        connection.send(bytes([run_job(interruption, *message.decode().split("\0"))]))
    except ConnectionError:  # the command has been killed
        pass
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)  # no straggling thread may delay or fail a finished job


def _ask(connection: socket.socket) -> bool:
    """Hand the job over, and return whether it was taken."""
    try:
        socket.send_fds(connection, ["\0".join(sys.argv[1:]).encode()], [1, 2])
        return bool(connection.recv(1))
    except OSError:
        return False


def _start() -> socket.socket:
    """Return the connection to the process that runs the job."""
    connection = socket.socket(socket.AF_UNIX)
    if (
        os.environ.get(SERVER)
        and not connection.connect_ex(os.environ[SERVER])
        and _ask(connection)
    ):
        return connection
    connection.close()
    connection, theirs = socket.socketpair()
    if os.fork() == 0:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        connection.close()
        os.environ.update(ONE_BLAS_THREAD)
        run_forked(theirs)
    theirs.close()
    _ask(connection)
    return connection


def main() -> int:
    """Run the job and return its exit status."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # nothing has begun, so just end
    connection, signalled = _start(), list[int]()

    def hang_up(number: int, _: object) -> None:
        signalled.append(number)
        with contextlib.suppress(OSError):
            connection.shutdown(socket.SHUT_WR)

    for number in _SIGNALS:
        signal.signal(number, hang_up)
    with connection, contextlib.suppress(OSError):
        if status := connection.recv(1):
            return status[0]
    if signalled:
        return INTERRUPTED
    print(f"Job {sys.argv[1]} {sys.argv[2]} was killed. Run again to resume.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    os._exit(main())
