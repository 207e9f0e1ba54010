"""The command that every rule runs.

    python -m relaysim.pipeline.job JOB THREADS LOG SPEC [INPUT ...] --output OUTPUT ...

It calls the function `run_<rule>`. It ignores Ctrl-C, as do its Dask workers. It stops on
SIGTERM, or when the run lets go of its lock.
"""

import contextlib
import json
import os
import pkgutil
import socket
import sys
import time
import traceback
from pathlib import Path

from relaysim.common.errors import RelaysimError
from relaysim.files.fingerprint import checksum, source_digest
from relaysim.kernels.cpu import target_cpu
from relaysim.pipeline import computing, job_log, layout, lock
from relaysim.pipeline.interruption import INTERRUPTED, Interruption, interrupt
from relaysim.pipeline.job_log import log
from relaysim.pipeline.plan import Plan


def _checksums(plan: Plan, paths: list[Path]) -> dict[str, str | None]:
    return {str(path.relative_to(plan.root)): checksum(path) for path in paths}


def _run(words: list[str]) -> None:
    started, divide = time.monotonic(), words.index("--output")
    job_log.start(Path(words[2]))
    plan = Plan.frozen()
    (spec, *inputs), outputs = (
        [plan.root / Path(word).relative_to(plan.folder) for word in part]
        for part in (words[3:divide], words[divide + 1 :])
    )
    job = computing.Job(plan, words[0], int(words[1]), inputs, outputs)
    lock.watch(plan.root, interrupt)
    with contextlib.suppress(OSError):  # a compute node may not have that folder
        os.chdir(plan.started_in)
    if plan.source != source_digest():
        raise RelaysimError("relaysim's code has changed since this run began. Start it again.")
    read = _checksums(plan, [spec, *inputs])
    computes = hasattr(computing, f"run_{job.rule}")
    module = "computing" if computes else "publishing"  # which is slow to import
    try:
        pkgutil.resolve_name(f"relaysim.pipeline.{module}:run_{job.rule}")(job)
    finally:
        (plan.root / layout.progress(job.id)).unlink(missing_ok=True)
    took = {"seconds": round(time.monotonic() - started, 2), "threads": job.threads}
    where = {"host": socket.gethostname(), "cpu": target_cpu()[0]} if computes else {}
    summary = {"took": took | where, "read": read, "wrote": _checksums(plan, outputs)}
    log.info("Done: %s", json.dumps(summary))


def run_job(words: list[str], interruption: Interruption) -> int:
    """Run the job that a command line describes, and return its exit status."""
    try:
        with interruption:
            _run(words)
    except BaseException as error:  # a plug-in may even call `sys.exit`
        # An interruption can surface as any error, of a lock that it caught half taken, say.
        if interruption.requested and not isinstance(error, RelaysimError):
            log.info("Interrupted. Finished shards are kept.")
            return INTERRUPTED
        plain = isinstance(error, RelaysimError | OSError)
        cause = f" {error}" if plain else f"\n{traceback.format_exc()}"
        log.error("Error in %s:%s", words[0].replace("/", " ", 1), cause)
        return 1
    finally:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
    return 0


if __name__ == "__main__":
    os._exit(run_job(sys.argv[1:], Interruption()))  # no straggling thread may delay the end
