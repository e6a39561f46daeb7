"""Small inputs of the kinds that users' tools write, each with its right value."""

import gzip
import shutil

import numpy as np
import pytest

from planner import SolveOptions, solve
from scenarios import InputError, describe, load_study
from scenarios.settings import clock_text
from simulator import Simulation
from tests.scenarios.village import left_out, stop_ids, times


@pytest.fixture(scope="module")
def cases(shared_data):
    if not (shared_data.parent / "cases").is_dir():
        pytest.skip("the inputs are not beside the real data")
    return shared_data.parent / "cases"


@pytest.fixture
def load(cases):
    return lambda name, *overrides: load_study(cases / name / "study.toml", overrides)


def driven(study, measure):
    (line,) = study.lines
    return getattr(study.network, measure)[line.stops[:-1], line.stops[1:]].sum()


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("barrier-driven-through", 3001),
        ("bus-on-pedestrian-street", 1002),
        ("divided-road-stop", 2003),
        ("josm-deleted-road", 3001),
        ("overpass-out-geom", 2003),
    ],
)
def test_the_length_of_the_line(load, name, metres):
    assert driven(load(name), "drive_m") == pytest.approx(metres, abs=2)


def test_a_speed_limit_in_words(load):
    assert driven(load("maxspeed-words"), "drive_s") == 121


def test_a_walk_from_mid_block(load):
    study = load("walk-from-mid-block")
    origin = study.train[0].origin
    assert study.network.station_ids[origin.walk_station[origin.walk_m.argmin()]] == "A"
    assert origin.walk_m.min() == pytest.approx(255, abs=2)


@pytest.mark.parametrize(
    ("name", "ends", "stray"),
    [
        ("hub-is-parent-station", [("A", "TC"), ("C", "TC")], []),
        ("orphan-stop-times", [("A", "HUB")], ["its trip is not in trips.txt"]),
    ],
)
def test_the_lines_of_a_feed(load, name, ends, stray):
    study = load(name)
    assert [(ids[0], ids[-1]) for ids in (stop_ids(study, line) for line in study.lines)] == ends
    assert list(left_out(study)) == stray


def test_a_garage_and_an_empty_run(load):
    study = load("no-boarding-stops")
    assert [stop_ids(study, line) for line in study.lines] == [["A", "C", "HUB"]]


def test_two_feeds_in_one_archive(load):
    with pytest.raises(InputError, match="current/, old/"):
        load("two-feeds-in-zip")


def test_placeholders_for_no_appointment(load):
    (day,) = load("appointment-placeholder").train
    assert (day.time_s.tolist(), day.arrive_by.tolist()) == ([28800, 26400, 27600], [True, False, False])


@pytest.mark.parametrize("overrides", [(), ('demand.keep={ "Request Status" = ["Completed"] }',)])
def test_cancelled_rows(load, overrides):
    study = load("cancelled-rows", *overrides)
    assert [len(day) for day in (*study.train, *study.test)] == [1, 1]
    assert "Request Status: Cancel (4), Completed (2)" in [fact.text for fact in describe(study).facts]


def test_a_request_to_ride_now(load):
    (day,) = load("on-demand-blank-request").train
    assert len(day) == 2
    assert 7 * 3600 + 15 * 60 in day.time_s


@pytest.mark.parametrize(("name", "last"), [("time-on-1900-date", 21), ("two-digit-year-first", 19)])
def test_the_days(load, name, last):
    assert list(times(load(name))) == [f"2025-03-{day}" for day in range(17, last + 1)]


def test_times_as_numbers(load):
    assert list(times(load("times-as-numbers")).values()) == [[25500], [30600]]


def test_wheelchair_codes(load):
    assert np.sort(load("wheelchair-codes").train[0].wheelchairs).tolist() == [0, 1]


def test_too_many_rows(cases, tmp_path):
    """Blank rows stand in for the 1.35 GB that the case's own script writes."""
    folder = shutil.copytree(cases / "too-many-rows-memory", tmp_path / "case", copy_function=shutil.copyfile)
    folder.chmod(0o700)
    rows = b"pickup_time,origin_lon,origin_lat\n" + b"\n" * 25_000_000
    (folder / "trips.csv.gz").write_bytes(gzip.compress(rows, 1))
    with pytest.raises(InputError, match="20,000,000"):
        load_study(folder / "study.toml")


def told(study):
    return " ".join(fact.text for fact in describe(study).facts)


def replayed_today(study):
    return Simulation(study, solve(study, SolveOptions(mode="today"))).run(study.train[0]).riders


def test_a_bus_on_a_ferry(load):
    study = load("bus-on-ferry")
    (line,) = study.lines
    assert (stop_ids(study, line), line.times_s[-1], len(study.train[0])) == (["A", "B", "C", "D"], 1200, 2)
    assert study.network.drive_s[line.stops[1], line.stops[2]] == pytest.approx(600, abs=2)


@pytest.mark.parametrize("name", ["changeover-day", "route-number-picks-two"])
def test_one_trip_on_one_vehicle(load, name):
    today = load(name).today
    assert (len(today.trips), today.vehicles, today.lines[0].times_s) == (1, 1, (0, 720))


def test_the_day_when_clocks_go_forward(load):
    trips = load("clocks-go-forward").today.trips
    assert [clock_text(trip.departure_s) for trip in trips] == ["00:30", "03:30", "07:00"]


@pytest.mark.parametrize(
    ("name", "served"), [("deviates-already", 1), ("flag-stops", 1), ("layover-in-mid-trip", 2)]
)
def test_today_serves_every_rider(load, name, served):
    assert [rider.status for rider in replayed_today(load(name))] == ["served"] * served


@pytest.mark.parametrize("name", ["deviates-already", "flag-stops"])
def test_check_counts_what_is_on_request(load, name):
    assert "100% of the training requests as fixed routes" in told(load(name))


def test_a_change_that_takes_five_minutes(load):
    (rider,) = replayed_today(load("transfer-rules"))
    assert rider.onward_trip == "S@07:15"


def test_a_route_that_runs_only_when_booked(load):
    assert any("Route X has trips that run only when booked" in note for note in load("dial-a-bus").notes)


def test_a_loop_that_ends_at_another_bay(load):
    study = load("loop-ends-at-other-bay")
    assert [stop_ids(study, line) for line in study.lines] == [["HUB", "D", "C", "A", "B", "HUB"]]


def test_time_cells_of_opendocument(load):
    assert list(times(load("ods-time-cell")).values()) == [[25500], [25500]]


def test_a_stop_on_request(load):
    text = told(load("request-stop"))
    assert "38% of it is spare" in text
    assert "100% with deviations" in text


def test_vowel_signs(load):
    assert {line.id for line in load("vowel-signs-in-route-name").lines} == {"सिटी", "สีน้ำเงิน", "市内循環"}


@pytest.mark.parametrize(
    ("name", "message"), [("web-page-named-xls", "web page"), ("zones-only-feed", "only on-demand zones")]
)
def test_a_refusal_that_names_the_cause(load, name, message):
    with pytest.raises(InputError, match=message):
        load(name)
