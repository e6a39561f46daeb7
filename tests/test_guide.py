"""The commands and the Python of the README and the guide, run on the synthetic town and cut short."""

import contextlib
import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from scenarios import load_study, write_example
from tests.compatibility.outputs import mind

ROOT = Path(__file__).resolve().parents[1]
GUIDE = ROOT / "docs" / "guide"
SHORTER = "--set demand.train_days=1 --set demand.test_days=1 --set rideshare.seats=[]"
QUICKER = {
    "compare": f"{SHORTER} --workers 1 --no-hindsight-share --no-sensitivity",
    "design": f"{SHORTER} --workers 1 --no-hindsight-share --no-sensitivity --starts 1 --effort 0.02",
    "sweep": f"{SHORTER} --workers 1 --effort 0.02 --set design.keep_riders=0.3",
    "simulate": f"{SHORTER} --workers 1 --no-hindsight-share",
    "plan": SHORTER,
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def run_commands(page, folder):
    """Each indented `mind` command of a page, in turn. Returns what each printed."""
    answers = []
    for line in re.findall(r"(?m)^    mind (.*)$", page.read_text("utf-8")):
        words = shlex.split(line, comments=True)
        answers.append(mind(folder, " ".join([*words, QUICKER.get(words[0], "")])))
    assert answers
    return answers


@pytest.fixture
def town(tmp_path):
    return write_example(tmp_path / "town", "mixed").parent


def test_the_readmes_commands(tmp_path):
    run_commands(ROOT / "README.md", tmp_path)
    assert (tmp_path / "town/out/report.html").is_file()


def test_the_study_ends_in_a_drivers_manifest(town):
    with (town / "trips.csv").open(encoding="utf-8") as file:
        trips = list(csv.DictReader(file))[:20]
    ends = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")
    header = blocks(GUIDE / "study.md", "text")[1].splitlines()[0]
    rows = [f"{at},09:00,{','.join(trip[end] for end in ends)},0,Rider {at}" for at, trip in enumerate(trips)]
    (town / "bookings.csv").write_text("\n".join([header, *rows]))
    assert run_commands(GUIDE / "study.md", town)[-1]["served"] > 0
    assert "Rider " in (town / "monday/manifests.html").read_text("utf-8")


def test_the_study_reads_the_real_town(shared_data, tmp_path):
    text = "".join([*blocks(GUIDE / "study.md", "toml"), *blocks(GUIDE / "budget.md", "toml")])
    files = {
        "town.osm.pbf": "real/laquila.osm.pbf",
        "feed.zip": "real/laquila-gtfs.zip",
        "villages.geojson": "laquila/villages.geojson",
    }
    for name, real in files.items():
        text = text.replace(name, (shared_data / real).as_posix())
    (tmp_path / "study.toml").write_text(text, "utf-8")
    (tmp_path / "counts.csv").write_text(blocks(GUIDE / "study.md", "text")[0])
    study = load_study(tmp_path / "study.toml", ["demand.train_days=1", "demand.test_days=0"])
    assert len({own.line.name for own in study.service("feeder").lines}) == 9
    assert study.train[0].todays_rider.sum() > 1500


@pytest.mark.parametrize("page", ["deviating.md", "vans.md"])
def test_a_question_is_answered_against_today(town, page):
    summary = run_commands(GUIDE / page, town)[0]
    assert len(summary["modes"]) == 2
    assert all(0 < modes["todays_riders_kept"]["mean"] <= 1 for modes in summary["modes"].values())


def test_a_design_and_each_point_of_a_sweep_keep_their_budgets(town, tmp_path):
    page = tmp_path / "budget.md"
    page.write_text((GUIDE / "budget.md").read_text("utf-8").replace("7000,8000", "2200,2800"), "utf-8")
    designed, _, swept = run_commands(page, town)
    assert designed["modes"]["mixed"]["cost"]["mean"] <= 1.02 * designed["modes"]["today"]["cost"]["mean"]
    costs = [point["summary"]["modes"]["mixed"]["cost"]["mean"] for point in swept["points"]]
    assert costs[0] <= 1.02 * 2200 and costs[1] <= 1.02 * 2800
    assert json.loads((town / "curve/point-2/mixed/plan.json").read_text("utf-8"))["mode"] == "mixed"


def test_the_python_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    with contextlib.chdir(tmp_path):
        exec("\n".join(blocks(GUIDE / "python.md", "python")), names)
    assert set(names["served"]["part"]) == {"North loop", "south"}
    assert re.search(r"loop-and-van serves [1-9]\d+ a day", capsys.readouterr().out)
    assert (tmp_path / "boardings.png").stat().st_size > 5000
