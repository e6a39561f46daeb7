"""Reading users' files as bytes and as text."""

from pathlib import Path

from scenarios.errors import InputError


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Correct the path") from error
