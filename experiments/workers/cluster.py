"""Workers of a Dask scheduler. Studies are sent to them, so they need no shared disk."""

import logging
import pickle
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

import distributed

from experiments.version import code_version
from experiments.workers.base import Job, Recent, Workers
from experiments.workers.versions import version_differences
from scenarios.errors import InputError
from scenarios.findings import some

_PATIENCE_S = 15  # for the scheduler, and for its first worker
_REPLACEMENT_S = 300  # for a new worker, after the last was lost
_POLL_S = 2.0
_LOG = logging.getLogger(__name__)
_DASK: Any = distributed  # it has next to no type annotations


class Cluster(Workers):
    """The scheduler runs a lost worker's jobs again elsewhere. TLS follows Dask's own configuration."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._where = f"--scheduler {address}"
        self._parcels = Recent(self._send)
        try:
            self._client = _DASK.Client(address, timeout=_PATIENCE_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(self._where, f"cannot connect ({error})", _how_to_connect(address)) from error
        try:
            self._require_workers(_PATIENCE_S)
            self._require_same_versions()
            # Enough to keep every worker busy, without filling the scheduler with a sweep's studies.
            self._most_jobs = max(4 * sum(self._client.nthreads().values()), 64)
        except OSError as error:
            self._client.close()
            remedy = "Check that its workers can be reached, and are not busy with other work"
            raise InputError(self._where, "it does not answer", remedy) from error
        except BaseException:
            self._client.close()
            raise

    def drain(self) -> None:
        running: dict[Any, Job] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while self._waiting or running:
            while self._waiting and len(running) < self._most_jobs:
                job = self._waiting.popleft()
                call = partial(_call, job.function, code_version())
                future = self._client.submit(call, self._parcels.get(job.shared), pure=False)
                running[future] = job
                future.add_done_callback(finished.put)
            future = self._next(finished)
            running.pop(future).then(self._result(future))

    def close(self) -> None:
        super().close()
        self._parcels.clear()
        self._client.close()

    def _require_workers(self, patience_s: float) -> None:
        try:
            self._client.wait_for_workers(1, timeout=patience_s)
        except TimeoutError as error:
            remedy = "Start some with `dask worker ADDRESS --nthreads 1`, and run the same command again"
            raise InputError(self._where, "it has no workers", remedy) from error

    def _require_same_versions(self) -> None:
        if differences := version_differences(self._client):
            remedy = (
                "Install the same mind-microtransit[cluster], Dask and Python everywhere, and restart Dask"
            )
            raise InputError(self._where, some(differences, shown=2), remedy)

    def _next(self, finished: "SimpleQueue[Any]") -> Any:
        """The next job's future to finish. Gives up if the cluster stays without workers."""
        while True:
            with suppress(Empty):
                return finished.get(timeout=_POLL_S)
            with suppress(OSError):  # a lost scheduler shows in the futures
                if self._client.status == "running" and not self._client.nthreads():
                    _LOG.warning("No Dask worker is left. Waiting up to %d s for one.", _REPLACEMENT_S)
                    self._require_workers(_REPLACEMENT_S)

    def _send(self, value: object) -> Any:
        # A task and not a scatter: the scheduler can make it again when the worker that held it is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def _result(self, future: Any) -> object:
        try:
            return future.result()
        except CancelledError as error:
            remedy = "Run the same command again when it is back"
            raise InputError(self._where, "the connection was lost", remedy) from error
        except Exception as error:
            # A worker that joined since the start may be the cause, and would fail one job after another.
            with suppress(OSError):
                self._require_same_versions()
            return error


def _how_to_connect(address: str) -> str:
    if address.startswith("tls://"):
        return (
            "Check that `dask scheduler` is running there, and that DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
            "...__TLS__CLIENT__CERT and ...__TLS__CLIENT__KEY name the cluster's certificate files"
        )
    return "Check that `dask scheduler` is running there. Write tcp://HOST:PORT, or tls:// if it uses TLS"


def _call(function: Callable[..., object], version: str, *shared: object) -> object:
    if version != code_version():
        raise RuntimeError(f"a worker has other code of mind ({code_version()}, not {version})")
    return function(*shared)
