"""A scheduler that the user runs. Its workers are the user's to start, tune and stop."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from relaysim.common.errors import RelaysimError
from relaysim.config.execution import Execution
from relaysim.execution.clusters.shared import Cleanup
from relaysim.execution.connection import Backlog, Connection, Supervisor, Waiting

if TYPE_CHECKING:
    from distributed import Client


class _WorkerMonitor(Supervisor):
    """Says when the scheduler has no workers."""

    def __init__(self, client: "Client", waiting: Waiting) -> None:
        self._client, self._waiting = client, waiting

    def maintain(self, backlog: Backlog) -> None:
        try:
            threads = self._client.nthreads()
        except (OSError, RuntimeError):  # the scheduler has gone, which the tasks will report
            return
        self._waiting(None if threads else "waiting for Dask workers")


def connect(execution: Execution, cleanup: Cleanup, waiting: Waiting) -> Connection:
    """Join the scheduler that `execution` names."""
    from distributed import Client, Security

    security = None
    if tls := execution.tls:
        security = Security(
            tls_ca_file=tls.ca_file,
            tls_client_cert=tls.cert_file,
            tls_client_key=tls.key_file,
            require_encryption=True,
        )
    if execution.scheduler_file and not Path(execution.scheduler_file).is_file():
        raise RelaysimError(
            f"`scheduler_file`: {execution.scheduler_file} is missing. Start the scheduler."
        )
    try:
        client = Client(
            execution.scheduler,
            scheduler_file=execution.scheduler_file,
            security=security,
            set_as_default=False,
            timeout=20,
        )
    except (OSError, ValueError) as error:
        raise RelaysimError(f"Cannot reach the Dask scheduler under `execution`: {error}") from None
    cleanup.graceful.callback(client.close)
    # If the scheduler goes, the tasks say so. The client would add a traceback as it gives up.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    return Connection(client, 1, supervisor=_WorkerMonitor(client, waiting))
