"""What import-linter cannot check."""

import ast
import inspect
import re
from collections import Counter
from enum import Enum
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

from scenarios import Settings
from simulator import CallRecord, RiderRecord

DESCRIBED_IN_THE_MANUAL = (Settings, CallRecord, RiderRecord)
ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("scenarios", "planner", "simulator", "baselines", "experiments", "reports")
SOURCES = [
    (package, path.relative_to(ROOT), ast.parse(path.read_text("utf-8")))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
]


def test_another_packages_folder_is_used_through_its_init():
    reaching_in = [
        f"{path}: {node.module}"
        for package, path, tree in SOURCES
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and (parts := node.module.split("."))[0] in set(PACKAGES) - {package}
        and len(parts) > 2
        and not ROOT.joinpath(*parts).is_dir()
    ]
    assert reaching_in == []


def test_no_two_public_classes_share_a_name():
    names = Counter(node.name for *_, tree in SOURCES for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def public_callables():
    """Each function and class that a package lists, and each method that such a class defines."""
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isfunction(value) or inspect.isclass(value):
                yield f"{package.__name__}.{name}", value
            for member, own in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(own) and not member.startswith(("_", "model_")):
                    yield f"{package.__name__}.{name}.{member}", own


def undocumented(value):
    """The parameters or fields that a docstring does not name, and the result if it says nothing of it."""
    text = value.__doc__ or ""
    if value in DESCRIBED_IN_THE_MANUAL or (inspect.isclass(value) and issubclass(value, Enum)):
        names = []
    elif inspect.isclass(value) and issubclass(value, BaseModel):
        names = [name for name, field in value.model_fields.items() if not field.description]
    else:
        names = [
            name for name in inspect.signature(value).parameters if name not in ("self", "args", "kwargs")
        ]
    missing = [name for name in names if not re.search(rf"\b{name}\b[`:,]", text) and name[0] != "_"]
    returns = inspect.isfunction(value) and inspect.signature(value).return_annotation not in (None, "None")
    return missing + ["Returns"] * (returns and "Returns:" not in text)


def test_the_public_api_documents_its_parameters_and_results():
    assert {name: undocumented(value) for name, value in public_callables() if undocumented(value)} == {}
