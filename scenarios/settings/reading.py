"""Reading a study file and its `--set` overrides."""

import tomllib
from collections.abc import MutableMapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError, nearest_name
from scenarios.files.reading import read_text
from scenarios.findings import Findings
from scenarios.settings import Settings

WORD_PROCESSED = str.maketrans("\u201c\u201d\u201e\u00a0", '""" ')


def read_settings(path: Path, overrides: Sequence[str] = (), findings: Findings | None = None) -> Settings:
    """The study file's settings, after overrides of the form `section.key=value`."""
    try:
        document = tomllib.loads(study_text(path, findings))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            path,
            f"this is not valid TOML: {error}",
            'Mend that line; text and times need quotes, as in start = "06:00", and paths need /',
        ) from error
    apply_overrides(document, overrides)
    return validate_settings(document, path, overrides)


def gives_lines(settings: Settings) -> bool:
    """Whether the study has a `[lines]` section. One that only names lines to keep gives none."""
    return "lines" in settings.model_fields_set and settings.lines.model_fields_set != {"keep"}


def study_text(path: Path, findings: Findings | None = None) -> str:
    """The text of a study file, however it was saved."""
    if path.is_dir():
        raise InputError(
            path, "this is a folder", f"Name the study file itself, such as {path / 'study.toml'}"
        )
    text = read_text(path, findings)
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return text.translate(WORD_PROCESSED)
    return text


def apply_overrides(document: MutableMapping[str, Any], overrides: Sequence[str]) -> None:
    """Change a parsed study file. Each value is read as TOML, or else as text."""
    for override in overrides:
        key, equals, text = override.partition("=")
        *sections, name = (part.strip() for part in key.split("."))
        if not equals or not name:
            raise InputError(f"--set {override}", "it sets nothing", "Write --set section.key=value")
        table = document
        for section in sections:
            if section not in table:
                table[section] = {}
            table = table[section]
            if not isinstance(table, MutableMapping):
                raise InputError(f"--set {override}", f"{section} is not a section", "Correct the key")
        try:
            table[name] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            table[name] = text.strip()


def validate_settings(
    document: MutableMapping[str, Any], where: object, overrides: Sequence[str] = ()
) -> Settings:
    """Check a parsed study file, reporting every fault at once, and blaming an override for its own."""
    try:
        return Settings.model_validate(document)
    except ValidationError as error:
        faults: dict[str, tuple[str, str]] = {}
        for details in error.errors():
            faults.setdefault(_key(details), _explain(details))
        flags = {key: _override_of(key, overrides) for key in faults}
        if len(faults) == 1:
            key, fault = faults.popitem()
            raise InputError(flags[key] or where, *fault) from error
        listed = "".join(
            f"\n  {f'{flags[key]}: ' if flags[key] else ''}{cause}. {remedy}."
            for key, (cause, remedy) in faults.items()
        )
        where = "--set" if all(flags.values()) else where
        raise InputError(
            where, f"{len(faults)} settings are wrong:{listed}\nNothing was run", "Mend them"
        ) from error


def _override_of(key: str, overrides: Sequence[str]) -> str | None:
    """The last override that set this key, or made the unknown section that it names."""
    for override in reversed(overrides):
        own = ".".join(part.strip() for part in override.partition("=")[0].split("."))
        made = own.startswith(f"{key}.") and f"{key}." not in sections_of()
        if made or f"{key}.".startswith(f"{own}."):
            return f"--set {override}"
    return None


def sections_of(model: type[BaseModel] = Settings, prefix: str = "") -> dict[str, type[BaseModel]]:
    """Every section by the prefix of its keys, such as `demand.columns.`."""
    found = {prefix: model}
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                found |= sections_of(kind, f"{prefix}{name}.")
    return found


def _key(details: ErrorDetails) -> str:
    """The dotted key at fault, without the branch of a union that pydantic appends."""
    sections = sections_of()
    prefix = ""
    for part in details["loc"]:
        if f"{prefix}{part}." not in sections:
            return f"{prefix}{part}"
        prefix += f"{part}."
    return prefix.rstrip(".")


def _explain(details: ErrorDetails) -> tuple[str, str]:
    key = _key(details)
    if details["type"] == "extra_forbidden":
        known = [prefix + name for prefix, model in sections_of().items() for name in model.model_fields]
        moved = [name for name in known if name.rpartition(".")[2] == key.rpartition(".")[2]]
        nearest = nearest_name(key, moved) or (moved[0] if moved else nearest_name(key, known))
        return f"{key} is not a setting", f"Change it to {nearest}, or remove it" if nearest else "Remove it"
    if details["type"] == "missing":
        return f"{key} is missing or incomplete", "Give it a value"
    advice = details["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    advice = advice[0].upper() + advice[1:].rstrip(".")
    if f"{key}." in sections_of() and isinstance(details["input"], dict):
        return f"the settings of [{key}] do not go together", advice
    return f"{key} cannot be {details['input']!r}", advice
