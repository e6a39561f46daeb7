"""Compiling with numba, cached outside the installation so that a read-only one works."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import UserWideCacheLocator
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """Let compiled code call `function`. With no way in from Python, it compiles much faster."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, error_model="numpy")(function))


def leaf(function: Function) -> Function:
    """As `inner`, for a function that makes no array. Counting references would take most of its time."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, error_model="numpy", _nrt=False)(function))


def compiled(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL."""
    chosen = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}._ByContent"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # nowhere to write: compile anew in each process
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = chosen


class _ByContent(UserWideCacheLocator):  # type: ignore[misc]
    """Files compiled code by its sources' content, so that a copy or a reinstallation finds it again."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._digest = _sources_digest(Path(file))

    def get_cache_path(self) -> str:
        root = numba.config.CACHE_DIR or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "mind"
        return os.path.expanduser(Path(root) / f"kernel-{self._digest}")  # noqa: PTH111 - needs no home

    def get_source_stamp(self) -> str:
        return self._digest


def _sources_digest(file: Path) -> str:
    """A digest of the file and of the kernel's files that it imports, directly or not.

    numba notices a change to a function's own file, but not to the files of the functions that it calls.
    """
    files = [file]
    for importer in files:
        names = re.findall(rf"^from {__package__}\.(\w+) import", importer.read_text("utf-8"), re.MULTILINE)
        files += [path for name in names if (path := Path(__file__).with_name(f"{name}.py")) not in files]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]
