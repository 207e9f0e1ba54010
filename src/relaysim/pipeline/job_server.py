"""Imports the libraries once per run, and forks for each local job.

Importing Dask, xarray and Matplotlib takes longer than most jobs' own work. The server listens on
a Unix socket in a private folder. It ends with the run, and a forked job ends with the command
that asked for it, so Snakemake stays in charge.
"""

import contextlib
import gc
import importlib
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator

from relaysim.pipeline.job import ONE_BLAS_THREAD, run_forked

_DEAF = ("/bin/sh", "-c", 'trap "" INT; exec "$@"', "sh")  # to Ctrl-C, even while Python starts
_COMPUTING = (
    "distributed",
    "distributed.deploy.local",
    "numcodecs",
    "scipy.special",
    "scipy.io",
    "llvmlite.binding",
)
_DATA = ("relaysim.pipeline.datasets", "zarr", "dask.array", "scipy.special", "scipy.io")
_DRAWING = (
    *_DATA,
    "relaysim.pipeline.publishing",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)
_PRELOAD = {
    **dict.fromkeys(("codebook", "sweep"), _COMPUTING),
    **dict.fromkeys(("aggregate", "claims"), _DATA),
    **dict.fromkeys(("plot", "illustrate", "typeset"), _DRAWING),
}


@contextlib.contextmanager
def serving(rules: Iterable[str]) -> Iterator[str]:
    """Start a server for jobs of these rules, and yield its address."""
    modules = dict.fromkeys(module for rule in rules for module in _PRELOAD.get(rule, ()))
    with (
        tempfile.TemporaryDirectory(prefix="relaysim-") as folder,
        socket.socket(socket.AF_UNIX) as listener,
    ):
        address = os.path.join(folder, "jobs")
        try:
            listener.bind(address)
        except OSError:  # such as a path too long for a socket; jobs then run by themselves
            yield ""
            return
        listener.listen(256)
        command = [*_DEAF, sys.executable, "-P", "-m", __name__, str(listener.fileno()), *modules]
        environment = os.environ | ONE_BLAS_THREAD
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=environment
        ) as server:
            listener.close()
            try:
                yield address
            finally:
                server.kill()


def _serve(listener: socket.socket, modules: list[str]) -> None:
    gc.disable()
    for module in ["relaysim.pipeline.running", *modules]:
        importlib.import_module(module)
    gc.freeze()  # or the collector would touch, and so copy, every page in each fork
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                run_forked(connection)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
