"""Workers on this machine."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import lru_cache
from multiprocessing.connection import Connection

from experiments.workers.base import KEPT, Job, Workers


class Inline(Workers):
    """Runs each job in this process."""

    serial = True

    def drain(self) -> None:
        while self._waiting:
            job = self._waiting.popleft()
            try:
                result = job.function(*job.shared)
            except Exception as error:
                result = error
            job.then(result)


class Processes(Workers):
    """Runs jobs in up to `count` processes. A job whose process dies is tried once more in a new one."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        # Forking is unsafe once the solver's or polars' threads have started.
        self._context = multiprocessing.get_context("spawn")
        self._their_end, self._our_end = self._context.Pipe(duplex=False)
        # A pool for each process, since one death breaks a whole pool and hides which job caused it.
        self._idle: list[ProcessPoolExecutor] = []
        self._running: dict[Future[object], tuple[Job, ProcessPoolExecutor]] = {}
        self._retried: set[Job] = set()

    def drain(self) -> None:
        while self._waiting or self._running:
            while self._waiting and len(self._running) < self._count:
                self._start(self._waiting.popleft())
            # An endless wait would miss a Ctrl-C that was delivered to another thread.
            for future in wait(self._running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                self._finish(future)

    def close(self) -> None:
        super().close()
        self._our_end.close()
        for pool in (*self._idle, *(pool for _, pool in self._running.values())):
            pool.shutdown(cancel_futures=True)
        self._their_end.close()

    def _start(self, job: Job) -> None:
        parcels = [self._parcel(value, pickle.dumps) for value in job.shared]
        pool = self._idle.pop() if self._idle else self._new_pool()
        try:
            with _ctrl_c_held():
                self._running[pool.submit(_call, job.function, parcels)] = job, pool
        except BrokenProcessPool:
            self._waiting.appendleft(job)

    def _finish(self, future: Future[object]) -> None:
        job, pool = self._running.pop(future)
        error = future.exception()
        if not isinstance(error, BrokenProcessPool):
            self._idle.append(pool)
            job.then(error if isinstance(error, Exception) else future.result())
        elif job in self._retried:
            job.then(RuntimeError("its worker process died twice, perhaps for lack of memory"))
        else:
            self._retried.add(job)
            self._waiting.appendleft(job)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, self._context, initializer=_follow_parent, initargs=(self._their_end,))


_unpack = lru_cache(maxsize=KEPT)(pickle.loads)


def _call(function: Callable[..., object], parcels: list[bytes]) -> object:
    return function(*map(_unpack, parcels))


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A process started meanwhile inherits this, and so prints no traceback on Ctrl-C while it starts up."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _follow_parent(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it closes the line or is itself killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # solvers are asked to stop by this signal
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=watch, daemon=True).start()
