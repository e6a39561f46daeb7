"""Reading `--vary KEY=A,B,C`, and loading the study at each combination of values."""

import json
import math
import tomllib
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

from pydantic import JsonValue, TypeAdapter

from scenarios import InputError, Study, load_study

MOST_POINTS = 10_000
Values = dict[str, JsonValue]


def parse_vary(texts: Sequence[str]) -> dict[str, tuple[JsonValue, ...]]:
    """Each key's values, read as TOML or else as text. Commas inside quotes or brackets do not separate."""
    axes: dict[str, tuple[JsonValue, ...]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        items = [item.strip() for item in _split(listed)]
        if not key or not all(items):
            remedy = "Write a key and its values, as in --vary service.fleet=2,3,4"
            raise InputError(f"--vary {text}", "a key or a value is missing", remedy)
        if key in axes:
            raise InputError(f"--vary {text}", f"{key} is varied twice", "List all its values in one --vary")
        axes[key] = tuple(map(_value, items))
    return axes


def combinations(axes: Mapping[str, Sequence[JsonValue]]) -> list[Values]:
    """Every combination, with the last key changing fastest."""
    count = math.prod(map(len, axes.values()))
    if not 0 < count <= MOST_POINTS:
        raise InputError("--vary", f"the grid has {count:,} points", f"Give from 1 to {MOST_POINTS:,}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def as_overrides(values: Values) -> list[str]:
    """The values as `--set` takes them."""
    return [f"{key}={_toml(value)}" for key, value in values.items()]


def study_at(path: Path | str, overrides: Sequence[str], values: Values) -> Study | InputError:
    """The study with those values, or what is wrong with them."""
    try:
        return load_study(path, [*overrides, *as_overrides(values)])
    except InputError as error:
        varied = error.where.removeprefix("--set ")
        return InputError(varied, error.cause, error.remedy) if varied in as_overrides(values) else error


def _split(listed: str) -> list[str]:
    items = [""]
    depth = 0
    quote = ""
    for character in listed:
        if quote:
            quote = "" if character == quote else quote
        elif character in "\"'" and (depth or not items[-1].strip()):
            quote = character
        elif character == "," and depth == 0:
            items.append("")
            continue
        else:
            depth += (character in "[{") - (character in "]}")
        items[-1] += character
    return items


def _value(item: str) -> JsonValue:
    try:
        value = tomllib.loads(f"value = {item}")["value"]
    except tomllib.TOMLDecodeError:
        return item
    if isinstance(value, float) and not math.isfinite(value):
        return item
    # TOML's dates and times become text, which the settings accept as well.
    plain: JsonValue = TypeAdapter(object).dump_python(value, mode="json")
    return plain


def _toml(value: JsonValue) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
