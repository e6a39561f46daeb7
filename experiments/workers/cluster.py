"""Workers of a Dask scheduler. Studies are sent to them, so they need no shared disk."""

import pickle
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

import distributed

from experiments.version import product_version
from experiments.workers.base import Job, Recent, Workers
from scenarios.errors import InputError

_PATIENCE_S = 15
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
            self._check_workers()
            # Enough to keep every worker busy, without filling the scheduler with a sweep's studies.
            self._most_jobs = max(4 * sum(self._client.nthreads().values()), 64)
        except BaseException:
            self._client.close()
            raise

    def drain(self) -> None:
        running: dict[Any, Job] = {}
        finished = _DASK.as_completed(loop=self._client.loop)
        while self._waiting or running:
            while self._waiting and len(running) < self._most_jobs:
                job = self._waiting.popleft()
                call = partial(_call, job.function, product_version())
                future = self._client.submit(call, self._parcels.get(job.shared), pure=False)
                running[future] = job
                finished.add(future)
            future = next(finished)
            running.pop(future).then(self._result(future))

    def close(self) -> None:
        super().close()
        self._parcels.clear()
        self._client.close()

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE_S)
        except TimeoutError as error:
            remedy = "Start some with `dask worker ADDRESS --nthreads 1`"
            raise InputError(self._where, "it has no workers", remedy) from error
        try:
            self._client.submit(partial(_call, int, product_version()), pure=False).result()
        except Exception as error:
            remedy = f"Install mind-microtransit {product_version()} on the scheduler and on every worker"
            raise InputError(self._where, f"it cannot run mind ({error})", remedy) from error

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
            return error


def _how_to_connect(address: str) -> str:
    if address.startswith("tls://"):
        return (
            "Check that `dask scheduler` is running there, and that DASK_DISTRIBUTED__COMM__TLS__CA_FILE, "
            "...__TLS__CLIENT__CERT and ...__TLS__CLIENT__KEY name the cluster's certificate files"
        )
    return "Check that `dask scheduler` is running there. Write tcp://HOST:PORT, or tls:// if it uses TLS"


def _call(function: Callable[..., object], version: str, *shared: object) -> object:
    if version != product_version():
        raise RuntimeError(f"a worker has mind {product_version()}, not {version}")
    return function(*shared)
