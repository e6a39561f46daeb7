"""Counts in the village, where route 1 runs from the café to the farm and meets route 2 to the station."""

import zipfile
from collections import Counter

import numpy as np
import pytest
import xlsxwriter

from planner import SolveOptions, solve
from scenarios import InputError, describe
from scenarios.demand.counts import matching, riders
from simulator import Simulation
from simulator.measures import counts_against, measure_day
from tests.scenarios.timetables import as_network, write_feed
from tests.scenarios.village import left_out

TRIPS = (
    "1 007=07:20:00 B=07:22:00 C=07:24:00",
    "1 007=08:20:00 B=08:22:00 C=08:24:00",
    "2 C=07:30:00 HUB=07:35:00",
    "2 C=08:30:00 HUB=08:35:00",
)
SECTIONS = 'max_walk_m = 150\ncapacity = 60\n[today]\ngtfs = "feed"\ndate = 2025-03-12\ncounts = "counts.csv"'
HOURS = ("demand.start=06:45", "demand.end=09:00", "demand.train_days=1", "demand.test_days=2")


@pytest.fixture
def town(village, monkeypatch):
    monkeypatch.setattr(riders, "POOL_SIZE", riders.PoolSize(least=3000))
    return as_network(write_feed(village, *TRIPS), SECTIONS).drop("file")


def counted(town, counts, *settings):
    return town.write("counts.csv", counts.replace("|", "\n")).load(*HOURS, *settings)


def totals(study):
    return {(row.route, row.hour): row.counted for row in study.counts}


def replayed(study):
    simulation = Simulation(study, solve(study, SolveOptions(mode="today", threads=1)))
    return [simulation.run(day) for day in study.test]


def at_stops(days, amount="boarded"):
    found = Counter()
    for call in (call for records in days for call in records.calls if getattr(call, amount)):
        found[call.trip[-5:], call.station] += getattr(call, amount) / len(days)
    return found


def test_riders_from_counts_alone_give_those_boardings_on_a_replay(town):
    study = counted(town, "Route,Boardings|1,40|2,25")
    days = replayed(study)
    rows = {row.route: row.boardings for row in counts_against(study, days)}
    assert rows == pytest.approx({None: 65, "1": 40, "2": 25}, abs=1.5)
    journeys = [rider for records in days for rider in records.riders]
    assert all(rider.status == "served" for rider in journeys)
    assert 0 < sum(rider.onward_trip is not None for rider in journeys) < len(journeys) / 2
    assert np.percentile(
        [rider.wait_s for rider in journeys if not rider.onward_trip], [25, 75]
    ) == pytest.approx([450, 1350], abs=250)
    assert measure_day(study, days[0])["todays_riders_kept"] == 1
    assert "1: 40 counted, and 40 boardings by the riders drawn" in [
        fact.text for fact in describe(study).facts
    ]


def test_the_same_counts_give_the_same_riders_and_each_day_its_own(town, tmp_path, monkeypatch):
    first = counted(town, "boardings|30")
    monkeypatch.setenv("MIND_CACHE_DIR", str(tmp_path / "another cache"))
    header, *stations = (town.folder / "stations.csv").read_text("utf-8").splitlines()
    town.write("stations.csv", "\n".join([header, "NEW,New,-92.98,45.0", *stations[::-1]]))
    again = counted(town, "boardings|30", "demand.test_days=3", "service.max_deviation_m=10")
    assert [day.time_s.tolist() for day in again.test[:2]] == [day.time_s.tolist() for day in first.test]
    assert len({day.time_s.tobytes() for day in (*first.train, *first.test)}) == 3


def test_the_same_counts_give_no_rider_to_both_a_training_and_a_test_day(town):
    study = counted(town, "boardings|200", "service.capacity=200")
    train, test = (
        {(*day.origin.xy[row], *day.destination.xy[row], day.time_s[row]) for row in range(len(day))}
        for day in (study.train[0], study.test[0])
    )
    assert not train & test


def test_a_change_that_transfers_txt_forbids_is_made_by_nobody(town):
    town.write("feed/transfers.txt", "from_stop_id,to_stop_id,transfer_type\nC,C,3\n")
    assert len(counted(town, "route,boardings|1,20|2,20").test[0]) == 40


@pytest.mark.parametrize("arrival", ["07:24:00", "07:20:30"])
def test_riders_at_a_stop_on_request_book_it_even_if_that_makes_the_bus_late(town, arrival):
    write_feed(town, f"1 007=07:20:00 B=07:20:15!ask C={arrival}")
    study = counted(town, "boardings|30", "choice.never_book_share=1", "network.speed_factor=1")
    day = study.test[0]
    assert 0 < day.books_today.sum() < len(day)
    assert (day.never_books == ~day.books_today).all()
    assert {rider.status for rider in replayed(study)[0].riders} == {"served"}


def test_gtfs_ride_gives_each_call_its_boardings_and_alightings(town):
    rows = "t1,007,1,0,12,0|t1,B,2,0,4,9|t1,C,3,0,0,7|t2,007,1,0,0,0|t2,B,2,0,6,0|t2,C,3,0,0,6"
    rows += "|t3,C,1,0,5,0|t3,HUB,2,0,0,5|t4,C,1,0,0,0|t4,HUB,2,1,,"
    with zipfile.ZipFile(town.folder / "ride.zip", "w") as archive:
        archive.writestr("ride_feed_info.txt", "ride_files\n0\n")
        header = "trip_id,stop_id,stop_sequence,record_use,boardings,alightings|"
        archive.writestr("board_alight.txt", (header + rows).replace("|", "\n"))
    days = replayed(town.load(*HOURS, "today.counts=ride.zip"))
    boarded = {("07:20", "007"): 12, ("07:20", "B"): 4, ("08:20", "B"): 6, ("07:30", "C"): 5}
    assert at_stops(days) == pytest.approx(boarded, abs=1.5)
    alighted = {("07:20", "B"): 9, ("07:20", "C"): 7, ("08:20", "C"): 6, ("07:30", "HUB"): 5}
    assert at_stops(days, "alighted") == pytest.approx(alighted, abs=1.5)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ("Total boardings|30", {(None, None): 30}),
        ("Stop Name,Ons|café,10|MILL,5|Farm,8", {(None, None): 23}),
        ("Line,Direction,Riders|1,0,10|1,1,5|2,0,8|Total,,23", {("1", None): 15, ("2", None): 8}),
        ("hour,boardings|7 AM,10|08:00-09:00,20|17,99", {(None, 7): 10, (None, 8): 20, (None, None): 30}),
        ("route,trip,ons|1,7:20,9|1,8:20 AM,3|2,07:30,1|2,08:30,2", {("1", 7): 9, (None, 8): 5}),
        ("route,boardings|Route 1,10|Route 2,5|Route 77,85|Total,100", {(None, None): 15}),
        ("route,period,ons|1,AM Peak,10|1,Midday,4|2,AM Peak,3", {("1", None): 14, ("2", None): 3}),
        ("date,dir,ons|2025-03-03,in,10|2025-03-04,in,20|2025-03-03,out,6", {(None, None): 21}),
        ("day type,boardings|Weekday,30|Saturday,9|Sunday,4", {(None, None): 30}),
        # The Saturday is of another kind than today, and t2 was not counted on the Tuesday.
        (
            "date,trip_id,boardings|2025-03-03,t1,10|2025-03-04,t1,20|"
            "2025-03-08,t1,99|2025-03-03,t2,6|2025-03-04,t2,",
            {("1", 7): 15, ("1", 8): 6},
        ),
        (
            "timestamp,route,ons|2025-03-03 07:20,1,4|2025-03-03 07:22,1,2|"
            "2025-03-04 07:21,1,10|2025-03-03 08:20,1,3",
            {("1", 7): 8, ("1", 8): 3},
        ),
    ],
)
def test_counts_are_read_as_agencies_keep_them(town, counts, expected):
    study = counted(town, counts)
    assert expected.items() <= totals(study).items()
    for row in (row for row in study.counts if (row.route, row.hour) in expected and row.route == "1"):
        assert row.boardings == pytest.approx(row.counted, abs=1)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("7.0", [7]),
        ("0700", [7]),
        ("12 a.m.", [0]),
        ("1899-12-31 17:00:00", [17]),
        ("07:30-08:00", [7]),
        ("06:00 to 08:59", [6, 7, 8]),
        ("Peak (3-6 PM)", [15, 16, 17]),
        ("11-1 pm", [11, 12]),
        ("23-1", [23, 24]),
        ("Midday", []),
        ("Period 2", []),
    ],
)
def test_a_cell_may_name_an_hour_or_a_span_of_hours(text, hours):
    assert list(matching._hours_of(text)) == hours


def test_a_count_of_several_hours_is_spread_over_them(town):
    departures_s = counted(town, "hour,boardings|6-9,40").test[0].time_s
    assert (departures_s > 7.6 * 3600).mean() == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize(
    "setting",
    [
        "service.allow_transfers=false",
        "service.max_wait_s=60",
        "service.max_walk_m=0",
        "service.pattern=point-to-point",
    ],
)
def test_riders_are_drawn_under_narrow_limits(town, setting):
    assert counted(town, "route,boardings|1,9|2,4", setting).counts[0].boardings == pytest.approx(13, abs=1)


def test_a_counters_workbook_has_a_title_and_more_than_one_sheet(town):
    with xlsxwriter.Workbook(town.folder / "apc.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Automatic counters")
        sheet = book.add_worksheet("Stops")
        rows = [
            ["Stop summary"],
            [],
            ["Route", "Stop ID", "Avg Ons"],
            [1, 7, 6.5],
            [1, "B", 3.5],
            [2, "C", 4],
        ]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    assert totals(town.load(*HOURS, "today.counts=apc.xlsx")) == {
        (None, None): 14,
        ("1", None): 10,
        ("2", None): 4,
    }


@pytest.mark.parametrize(("heading", "route"), [("route", "1"), ("route_id", "2")])
def test_a_routes_number_may_be_anothers_id(town, heading, route):
    town.write("feed/routes.txt", "route_id,route_short_name,route_type\n1,2,3\n2,1,3\n")
    assert totals(counted(town, f"{heading},boardings|1,9|2,4"))[route, None] == 9


def test_a_missing_count_is_not_a_zero(town):
    missing = counted(town, "trip_id,boardings|t1,20|t3,0|t4,0")
    assert {row.route: row.boardings for row in missing.counts if row.hour is None}["1"] == pytest.approx(
        40, abs=6
    )
    assert any("A missing count is not a zero" in note for note in missing.notes)
    zero = counted(town, "trip_id,boardings|t1,20|t2,0|t3,0|t4,0")
    assert zero.counts[0].boardings == pytest.approx(20, abs=0.5)


def test_counts_that_cannot_be_used_are_listed_and_named(town):
    study = counted(town, "route,stop,ons|1,B,8|9,B,5|1,Z,5|2,B,5|2,C,-3|2,C,many|1,B,8|1,007,4|2,C,2")
    assert left_out(study) == {
        "matches no route of today's": (3,),
        "matches no stop of today's": (4,),
        "matches no call of today's": (5,),
        "negative boardings": (6,),
        "unreadable boardings": (7,),
        "repeats an earlier row": (8,),
    }
    assert totals(study)[None, None] == 14
    assert any("row 6: ons '-3' is negative" in note for note in study.notes)


@pytest.mark.parametrize(
    ("counts", "told"),
    [
        ("route,boardings|1,10|1,30|2,5", "row 2: boardings '10' contradicts another row"),
        ("route,boardings|1,10|2,5|Total,50", "row 4 has 50 and gets 15"),
        ("trip,boardings|t1,75|t2,1|t3,1|t4,1", "1 at 07:20 (trip t1) has 75 for 60"),
        ("route,boardings|1,400|2,1", "more boardings than seats on 2 trips"),
        ("route,stop,ons,offs|2,C,30,0|2,HUB,0,10", "30 on and 10 off"),
        ("stop,boardings|007,5|B,5|C,5|HUB,20", "row 5 has 20 and gets 0"),
    ],
)
def test_counts_that_cannot_be_right_are_named(town, counts, told):
    assert [note for note in counted(town, counts).notes if told in note]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ("route,boardings|7,10", "row 2: route '7' matches no route"),
        ("route,boardings|1,0", "no row gives a boarding"),
        ("route,people|1,10", "no column for boardings"),
        ("boardings|9000000", "Give the counts of one day"),
    ],
)
def test_counts_that_give_no_riders_are_refused(town, counts, message):
    with pytest.raises(InputError, match=message):
        counted(town, counts)


@pytest.mark.parametrize(
    "limits", [("demand.start=08:31",), ("service.max_ride_factor=1", "service.max_ride_extra_s=0")]
)
def test_counts_that_nobody_could_make_are_refused(town, limits):
    with pytest.raises(InputError, match="no rider could make its boardings"):
        counted(town, "boardings|10", *limits)


@pytest.mark.parametrize(("given", "share"), [(0, 0), (0.5, 0.5), (None, 0.2)])
def test_a_fifth_change_bus_unless_the_share_is_given(town, given, share):
    study = counted(
        town, "route,boardings|1,45|2,45", *[f"demand.change_share={given}"] * (given is not None)
    )
    assert len(study.test[0]) == pytest.approx(90 / (1 + share), abs=1.5)


def test_new_demand_is_what_today_would_not_carry(town):
    header = "id,time,lon,lat,dest_lon,dest_lat"
    rows = [f"fits{number},2025-03-13 07:00,-93,45,-92.975,45" for number in range(60)]
    town.trips(*rows, "no-bus-back,2025-03-13 07:00,-92.975,45,-93,45", header=header, place="")

    def new_ids(*settings):
        day = counted(town, "boardings|10", "demand.file=trips.csv", "demand.test_days=0", *settings).train[0]
        return [name for name, todays in zip(day.ids, day.todays_rider, strict=True) if not todays]

    assert new_ids() == ["no-bus-back"]
    assert len(new_ids("demand.scale=2")) < 60
    # Those who would decline today's journey are in no count, so a better service could still win them.
    assert len(new_ids("choice.mean_tolerance_s=1")) == 61


def test_todays_riders_accept_todays_journey_however_impatient(town):
    study = counted(town, "route,boardings|1,20|2,20", "choice.mean_tolerance_s=1")
    day = study.test[0]
    assert (day.todays_loss_s > 0).all()
    assert day.tolerance_s == pytest.approx(day.todays_loss_s, abs=15)
    assert {rider.status for records in replayed(study) for rider in records.riders} == {"served"}
