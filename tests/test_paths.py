"""Every public function that takes a path takes a `str` and a `Path` alike."""

import contextlib
import inspect
import pkgutil
import re
import shutil
from pathlib import Path

import pytest

import experiments
import planner
import reports
import scenarios
from scenarios.spreadsheet import read_csv
from tests.compatibility.interface import public_paths, python_interface
from tests.compatibility.record_release import RELEASES

ROOT = Path(__file__).parents[1]


def path_parameters():
    """Each parameter of a public function or method that is named or annotated as a path, or as several."""
    for name, parameters in python_interface(public_paths(ROOT)).items():
        function = pkgutil.resolve_name(name) if parameters else None
        if inspect.isclass(function):
            is_record = hasattr(function, "__dataclass_fields__") or hasattr(function, "model_fields")
            function = None if is_record else function
        for one in inspect.signature(function).parameters.values() if function else ():
            if re.search(r"\bPath\b", str(one.annotation)) or one.name in ("path", "folder", "file"):
                yield f"{name}({one.name})", str(one.annotation)


def test_every_public_path_parameter_is_declared_for_both():
    """Strict mypy then holds each function to its word."""
    found = dict(path_parameters())
    assert {"planner.load_plan(path)", "planner.save_plan(inputs)", "experiments.Store(folder)"} <= set(found)
    assert [
        name for name, kinds in found.items() if not {"str", "Path"} <= set(re.findall(r"\w+", kinds))
    ] == []


def test_strings_read_and_write_the_same_files_as_paths(tmp_path):
    written = {}
    for kind in (str, Path):
        folder = shutil.copytree(RELEASES / "0.1.0", tmp_path / kind.__name__)
        with contextlib.chdir(folder):
            study = scenarios.load_study(kind("studies/to-hub.toml"))
            plan = planner.load_plan(kind("saved/plans/to-hub"))
            planner.save_plan(plan, kind("out/plan.json"), [kind("studies/to-hub.toml")])
            assert planner.load_plan(kind("out/plan.json")) == plan
            scenarios.write_lines(study, study.lines, kind("out/lines.csv"))
            assert len(read_csv(kind("out/lines.csv"))) == 14
            reports.export_geojson(study, plan, kind("out/design.geojson"), [kind("out/plan.json")])
            result = experiments.simulate(study, plan, experiments.ReplayOptions(hindsight_share=False))
            experiments.save_results(result, kind("out"))
            assert reports.write_report(result, kind("out")) == reports.rebuild_report(kind("out"))
            for export in (getattr(reports, name) for name in reports.__all__ if "export" in name):
                with pytest.raises(scenarios.InputError, match="inputs"):
                    export(study, plan, kind("out/plan.json"), [kind("out/plan.json")])
        written[kind] = {path.name: path.read_bytes() for path in (folder / "out").rglob("*.*")}
    assert written[str] == written[Path]
    assert {"plan.json", "lines.csv", "design.geojson", "riders.csv", "report.html"} <= set(written[str])
