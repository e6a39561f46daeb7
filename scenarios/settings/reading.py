"""Reading a study file and its `--set` overrides."""

import tomllib
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError, nearest_name
from scenarios.files.reading import read_text
from scenarios.findings import Findings
from scenarios.settings import ServiceSettings, Settings

ANY_NAME = "NAME"  # stands for the name of a zone or the like, or for a position in a list
_CHANGED_SERVICE = f"alternatives.{ANY_NAME}.service."
_ESCAPES = {"\t": "t", "\n": "n", "\r": "r", "\b": "b", "\f": "f"}
_PROSE_KEYS = ("name", "label")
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
    _refuse_escapes(document, path)
    return validate_settings(document, path, overrides)


def _refuse_escapes(table: Mapping[str, Any], path: Path, prefix: str = "") -> None:
    r"""TOML reads the `\t` of a Windows path such as "data\trips.csv" as a tab."""
    for key, value in table.items():
        if isinstance(value, dict):
            _refuse_escapes(value, path, f"{prefix}{key}.")
        elif isinstance(value, str) and key not in _PROSE_KEYS:
            for letter in (_ESCAPES[one] for one in value if one in _ESCAPES):
                cause = f"in {prefix}{key}, TOML takes the backslash of \\{letter} for an escape"
                raise InputError(path, cause, "Write / between folders, or put the path in single quotes")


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
            faults.setdefault(_key(details).own, _explain(details))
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
    """Every section by the prefix of its keys, such as `demand.columns.` or `zones.NAME.`."""
    found = {prefix: model}
    for name, field in model.model_fields.items():
        named = f"{ANY_NAME}." if get_origin(field.annotation) in (dict, tuple) else ""
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                found |= sections_of(kind, f"{prefix}{name}.{named}")
    return found


@dataclass(frozen=True)
class _Key:
    """A dotted key as the user wrote it, and with `ANY_NAME` in place of the user's own names."""

    own: str
    general: str


def _key(details: ErrorDetails) -> _Key:
    """The key at fault, without the branch of a union that pydantic appends."""
    sections = sections_of() | sections_of(ServiceSettings, _CHANGED_SERVICE)
    own: list[str] = []
    prefix = ""
    for part in details["loc"]:
        own.append(str(part + 1 if isinstance(part, int) else part))
        prefix += f"{ANY_NAME if f'{prefix}{ANY_NAME}.' in sections else part}."
        if prefix not in sections and f"{prefix}{ANY_NAME}." not in sections:
            break
    return _Key(".".join(own), prefix.rstrip("."))


def _meant_key(key: _Key) -> str | None:
    """The setting that an unknown key is most likely a slip for."""
    section, _, name = key.general.rpartition(".")
    if ANY_NAME in section:
        model = ServiceSettings if f"{section}." == _CHANGED_SERVICE else sections_of()[f"{section}."]
        return nearest_name(name, model.model_fields)
    known = [prefix + name for prefix, model in sections_of().items() for name in model.model_fields]
    known = [one for one in known if ANY_NAME not in one]
    moved = [one for one in known if one.rpartition(".")[2] == name]
    return nearest_name(key.own, moved) or (moved[0] if moved else nearest_name(key.own, known))


def _explain(details: ErrorDetails) -> tuple[str, str]:
    key = _key(details).own
    if details["type"] == "extra_forbidden":
        nearest = _meant_key(_key(details))
        return f"{key} is not a setting", f"Change it to {nearest}, or remove it" if nearest else "Remove it"
    if details["type"] == "missing":
        return f"{key} is missing or incomplete", "Give it a value"
    advice = details["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    advice = advice[0].upper() + advice[1:].rstrip(".")
    if details["type"] == "value_error" and isinstance(details["input"], dict):
        return f"the settings of [{key}] do not go together", advice
    return f"{key} cannot be {details['input']!r}", advice
