"""Writing where something lies already."""

from pathlib import Path

import pytest

from reports.output.reuse import locked
from tests.experiments.tiny_town import write_tiny_town
from tests.test_cli import mind, saved

QUICK = "--no-hindsight-share", "--workers", 1


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_tiny_town(Path("town"))


def test_edited_lines_are_replaced_only_on_request(town):
    command = "lines", town, "--out", "new.csv", "--set", "lines.count=2"
    mind(*command)
    mind(*command)
    generated = Path("new.csv").read_text()
    Path("new.csv").write_text(edited := generated.replace("L1", "Mine"))
    assert "--overwrite" in mind(*command, code=2).stderr
    assert Path("new.csv").read_text() == edited
    mind(*command, "--overwrite")
    assert Path("new.csv").read_text() == generated


def test_edited_stations_stop_the_lines_from_being_written_too(town):
    Path("new-stations.csv").write_text("mine")
    mind("lines", town, "--out", "new.csv", "--set", "network.spacing_m=200", code=2)
    assert not Path("new.csv").exists()


def test_compare_sets_aside_the_modes_that_it_did_not_run(town):
    mind("compare", town, "--out", "out", "--modes", "microtransit,rideshare-4", *QUICK)
    Path("out/microtransit/notes.txt").write_text("mine")
    for _ in range(2):
        mind("compare", town, "--out", "out", "--modes", "transit", *QUICK)
    folders = {path.name for path in Path("out").iterdir() if path.is_dir()}
    assert folders == {"transit", "microtransit.earlier-1", "rideshare-4.earlier-1"}
    assert Path("out/microtransit.earlier-1/notes.txt").read_text() == "mine"


def test_tune_sets_aside_an_earlier_or_edited_study(town):
    tune = "tune", town, "--out", "out", "--set", "tuning.candidates=2", "--replications", 1, "--workers", 1
    mind(*tune, "--goal", "coverage >= 10%")
    Path("out/nearest.toml").write_text("# mine")
    assert "renamed study.earlier-1.toml" in mind(*tune, "--goal", "riders >= 99").stderr
    mind(*tune, "--goal", "riders >= 99")
    files = {path.name for path in Path("out").glob("*.toml")}
    assert files == {"nearest.toml", "nearest.earlier-1.toml", "study.earlier-1.toml"}
    assert Path("out/nearest.earlier-1.toml").read_text() == "# mine"
    mind("check", "out/study.earlier-1.toml")


@pytest.mark.parametrize("first", [("sweep", "--vary=service.fleet=1"), ("compare",)])
def test_simulate_never_replaces_the_report_of_another_command(town, first):
    mind(*first, town, "--out", "out", "--modes", "transit", *QUICK)
    page = Path("out/report.html").read_bytes()
    mind("plan", town, "--out", "plan")
    assert f"mind {first[0]}" in mind("simulate", town, "--plan", "plan", "--out", "out", code=2).stderr
    assert Path("out/report.html").read_bytes() == page


def test_a_new_plan_names_the_simulation_of_the_old_one(town):
    mind("plan", town, "--out", "out")
    assert "earlier run" not in mind("simulate", town, "--plan", "out", "--out", "out", *QUICK).stderr
    assert "summary.json" in mind("plan", town, "--out", "out", "--mode", "transit").stderr
    assert list(saved("out/summary.json")["modes"]) == ["microtransit"]


def test_a_folder_is_not_taken_for_a_full_disk(town):
    mind("plan", town, "--out", "out")
    assert "this is a folder" in mind("export", "geojson", town, "--plan", "out", "--out", ".", code=2).stderr


def test_a_folder_that_another_command_is_writing_to_is_refused(town):
    Path("out").mkdir()
    with locked(Path("out")):
        assert "another mind command" in mind("plan", town, "--out", "out", code=2).stderr
    mind("plan", town, "--out", "out")
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "plan.json",
        "progress.json",
        "timetable.txt",
    ]
