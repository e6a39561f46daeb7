"""Imports go one way: scenarios, planner, simulator, baselines, experiments, reports, cli."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["scenarios", "planner", "simulator", "baselines", "experiments", "reports", "cli"]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or ""


def imports_of(package):
    files = sorted((ROOT / package).rglob("*.py"))
    assert files
    return [(str(path.relative_to(ROOT)), module) for path in files for module in imported_modules(path)]


@pytest.mark.parametrize("package", LAYERS[:-1])
def test_a_package_imports_only_those_below_it(package):
    above = {*LAYERS[LAYERS.index(package) + 1 :], "tests", "benchmarks"}
    assert [found for found in imports_of(package) if found[1].partition(".")[0] in above] == []


def test_only_one_package_knows_pulp():
    files = {file for package in LAYERS[:-1] for file, module in imports_of(package) if module == "pulp"}
    assert {Path(file).parent for file in files} == {Path("planner/solvers")}


def test_the_checker_shares_no_logic_with_the_planner():
    used = {module for _, module in imports_of("planner/plans/checker") if module.startswith("planner.")}
    assert {module for module in used if not module.startswith("planner.plans.checker")} == {
        "planner.plans.plan"
    }
