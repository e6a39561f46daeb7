"""Writing results whole or not at all, and never over an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from scenarios.errors import InputError


def refuse_input(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if writing `path` would replace one of the inputs."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(path, "this file is one of the study's inputs", "Choose another --out")


def write_whole(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Replace `path` by `content` in one step, so that no reader ever sees half a file."""
    refuse_input(path, inputs)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            path, f"cannot be written ({error.strerror})", "Free some space or choose another --out"
        ) from error
