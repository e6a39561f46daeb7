"""What a program can rely on in the release that is imported, as plain data, and what a later one breaks.

Every list here is read from the code or its docs, so this file serves any release.
"""

import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re
import typing

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

PACKAGES = ("scenarios", "planner", "simulator", "baselines", "experiments", "reports")
# The manual gives these without their module.
_NAMED_IN_PASSING = ("simulator.measures.describe",)
# A policy is handed a desk and never makes one, and the manual calls its other members internal.
_DESK_METHODS = ("quotes", "offers", "quote", "quote_pool", "quote_moves", "outlook", "accept", "defer")
# Fields that hold objects of classes which are not exported, but whose own fields programs read.
_HOLDERS = ("experiments.Comparison.replays", "scenarios.Day.origin", "simulator.Quote.promised")


def public_paths(checkout):
    """Each package's `__all__`, and every dotted path that the README and the manual name."""
    paths = {f"{name}.{one}" for name in PACKAGES for one in importlib.import_module(name).__all__}
    package = f"(?:{'|'.join(PACKAGES)})"
    for page in [checkout / "README.md", *(checkout / "docs").rglob("*.md")]:
        text = page.read_text("utf-8")
        paths.update(re.findall(rf"`({package}(?:\.\w+)+)(?<!\.py)(?<!\.md)[`(]", text))
        for module, names in re.findall(rf"^from ({package}[.\w]*) import (.+)$", text, re.MULTILINE):
            paths.update(f"{module}.{name.strip()}" for name in names.split(","))
    return sorted(paths.union(_NAMED_IN_PASSING))


def python_interface(paths):
    """For each path and each public member of a class there: its parameters, or `None` if it takes none."""
    found = {}
    for path in paths:
        try:
            value = pkgutil.resolve_name(path)
        except (ImportError, AttributeError):
            continue
        if path == "simulator.Desk":
            found |= {f"{path}.{name}": _parameters(getattr(value, name, None)) for name in _DESK_METHODS}
            continue
        found[path] = _parameters(value)
        if inspect.isclass(value):
            found |= _members(path, value)
    return found


def _members(path, kind):
    own = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    found = {}
    for name in sorted(name for name in names if not name.startswith(("_", "model_"))):
        member = getattr(kind, name, None)
        found[f"{path}.{name}"] = _parameters(member) if inspect.isroutine(member) else None
        if f"{path}.{name}" in _HOLDERS:
            for held in _classes_in(typing.get_type_hints(kind)[name]):
                found |= dict.fromkeys(f"{path}.{name}.{field.name}" for field in dataclasses.fields(held))
    if issubclass(kind, BaseModel) and path != "scenarios.Settings":
        # `Summary` is listed once, under its own name.
        found |= dict.fromkeys(f"{path}.{key}" for key, _ in _nested_fields(kind) if "summary." not in key)
    return found


def _classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.partition(".")[0] in PACKAGES:
        return [annotation]
    return [kind for part in typing.get_args(annotation) for kind in _classes_in(part)]


def _nested_fields(model):
    """The dotted key and the field of all that a pydantic model holds, at any depth."""
    for name, field in model.model_fields.items():
        yield name, field
        for inner in _classes_in(field.annotation):
            if issubclass(inner, BaseModel) and inner is not model:
                yield from ((f"{name}.{key}", nested) for key, nested in _nested_fields(inner))


def _parameters(value):
    """Such as `["study", "options=", "*modes="]`: `=` marks an optional one, and `*` a keyword-only one."""
    if not callable(value) or isinstance(value, enum.EnumType) or getattr(value, "_is_protocol", False):
        return None
    marks = {"KEYWORD_ONLY": "*", "POSITIONAL_ONLY": "/", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        marks.get(one.kind.name, "") + name + "=" * (one.default is not one.empty or "VAR" in one.kind.name)
        for name, one in inspect.signature(value).parameters.items()
    ]


def broken_calls(then, now):
    """Why a call that fitted the parameters `then` may not fit the parameters `now`."""
    faults = []
    for position, old in enumerate(then):
        name = old.strip("*/.=")
        new = next((one for one in now if one.strip("*/.=") == name), None)
        if new is None:
            faults.append(f"{name} is gone")
        elif not old.startswith("*") and (new.startswith("*") or now.index(new) != position):
            faults.append(f"{name} is no longer at position {position}")
        elif new.startswith("/") and not old.startswith("/"):
            faults.append(f"{name} can no longer be given by name")
        elif old.endswith("=") and not new.endswith("="):
            faults.append(f"{name} is now required")
    known = {old.strip("*/.=") for old in then}
    required = [new.strip("*/") for new in now if not new.endswith("=")]
    return faults + [f"{name} is new and required" for name in required if name not in known]


def command_line():
    """For each command, and each of its flags and arguments: what it takes."""
    found = {}

    def add(words, command):
        found[words] = {}
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            takes = {
                "required": one.required,
                "value": not getattr(one, "is_flag", False),
                "repeats": one.multiple,
                "choices": _choices(inspect.get_annotations(command.callback).get(one.name)),
            }
            names = [f"#{arguments.index(one) + 1}"] if one in arguments else one.opts + one.secondary_opts
            for name in names:
                found[f"{words} {name}"] = {key: value for key, value in takes.items() if value}
        for name, inner in getattr(command, "commands", {}).items():
            add(f"{words} {name}", inner)

    add("mind", typer.main.get_command(importlib.import_module("cli").app))
    return found


def settings():
    """For each key of the study file: its default unless it is required, and its choices if it has any."""
    found = {}
    for key, field in _nested_fields(pkgutil.resolve_name("scenarios.Settings")):
        if not any(issubclass(kind, BaseModel) for kind in _classes_in(field.annotation)):
            default = to_jsonable_python(field.get_default(call_default_factory=True), fallback=str)
            found[key] = {} if field.is_required() else {"default": default}
            if choices := _choices(field.annotation):
                found[key]["choices"] = choices
    return found


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


def vocabulary():
    """The words that programs pass in and read back."""
    name = pkgutil.resolve_name
    options = name("planner.SolveOptions").model_fields
    return {
        "policies": list(name("simulator.POLICIES")),
        "reasons": [reason.value for reason in name("simulator.Reason")],
        "statuses": _choices(name("planner.Plan").model_fields["status"].annotation),
        **{key: _choices(options[key].annotation) for key in ("method", "formulation", "pricing")},
        "mode": _choices(options["mode"].annotation) or list(name("scenarios.service.modes.READY_MADE")),
    }
