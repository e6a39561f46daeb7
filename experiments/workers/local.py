"""Workers on this machine."""

import gc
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
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

from experiments.workers.base import Job, Recent, Workers


class Inline(Workers):
    """Runs each job in this process."""

    serial = True

    def drain(self) -> None:
        while self._waiting:
            job = self._waiting.popleft()
            try:
                result = job.function(job.shared)
            except Exception as error:
                result = error
            job.then(result)


@dataclass(frozen=True)
class _Process:
    """A pool of one, since a death breaks a whole pool and hides which job caused it."""

    pool: ProcessPoolExecutor
    holds: Recent[int] = field(default_factory=lambda: Recent(id))  # the shared values that it was sent


class Processes(Workers):
    """Runs jobs in up to `count` processes. A job whose process dies is tried once more in a new one."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        # Forking is unsafe once the solver's or polars' threads have started.
        self._context = multiprocessing.get_context("spawn")
        self._their_end, self._our_end = self._context.Pipe(duplex=False)
        self._parcels = Recent(pickle.dumps)
        self._idle: list[_Process] = []
        self._running: dict[Future[object], tuple[Job, _Process]] = {}
        self._retried: set[Job] = set()

    def drain(self) -> None:
        while self._running:
            # An endless wait would miss a Ctrl-C that was delivered to another thread.
            for future in wait(self._running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                self._finish(future)

    def close(self) -> None:
        super().close()
        self._parcels.clear()
        self._our_end.close()
        for process in (*self._idle, *(process for _, process in self._running.values())):
            process.pool.shutdown(cancel_futures=True)
        self._their_end.close()

    def _dispatch(self) -> None:
        while self._waiting and len(self._running) < self._count:
            self._start(self._waiting.popleft())

    def _start(self, job: Job) -> None:
        process = self._idle.pop() if self._idle else self._new_process()
        # A study is megabytes, and sending it with each of its runs would leave the process waiting.
        parcel = None if id(job.shared) in process.holds.ids else self._parcels.get(job.shared)
        key = process.holds.get(job.shared)
        try:
            with _ctrl_c_held():
                future = process.pool.submit(_call, job.function, key, parcel, process.holds.ids)
                self._running[future] = job, process
        except BrokenProcessPool:
            self._waiting.appendleft(job)

    def _finish(self, future: Future[object]) -> None:
        job, process = self._running.pop(future)
        error = future.exception()
        if not isinstance(error, BrokenProcessPool):
            if error is not None:
                process.holds.clear()  # the job may have failed before its shared value arrived
            self._idle.append(process)
        elif job in self._retried:
            error = RuntimeError("its worker process died twice, perhaps for lack of memory")
        else:
            self._retried.add(job)
            self._waiting.appendleft(job)
        self._dispatch()  # first, so that no process waits while a result is saved
        if not isinstance(error, BrokenProcessPool):
            job.then(error if isinstance(error, Exception) else future.result())

    def _new_process(self) -> _Process:
        return _Process(
            ProcessPoolExecutor(1, self._context, _follow_parent, (self._their_end, gc.get_threshold()))
        )


_held: dict[int, object] = {}  # in a worker process: the shared values, by their ids in the parent


def _call(function: Callable[[object], object], key: int, parcel: bytes | None, keep: set[int]) -> object:
    for old in _held.keys() - keep:
        del _held[old]
    if parcel is not None:
        _held[key] = pickle.loads(parcel)
    return function(_held[key])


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


def _follow_parent(lifeline: Connection, collecting: tuple[int, int, int]) -> None:
    """Leave Ctrl-C to the parent, and end when it closes the line or is itself killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    gc.set_threshold(*collecting)  # the default would make a job slower here than in the parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":  # solvers are asked to stop by this signal
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=watch, daemon=True).start()
