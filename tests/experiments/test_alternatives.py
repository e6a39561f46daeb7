"""Named alternatives, from the study file to the report and the exports."""

import json

import pytest

from experiments import ReplayOptions, compare, sweep
from scenarios import load_study
from scenarios.writing import write_study
from tests.compatibility.outputs import mind
from tests.compatibility.record_release import RELEASES

TOWN = RELEASES / "0.1.0-e4ddec0/studies/network.toml"
QUICKLY = ReplayOptions(hindsight_share=False, sensitivity=False)
ALTERNATIVES = (
    'alternatives.half={ label = "Route 2 <deviates>", fixed = ["1"], deviating = ["2"] }',
    'alternatives.cut={ label = "Route 1 alone", fixed = ["1"] }',
    'alternatives.vans={ label = "Route 1 and a van", fixed = ["1"], zones = ["town"] }',
    'zones.town.shifts=[{ start = "07:00", end = "08:30" }]',
)


def keeping_every_route(path, routes, *changes):
    same = [f"alternatives.same.fixed={routes}", f"alternatives.free.deviating={routes}"]
    return compare(
        load_study(path, [*same, *changes]), None, QUICKLY, modes=["today", "same", "microtransit", "free"]
    )


def assert_equal_to_the_ready_made(result):
    for alternative, mode in (("same", "today"), ("free", "microtransit")):
        for ours, theirs in zip(result.replays[alternative], result.replays[mode], strict=True):
            assert ours.records.riders == theirs.records.riders
            assert ours.records.calls == theirs.records.calls
        assert result.summary.modes[alternative]["cost"] == result.summary.modes[mode]["cost"]
    assert 0 < result.summary.modes["same"]["served"].mean <= result.summary.modes["free"]["served"].mean


def test_keeping_every_route_equals_the_ready_made_modes():
    assert_equal_to_the_ready_made(keeping_every_route(TOWN, ["1", "2"]))


def test_the_same_in_middlebury(shared_data):
    days = "demand.train_days=1", "demand.test_days=1"
    assert_equal_to_the_ready_made(keeping_every_route(shared_data / "middlebury/study.toml", ["MSB"], *days))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The town with three alternatives, compared into `out`."""
    folder = tmp_path_factory.mktemp("alternatives")
    write_study(TOWN, ALTERNATIVES, folder / "study.toml")
    mind(folder, "compare study.toml --out out --workers 1 --no-hindsight-share")
    return folder


def test_alternatives_share_one_report_under_their_labels(folder):
    summary = json.loads((folder / "out/summary.json").read_text("utf-8"))
    assert list(summary["modes"]) == ["microtransit", "today", "half", "cut", "vans", "on-demand"]
    served = {mode: measures["served"]["mean"] for mode, measures in summary["modes"].items()}
    assert served["cut"] < served["today"] <= served["half"]
    assert served["cut"] < served["vans"]
    page = (folder / "out/report.html").read_text("utf-8")
    assert all(label in page for label in ("Route 2 &lt;deviates&gt;", "Route 1 alone", "Route 1 and a van"))


def test_the_leading_modes_are_replayed_under_changed_assumptions(folder):
    summary = json.loads((folder / "out/summary.json").read_text("utf-8"))
    rows = {row["label"]: row["served_in_time"] for row in summary["sensitivity"]}
    assert len(rows) == 5
    as_assumed = summary["modes"]["today"]["served_in_time"]["mean"]
    assert rows["Half the demand"]["today"] < as_assumed < rows["Twice the demand"]["today"]
    assert (
        rows["Half the riders never book"]["on-demand"]
        < 0.75 * summary["modes"]["on-demand"]["served"]["mean"]
    )
    assert rows["Each stop at a door takes a minute longer"]["today"] == as_assumed


def test_large_days_are_checked_on_fewer_and_scaled_to_all(folder, monkeypatch):
    monkeypatch.setattr("experiments.runs.options._LARGE_DAY", 5)
    study = load_study(folder / "study.toml", ["demand.train_days=1", "demand.test_days=4"])
    result = compare(study, modes=["vans", "today"])
    assert ["hindsight_riders" in replay.metrics for replay in result.replays["vans"]] == [True] + [False] * 3
    assert result.summary.modes["vans"]["hindsight_share"].mean == pytest.approx(
        result.replays["vans"][0].metrics["hindsight_share"]
    )
    served = [replay.metrics["served_in_time"] for replay in result.replays["today"]]
    assert sum(served[:2]) / 2 != sum(served) / 4
    # Stops at doors change nothing for today's buses.
    assert result.summary.sensitivity[-1].served_in_time["today"] == pytest.approx(sum(served) / 4)


@pytest.mark.parametrize("name", ["half", "vans"])
def test_an_alternatives_folder_is_replayed_and_exported(folder, name):
    given = f"study.toml --plan out/{name}"
    replayed = mind(folder, f"simulate {given} --out replay-{name} --workers 1 --no-hindsight-share")
    compared = json.loads((folder / "out/summary.json").read_text("utf-8"))
    assert replayed["modes"][name]["served"] == compared["modes"][name]["served"]
    for export in ("gtfs", "timetables", "shifts"):
        mind(folder, f"export {export} {given} --out {name}.{export}")
        assert (folder / f"{name}.{export}").stat().st_size > 1000


def test_exported_lines_are_read_back_as_the_same_service(folder):
    mind(folder, "export geojson study.toml --plan out/half --out half.geojson")
    study = load_study(folder / "study.toml", ["alternatives.again.lines=half.geojson"])
    result = compare(study, None, QUICKLY, modes=["half", "again"])
    half, again = (
        [
            (one.status, one.board_s, one.alight_s)
            for day in result.replays[mode]
            for one in day.records.riders
        ]
        for mode in ("half", "again")
    )
    assert half == again


def test_a_sweep_runs_each_alternative_at_each_point(folder):
    swept = sweep(folder / "study.toml", {"service.max_walk_m": [100, 600]}, modes=["cut"])
    near, far = (point.summary.modes["cut"]["served"].mean for point in swept.points)
    assert near < far


def test_a_days_bookings_are_answered_on_an_alternatives_plan(folder):
    rows = "id,depart_at,origin_lon,origin_lat,destination_lon,destination_lat\n"
    rows += "a,07:00,-93.0,45.003,-92.975,45.003\nb,23:00,-93.0,45.003,-92.975,45.003\nc,07:00,,,,\n"
    (folder / "bookings.csv").write_text(rows)
    day = mind(folder, "dispatch study.toml --plan out/vans --bookings bookings.csv --out day")
    assert (day["served"], day["refused"], day["invalid"]) == (1, 1, 1)
    assert (folder / "day/manifests.html").is_file()
