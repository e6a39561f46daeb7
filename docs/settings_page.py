"""Write the tables of reference/settings.md from the settings' definitions.

python -m docs.settings_page
"""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from scenarios import Settings, limits
from scenarios.settings.reading import ANY_NAME, sections_of

PAGE = Path(__file__).parent / "reference" / "settings.md"
MARK = "<!-- What follows is written by `make docs`. -->\n"


def page_text() -> str:
    """The page as it should be: its own introduction, and then the tables."""
    introduction = PAGE.read_text("utf-8").partition(MARK)[0]
    sections = [_section(prefix, model) for prefix, model in sections_of().items()]
    return introduction + MARK + "\n" + "\n\n".join([*sections, _limits()]) + "\n"


def _section(prefix: str, model: type[BaseModel]) -> str:
    name = prefix.removesuffix(".").replace(f"shifts.{ANY_NAME}", "shifts")
    about = inspect.cleandoc(model.__doc__ or "").removeprefix(f"`[{name}]`: ") if prefix else ""
    parts = [
        f"## `[{name}]`" if name else "## Top level",
        about[:1].upper() + about[1:],
        "\n".join(["| key | default | meaning |", "|---|---|---|", *_rows(prefix, model)]),
        _network_defaults() if name == "service" else "",
    ]
    return "\n\n".join(filter(None, parts))


def _rows(prefix: str, model: type[BaseModel]) -> Iterator[str]:
    defaults = model.model_construct().model_dump(mode="json")
    for key, field in model.model_fields.items():
        is_section = {f"{prefix}{key}.", f"{prefix}{key}.{ANY_NAME}."} & sections_of().keys()
        if is_section and not field.is_required():
            continue
        default = "required" if field.is_required() else _value(defaults[key])
        unnamed = [one for one in _choices(field.annotation) if f"`{one}`" not in (field.description or "")]
        choices = f" One of {', '.join(f'`{one}`' for one in _choices(field.annotation))}." if unnamed else ""
        yield f"| `{key}` | {default} | {field.description}{choices} |"


def _value(value: object) -> str:
    return "" if value in (None, [], {}) else f"`{json.dumps(value)}`"


def _choices(annotation: object) -> list[object]:
    """The values of a key that takes one of a few. A list of such values shows them in its default."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    parts = () if get_origin(annotation) is tuple else get_args(annotation)
    return [choice for part in parts for choice in _choices(part)]


def _network_defaults() -> str:
    usual = Settings().service
    network = Settings.model_validate({"service": {"pattern": "network"}}).service
    differing = [(key, value) for key, value in network if value != getattr(usual, key) and key != "pattern"]
    listed = ", ".join(f"`{key} = {json.dumps(value)}`" for key, value in differing)
    return (
        f"A network has other defaults: {listed}. In the other patterns a ride has no limit unless "
        "one of the two `max_ride` keys is set, and the other then takes its value from here."
    )


def _limits() -> str:
    rows = [
        f"| {one.most:,} | {one.things} |" for one in vars(limits).values() if isinstance(one, limits.Limit)
    ]
    return "\n".join(["## Limits", "", "| at most | of |", "|---|---|", *rows])


if __name__ == "__main__":
    PAGE.write_text(page_text(), "utf-8")
