"""Each command, as a user runs it."""

import csv
import inspect
import json
import re
import shutil
import zipfile
from pathlib import Path
from typing import get_args

import pytest
import typer
from typer.testing import CliRunner

from cli import app
from cli_arguments import read_solving
from planner import options
from scenarios import load_study
from tests.experiments.tiny_town import DISRUPTED, write_tiny_town
from tests.scenarios.timetables import write_feed
from tests.scenarios.village import Village, stop_ids

RIDER_COLUMNS = (
    "day,replication,request,party,status,reason,booked_s,trip,vehicle,board_station,"
    "promised_from_s,promised_to_s,board_s,alight_station,alight_s,walk_s,wait_s"
)
CALL_COLUMNS = "day,replication,vehicle,trip,station,scheduled_s,arrive_s,depart_s,load"


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_tiny_town(Path("town"), line_names=("=1+1", "[bold]São João"))


def mind(*words, code=0):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == code, result.stderr
    return result


def saved(path):
    return json.loads(Path(path).read_text("utf-8"))


def test_plan_prints_the_plan_that_it_saves_and_writes_its_timetable(town):
    result = mind("plan", town, "--out", "out", "--json")
    plan = saved("out/plan.json")
    timetable = Path("out/timetable.txt").read_text("utf-8")
    assert json.loads(result.stdout) == plan
    assert f"best plan {plan['objective']:,.2f}" in result.stderr
    assert {trip["line"] for trip in plan["trips"]} == {"=1+1", "[bold]São João"}
    for trip in plan["trips"]:
        assert re.search(rf"{trip['vehicle']} +{re.escape(trip['line'])} +{trip['id'][-5:]}:00 ", timetable)


def test_simulate_writes_records_in_which_names_stay_text(town):
    mind("plan", town, "--out", "out", "--mode", "transit")
    result = mind("simulate", town, "--plan", "out/plan.json", "--out", "out", "--days", "train", "--json")
    assert json.loads(result.stdout) == saved("out/summary.json")
    assert list(saved("out/summary.json")["modes"]) == ["transit"]
    riders, calls = (Path("out", name).read_text("utf-8") for name in ("riders.csv", "calls.csv"))
    assert riders.startswith(RIDER_COLUMNS)
    assert calls.startswith(CALL_COLUMNS)
    assert len(riders.splitlines()) == 1 + 3 * 14
    assert {row["line"] for row in csv.DictReader(calls.splitlines())} - {""} == {"'=1+1", "[bold]São João"}


def test_compare_prints_its_summary_and_report_needs_only_the_folder(town):
    table = mind("compare", town, "--out", "out", *(f"--set={change}" for change in DISRUPTED)).stdout
    modes = saved("out/summary.json")["modes"]
    assert list(modes) == [
        "microtransit",
        "transit",
        "on-demand",
        "rideshare-1",
        "rideshare-2",
        "rideshare-4",
    ]
    row = next(line for line in table.splitlines() if line.startswith("Coverage"))
    assert re.findall(r" ([\d.]+)", row) == [f"{100 * one['coverage']['mean']:.1f}" for one in modes.values()]
    assert re.search(r"Vehicles +2 +2 +2 +8 +4 +2 *\nSeats in each +4 +4 +4 +1 +2 +4", table)
    assert saved("out/transit/plan.json")["mode"] == "transit"
    assert saved("out/rideshare-2/summary.json")["modes"] == {"rideshare-2": modes["rideshare-2"]}
    page = Path("out/report.html").read_bytes()
    shutil.rmtree("town")
    Path("out/report.html").unlink()
    mind("report", Path("out").rename("moved"))
    assert Path("moved/report.html").read_bytes() == page


def test_a_sweep_with_a_failing_point_writes_the_others_and_exits_with_1(town):
    result = mind("sweep", town, "--vary", "service.fleet=0,2", "--out", "out", "--workers", 1, code=1)
    assert "Failed at service.fleet=0" in result.stderr
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert [(row["service.fleet"], row["mode"]) for row in rows] == [
        ("0", ""),
        ("2", "microtransit"),
        ("2", "transit"),
    ]
    assert "Tiny town" in Path("out/report.html").read_text("utf-8")


def test_a_sweep_over_demand_sets_the_lines_against_the_vans(town):
    result = mind("sweep", town, "--vary", "demand.scale=1,2", "--out", "out", "--workers", 1)
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert [row["mode"] for row in rows] == ["microtransit", "transit", "on-demand"] * 2
    assert "times the demand" in result.stdout


@pytest.mark.parametrize(
    ("goal", "file"), [("coverage >= 10%", "study.toml"), ("riders >= 99", "nearest.toml")]
)
def test_tune_writes_a_study_that_gives_its_figures_again(town, goal, file):
    small = "--set", "tuning.candidates=3", "--replications", 1, "--workers", 1
    result = mind("tune", town, "--goal", goal, "--out", "out", *small)
    tuning = saved("out/tuning.json")
    written = Path("out", file)
    assert ("No candidate meets the goals" in result.stdout) == (file == "nearest.toml")
    assert list(Path("out").glob("*.toml")) == [written]
    assert "# A comment that tuning must keep." in written.read_text()
    again = mind(
        "compare", written, "--out", "again", "--modes", "microtransit", "--no-hindsight-share", "--json"
    )
    assert json.loads(again.stdout)["modes"] == tuning["tuned"]["summary"]["modes"]


def test_value_prints_what_its_json_holds(town):
    found = json.loads(mind("value", town, "--json").stdout)["train"]
    assert found["stochastic"]["cost"]["estimate"] <= found["deterministic"]["cost"]["estimate"]
    assert re.search(rf"\(EVPI\) +{found['evpi']['estimate']:,.0f} ", mind("value", town).stdout)


def test_init_writes_a_study_that_check_understands(town):
    study = json.loads(mind("init", "mine", "--json").stdout)["study"]
    assert "synthetic" in mind("check", study).stdout
    assert json.loads(mind("check", town, "--json").stdout)["candidate_trips"] == 2 * 5


def test_generated_lines_can_be_planned_on(town):
    listed = json.loads(
        mind("lines", town, "--out", "town/new.csv", "--set", "lines.count=2", "--json").stdout
    )
    study = load_study(town, ["lines.file=new.csv"])
    assert [line.id for line in study.lines] == [line["id"] for line in listed["lines"]]


def test_the_lines_of_a_feed_are_written_and_not_generated_ones(tmp_path):
    village = write_feed(Village(tmp_path), "R 007=7:00 C=7:04 HUB=7:09")
    village.edit("study.toml", 'file = "lines.csv"', 'gtfs = "feed"')
    assert "the lines of feed" in mind("lines", village.path, "--out", tmp_path / "new.csv").stdout
    study = village.edit("study.toml", 'gtfs = "feed"', 'file = "new.csv"').load()
    assert [(line.id, stop_ids(study, line)) for line in study.lines] == [("R", ["007", "C", "HUB"])]


def test_exports(town):
    mind("plan", town, "--out", "out")
    mind(
        "export",
        "gtfs",
        town,
        "--plan",
        "out/plan.json",
        "--out",
        "feed.zip",
        "--set",
        "timezone=America/Chicago",
    )
    mind("export", "geojson", town, "--plan", "out/plan.json", "--out", "plan.geojson")
    assert "=1+1" in zipfile.ZipFile("feed.zip").read("routes.txt").decode()
    assert saved("plan.geojson")["type"] == "FeatureCollection"
    mind("export", "timetables", town, "--plan", "out", "--out", "riders.html")
    assert "=1+1" in Path("riders.html").read_text("utf-8")
    roster = json.loads(
        mind("export", "shifts", town, "--plan", "out", "--out", "shifts.html", "--json").stdout
    )
    trips = saved("out/plan.json")["trips"]
    assert roster["drivers"] == len({trip["vehicle"] for trip in trips})
    assert {trip for shift in roster["shifts"] for trip in shift["trips"]} == {trip["id"] for trip in trips}
    plan = Path("out/plan.json").read_bytes()
    mind("export", "geojson", town, "--plan", "out", "--out", "out/plan.json", code=2)
    assert Path("out/plan.json").read_bytes() == plan


def _rewrite(name, change):
    def spoil():
        for path in Path("town").glob(name):
            path.write_text(change(path.read_text("utf-8")), "utf-8")

    return spoil


@pytest.mark.parametrize(
    ("spoil", "words", "named"),
    [
        (Path("town/lines.csv").unlink, (), "lines.csv"),
        (_rewrite("lines.csv", lambda text: text.replace(",b2,", ",nowhere,")), (), "nowhere"),
        (_rewrite("edges.csv", lambda text: re.sub(r"\w+,H,.*\n", "", text)), (), "hub"),
        (_rewrite("train/*", lambda text: text.splitlines()[0]), (), "train"),
        (None, ("--set", "service.flete=3"), "service.fleet"),
        (None, ("--set", "service.slack=0.2"), "service.slack"),
        (None, ("--set", "demand.test_days=0"), "--days train"),
        (None, ("--gap", 5), "0.01 for 1%"),
        (None, ("--time-limit", 0), "--time-limit"),
        (None, ("--solver", "nothing"), "highs"),
        (None, ("--policy", "psychic"), "immediate"),
        (None, ("--modes", "tram"), "rideshare-4"),
        (None, ("--out", "town/lines.csv"), "--out"),
    ],
)
def test_bad_input_exits_with_2_and_says_what_to_change(town, spoil, words, named):
    if spoil:
        spoil()
    result = mind("compare", town, "--out", "out", *words, code=2)
    assert named in result.stderr
    assert result.stdout == ""
    assert not list(Path().glob("out/**/*.json"))


def test_an_input_is_never_written_over(town):
    before = Path("town/lines.csv").rename("town/calls.csv").read_bytes()
    given = town, "--set", "lines.file=calls.csv"
    mind("plan", *given, "--out", "out")
    assert "inputs" in mind("simulate", *given, "--plan", "out/plan.json", "--out", "town", code=2).stderr
    assert Path("town/calls.csv").read_bytes() == before
    assert not Path("town/riders.csv").exists()


def test_tune_refuses_at_once_to_write_over_its_own_study(town):
    assert "inputs" in mind("tune", town, "--out", "town", code=2).stderr
    assert not Path("town/runs").exists()


def test_a_plan_for_other_lines_is_refused(town):
    mind("plan", town, "--out", "out", "--set", "lines.limit=1")
    assert "another network" in mind("simulate", town, "--plan", "out/plan.json", "--out", "o", code=2).stderr


def test_the_manual_and_the_options_agree():
    root = typer.main.get_command(app)
    manual = (Path(__file__).parents[1] / "docs/reference/commands.md").read_text("utf-8")
    for name, command in root.commands.items():
        assert f"`mind {name}" in manual
        for flags in ((*one.opts, *one.secondary_opts) for one in command.params if one.opts[0][0] == "-"):
            assert any(flag in manual for flag in flags), flags
    offered = inspect.signature(read_solving).parameters
    for name in ("Method", "Formulation", "Pricing"):
        assert get_args(get_args(offered[name.lower()].annotation)[0]) == get_args(getattr(options, name))


def test_a_gap_may_be_a_percentage(town):
    plans = [mind("plan", town, "--out", "out", "--gap", gap, "--json").stdout for gap in ("50%", "0.5")]
    assert plans[0] == plans[1]
    assert "cannot be 1.5" in mind("plan", town, "--out", "out", "--gap", "150%", code=2).stderr
    assert "2%" in mind("plan", town, "--out", "out", "--gap", "small", code=2).stderr


def test_help_shows_flags_whole_and_without_a_value():
    assert "bool" not in mind("--help").stdout
    assert "--no-hindsight-share" in mind("compare", "--help").stdout


def test_part_of_a_metrics_name_leads_to_the_whole(town):
    refusal = mind("tune", town, "--goal", "on_time >= 90%", "--out", "out", "--workers", 1, code=2)
    assert "checkpoints_on_time" in refusal.stderr


def test_a_varied_key_is_blamed_on_neither_the_file_nor_set(town):
    refusal = mind("sweep", town, "--vary", "service.fleat=3", "--out", "out", "--workers", 1, code=2)
    assert "Error: service.fleat=3: " in refusal.stderr


def test_a_timetable_marks_transfers_and_ends_with_its_score_explained(town):
    assert "mind compare two/study.toml --out" in mind("init", "two", "--example", "transfers").stdout
    mind("plan", "two/study.toml", "--out", "out", "--gap", 0.5, "--set", "demand.train_days=1")
    text = Path("out/timetable.txt").read_text("utf-8")
    assert re.search(r" \* +\d\d:.*\nRail station .*\n\* Transfer here for line L\d+ to Hospital", text)
    assert text.index("Blocks") < text.rindex("bound", 0, text.index("lower is better"))
