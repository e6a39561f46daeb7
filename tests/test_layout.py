"""What import-linter cannot check."""

import ast
from collections import Counter
from pathlib import Path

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
