"""Compiling with numba, cached outside the installation so that a read-only one works."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """Let compiled code call `function`. With no way in from Python, it compiles much faster."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, error_model="numpy")(function))


def compiled(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL."""
    chosen = numba.config.CACHE_DIR
    root = Path(chosen) if chosen else Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "mind"
    folder = root / f"kernel-{_sources_digest(Path(function.__code__.co_filename).parent)}"
    numba.config.CACHE_DIR = os.path.expanduser(folder)  # noqa: PTH111 - never raises without a home
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write: compile anew in each process
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = chosen


@cache
def _sources_digest(folder: Path) -> str:
    # numba notices a change to a function's own file, but not to the files of the functions it calls.
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:16]
