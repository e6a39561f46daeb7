"""Compiling with numba, cached outside the installation so that a read-only one works."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, UserWideCacheLocator
from numba.extending import register_jitable

from scenarios.files import cache_folder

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
    kernel = numba.njit(**_OPTIONS)(function)
    try:
        with suppress(RuntimeError):  # nowhere to write: compile anew in each process
            kernel._cache = _MendingCache(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = chosen
    return cast(Function, kernel)


class _MendingCache(FunctionCache):  # type: ignore[misc]
    """A cache whose damaged files are compiled anew, and which only costs time if it cannot be written.

    Each compiled file has its digest beside it, since changed machine code may load and then go wrong.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            sealed = (file for file in self._compiled_files() if _seal(file).exists())
            if all(_seal(file).read_text() == _file_digest(file) for file in sealed):
                return super().load_overload(signature, context)
        except Exception:
            pass
        for file in self._compiled_files(".nb*"):
            with suppress(OSError):
                file.unlink()
        return None

    def save_overload(self, signature: Any, compiled_code: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled_code)
            for file in self._compiled_files():
                _seal(file).write_text(_file_digest(file))

    def _compiled_files(self, suffix: str = ".nbc") -> list[Path]:
        return sorted(Path(self.cache_path).glob(f"{self._impl.filename_base}*{suffix}"))


def _seal(file: Path) -> Path:
    return file.with_suffix(".nbd")


def _file_digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


class _ByContent(UserWideCacheLocator):  # type: ignore[misc]
    """Files compiled code by its sources' content, so that a copy or a reinstallation finds it again."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._digest = _sources_digest(Path(file))

    def get_cache_path(self) -> str:
        return str(Path(numba.config.CACHE_DIR or cache_folder()) / f"kernel-{self._digest}")

    def get_source_stamp(self) -> str:
        return self._digest


def _sources_digest(file: Path) -> str:
    """A digest of the file and of those that it imports, directly or not, from the kernel or its own folder.

    numba notices a change to a function's own file, but not to the files of the functions that it calls.
    """
    files = [file]
    for importer in files:
        for package, name in re.findall(
            r"^from ([\w.]+)\.(\w+) import", importer.read_text("utf-8"), re.MULTILINE
        ):
            folder = Path(__file__).parent if package == __package__ else importer.parent
            path = folder / f"{name}.py"
            if package.endswith(f".{folder.name}") and path.is_file() and path not in files:
                files.append(path)
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]
