"""Compiling several kernels at once. numba compiles one function at a time, so each gets a process."""

import multiprocessing
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

Call = tuple[Any, tuple[Any, ...]]  # a compiled function, and arguments of the types that it will be given

_COMPILE = """\
import gc, importlib, pickle, sys
gc.disable()
sys.path[:] = pickle.load(sys.stdin.buffer)
module, name, signature = pickle.load(sys.stdin.buffer)
getattr(importlib.import_module(module), name).compile(signature)
"""


@contextmanager
def compiling(calls: Sequence[Call]) -> Iterator[None]:
    """While the block runs, other processes compile those kernels that the cache lacks, and put them there.

    If one of them fails, its kernel is compiled on first use as usual.
    """
    # A worker's siblings already occupy the other cores.
    alone = (os.cpu_count() or 1) > 1 and multiprocessing.parent_process() is None and sys.executable
    with ExitStack() as stack:
        processes = []
        for kernel, arguments in calls:
            if alone and _is_missing(kernel):
                with suppress(OSError):
                    processes.append(_start(kernel, arguments, stack))
        yield
        for process in processes:
            process.wait()


def _is_missing(kernel: Any) -> bool:
    """Whether it has a cache, and is neither there nor loaded."""
    if not hasattr(kernel, "stats") or kernel.signatures or kernel.stats.cache_path is None:
        return False
    return not any(Path(kernel.stats.cache_path).glob(f"*.{kernel.__name__}-*.nbc"))


def _start(kernel: Any, arguments: tuple[Any, ...], stack: ExitStack) -> subprocess.Popen[bytes]:
    process = stack.enter_context(
        subprocess.Popen(
            [sys.executable, "-P", "-c", _COMPILE],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
    )
    stack.callback(process.kill)
    job = kernel.__module__, kernel.__name__, tuple(map(numba.typeof, arguments))
    assert process.stdin is not None
    process.stdin.write(pickle.dumps(sys.path) + pickle.dumps(job))
    process.stdin.close()
    return process
