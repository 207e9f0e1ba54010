"""The command that every rule runs: `python -m relaysim.pipeline.job RULE NAME DIGEST THREADS`.

It hands the job to the run's job server if there is one, so it imports next to nothing.
"""

import os
import socket
import sys

SERVER = "RELAYSIM_JOB_SERVER"
ONE_BLAS_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


def _delegate(address: str, arguments: list[str]) -> int | None:
    """Return the job's exit status, or None if there is no server to take it."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(address)
            socket.send_fds(connection, ["\0".join(arguments).encode()], [1, 2])
            if not connection.recv(1):
                return None
        except OSError:
            return None
        if status := connection.recv(1):
            return status[0]
    print(f"Job {arguments[0]} {arguments[1]} was killed. Run again to resume.", file=sys.stderr)
    return 1


def main() -> None:
    """Run the job and exit with its status."""
    try:
        status = _delegate(os.environ[SERVER], sys.argv[1:]) if os.environ.get(SERVER) else None
    except KeyboardInterrupt:
        status = 130
    if status is None:
        os.environ.update(ONE_BLAS_THREAD)
        from relaysim.pipeline.running import run_job

        status = run_job(*sys.argv[1:])
    os._exit(status)  # no straggling thread may delay or fail a finished job


if __name__ == "__main__":
    main()
