"""Arrays that are slow to work out, kept on disk under a key made from their inputs' content."""

import io
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.errors import InputError
from scenarios.files.digest import digest
from scenarios.files.output import write_whole

Arrays = dict[str, NDArray[Any]]
MOST_BYTES = 1_000_000_000


def cache_folder() -> Path:
    """`MIND_CACHE_DIR`, or else a folder in the user's cache."""
    if chosen := os.environ.get("MIND_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "mind"  # noqa: PTH111 (Path raises with no home)


def cached(kind: str, inputs: object, compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` returns. A cache that is damaged or cannot be written only costs time."""
    path = cache_folder() / f"{kind}-{digest(_code_key(), inputs)}.mind.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        return dict(np.load(file, allow_pickle=False))
    arrays = compute()
    packed = io.BytesIO()
    np.savez(packed, **arrays)  # type: ignore[arg-type]
    with suppress(InputError, OSError):
        write_whole(path, packed.getvalue())
        _drop_oldest(path.parent)
    return arrays


@cache
def _code_key() -> str:
    """Another release may prepare the same input differently."""
    return digest([source.read_bytes() for source in sorted(Path(__file__).parents[1].rglob("*.py"))])


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob("*.mind.npz"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > MOST_BYTES:
            path.unlink()
