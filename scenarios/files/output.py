"""Writing results whole or not at all, and never over an input."""

import errno
import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from scenarios.errors import InputError


def refuse_input(path: Path, inputs: Iterable[Path | str]) -> None:
    """Raise if writing `path` would replace one of the inputs."""
    if path.exists() and any(source.exists() and path.samefile(source) for source in map(Path, inputs)):
        raise InputError(path, "this file is one of the study's inputs", "Choose another --out")


def write_whole(path: Path, content: str | bytes, inputs: Iterable[Path | str] = ()) -> None:
    """Replace `path` by `content` in one step, so that no reader ever sees half a file."""
    refuse_input(path, inputs)
    if path.is_dir():
        raise InputError(path, "this is a folder", "Name a file to write, such as one inside it")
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
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space or choose another --out" if full else "Choose another --out"
        raise InputError(path, f"cannot be written ({error.strerror})", remedy) from error


def holds_other(path: Path, text: str) -> bool:
    """Whether writing `text` there would lose something."""
    try:
        return path.exists() and path.read_bytes() != text.encode()
    except OSError:
        return True


def set_aside(path: Path) -> Path:
    """Rename a file or a folder where it lies, so that relative paths in it still hold."""
    names = (path.with_stem(f"{path.stem}.earlier-{number}") for number in count(1))
    try:
        return path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise InputError(path, f"cannot be renamed ({error.strerror})", "Choose another --out") from error
