"""Reading back the JSON files that mind wrote."""

import json
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from scenarios.errors import InputError
from scenarios.files.reading import read_bytes

Value = TypeVar("Value", bound=BaseModel)


def read_saved(path: Path, remedy: str) -> Any:
    """A whole document of a known version. Only UTF-8 is read, as a guessed encoding could alter ids."""
    try:
        document = json.loads(read_bytes(path).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(path, "it is not UTF-8 text", "Save it again as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"this is not a whole JSON file ({error})", remedy) from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > 1:
        raise InputError(path, f"its format_version {version} is from a newer release", "Upgrade mind")
    return document


def validated(kind: type[Value], document: object, path: Path, remedy: str) -> Value:
    """A saved document as a value of its kind, or an error that says where it is damaged."""
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"it is damaged at {'.'.join(map(str, first['loc'])) or 'its top level'} ({first['msg']})"
        raise InputError(path, cause, remedy) from None


def load_saved(kind: type[Value], path: Path) -> Value:
    """Read a saved value, refusing one that is damaged or from a newer release."""
    remedy = "Run the command that wrote it again"
    return validated(kind, read_saved(path, remedy), path, remedy)
