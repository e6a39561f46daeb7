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
NAMES = "names of the arrays"  # kept with them, since an archive's own list of names has no checksum
OF_MAPS = {"roads", "stations", "kerbs", "drives", "matrix"}  # the kinds that only the code for maps makes


def cache_folder() -> Path:
    """`MIND_CACHE_DIR`, or else a folder in the user's cache."""
    if chosen := os.environ.get("MIND_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "mind"  # noqa: PTH111 (Path raises with no home)


def cached(kind: str, inputs: object, compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` returns. A cache that is damaged or cannot be written only costs time."""
    path = cache_folder() / f"{kind}-{digest(_code_key(kind in OF_MAPS), inputs)}.mind.npz"
    # A changed byte in an array's header raises almost anything, or shortens the array unnoticed.
    with suppress(Exception), path.open("rb") as file:
        if zipfile.ZipFile(file).testzip() is None:
            file.seek(0)
            stored = dict(np.load(file, allow_pickle=False))
            if stored.pop(NAMES).tolist() == list(stored):
                return stored
    arrays = compute()
    packed = io.BytesIO()
    np.savez(packed, **arrays, **{NAMES: np.array(list(arrays))})  # type: ignore[arg-type]
    with suppress(InputError, OSError):
        write_whole(path, packed.getvalue())
        _drop_oldest(path.parent)
    return arrays


@cache
def _code_key(only_maps: bool) -> str:
    """Another release may prepare the same input differently."""
    patterns = ("arrays.py", "maps/*.py", "roads/*.py") if only_maps else ("**/*.py",)
    package = Path(__file__).parents[1]
    return digest([source.read_bytes() for pattern in patterns for source in sorted(package.glob(pattern))])


def _drop_oldest(folder: Path) -> None:
    total = 0
    for path in sorted(folder.glob("*.mind.npz"), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > MOST_BYTES:
            path.unlink()
