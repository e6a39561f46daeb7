"""`[today]`: a feed's trips on one date."""

import datetime
import re

import pytest

from scenarios import InputError, describe, load_study
from scenarios.settings.base import clock_text
from tests.scenarios.timetables import CALENDAR, STOPS, write_feed
from tests.scenarios.village import left_out, stop_ids

OUT = "R 007=7:00 B C HUB=7:10"
BACK = "R HUB=7:10 007=7:20"
DATES = "service_id,date,exception_type\n"


def departures(study):
    return sorted(clock_text(trip.departure_s) for trip in study.today.trips)


def vehicles(study):
    return [trip.vehicle for trip in sorted(study.today.trips, key=lambda trip: trip.feed_trip_id)]


def test_with_no_lines_the_study_takes_todays_lines_fleet_and_stops(town):
    write_feed(town, OUT, "R 007=7:05 B C HUB=7:15", "S HUB=7:10 007=7:20")
    study = town.load()
    assert (study.keeps_todays_trips, study.settings.service.fleet, study.network.depot) == (True, 2, None)
    assert [(study.lines[trip.line].id, trip.vehicle) for trip in study.today.trips] == [
        ("R", "V1"),
        ("R", "V2"),
        ("S", "V1"),
    ]
    assert town.load("service.pattern=point-to-point").settings.service.stops == "all"
    beside = town.load("service.pattern=point-to-point", "lines.file=lines.csv")
    assert (beside.keeps_todays_trips, beside.settings.service.stops) == (False, "checkpoints")
    assert beside.today == study.today


def test_blank_times_follow_the_road_from_a_departure_to_an_arrival(town):
    (line,) = write_feed(town, "R 007=6:55-7:00 B=7:02-7:04 C HUB=7:12-7:20").load().lines
    assert (line.times_s, line.checkpoint) == ((0, 240, 360, 720), (True, True, False, True))


def test_blank_times_follow_the_feeds_distances_first(town):
    rows = "t1,7:00:00,007,1,0\nt1,,B,2,0.5\nt1,,C,3,0.75\nt1,7:10:00,HUB,4,1\n"
    write_feed(
        town, OUT, stop_times="trip_id,arrival_time,stop_id,stop_sequence,shape_dist_traveled\n" + rows
    )
    assert town.load().lines[0].times_s == (0, 300, 450, 600)


def test_blank_times_follow_a_shape_that_passes_a_stop_twice(town):
    points = "".join(f"shape,{lon},45,{at}\n" for at, lon in enumerate((-93, -92.975, -93)))
    write_feed(
        town,
        "R 007=7:00 C B 007=7:10",
        shapes="shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\n" + points,
    )
    assert town.load().lines[0].times_s == (0, 120, 540, 600)


@pytest.mark.parametrize(
    ("calls", "times_s"),
    [
        ("007=23:58 B=24:01 C=24:03", (0, 180, 300)),
        ("007=23:58 B=0:01 C=0:03", (0, 180, 300)),
        ("007=23:58 B=23:57 C=24:03", (0, 0, 300)),
        ("007=11:58:00PM B=12:01:00AM C=12:03:00AM", (0, 180, 300)),
    ],
)
def test_times_pass_midnight_and_never_fall(town, calls, times_s):
    study = write_feed(town, f"R {calls}").load("demand.end=25:00")
    assert (departures(study), study.lines[0].times_s) == (["23:58"], times_s)


def test_trips_leave_from_half_an_hour_before_the_start_until_the_end(town):
    write_feed(town, "R 007=5:29 B=5:59", "R 007=5:30 B=5:31", "R 007=9:59 B=11:00", "R 007=10:00 B=11:00")
    assert departures(town.load()) == ["05:30", "09:59"]


def test_a_trip_that_reaches_the_map_as_the_hours_end_is_too_late(town):
    write_feed(town, "R FAR=9:30 007=9:59 B=10:05", "R FAR=9:31 007=10:00 B=10:05", "R FAR=10:00 007=10:30")
    today = town.load().today
    assert ([trip.feed_trip_id for trip in today.trips], today.off_map_s) == (["t1"], 29 * 60)


def test_a_trip_that_left_earlier_counts_while_it_is_under_way_on_the_map(town):
    write_feed(town, "R 007=5:00 B=6:01", "R 007=5:01 B=6:00", "R 007=5:02 B=5:50 FAR=6:30")
    assert departures(town.load()) == ["05:00"]


def test_a_network_with_no_hours_takes_those_of_the_feed(town):
    study = write_feed(town.drop("start"), "R 007=5:40 C=5:50", "R 007=18:00 C=18:10").load()
    assert (study.settings.demand.start, study.settings.demand.end) == (5.5 * 3600, 18.5 * 3600)
    assert len(study.today.trips) == 2


def test_the_small_hours_belong_to_the_day_before_and_the_day_after(town):
    write_feed(town, "R 007=25:00 B=25:05", "R 007=0:20 B=0:25", "R 007=7:00 B=7:05")
    early = ("demand.start=00:00", "demand.end=08:00")
    late = ("demand.start=06:00", "demand.end=26:00")
    assert departures(town.load(*early)) == ["00:20", "01:00", "07:00"]
    assert departures(town.load(*early, "today.date=2025-03-10")) == ["00:20", "07:00"]  # a Monday
    assert departures(town.load(*late)) == ["07:00", "24:20", "25:00"]


def test_frequencies_repeat_a_trip_up_to_but_not_at_their_end(town):
    spans = "trip_id,start_time,end_time,headway_secs\nt1,8:00:00,8:10:00,300\nt1,8:10:00,9:00:00,1800\n"
    study = write_feed(town, "R 007=0:00 C=0:04 007=0:08", frequencies=spans).load()
    assert (departures(study), study.today.vehicles) == (["08:00", "08:05", "08:10", "08:40"], 2)
    assert study.lines[0].times_s == (0, 240, 480)


def test_exceptions_add_and_remove_service_and_may_be_the_whole_calendar(town):
    trips = (OUT, "R//fair 007=8:00 B=8:05")
    dates = DATES + "week,20250312,2\nfair,20250312,1\n"
    assert departures(write_feed(town, *trips, calendar_dates=dates).load()) == ["08:00"]
    assert departures(town.load("today.date=2025-03-13")) == ["07:00"]
    write_feed(town, *trips, folder="dates", calendar=None, calendar_dates=dates)
    assert departures(town.load("today.gtfs=dates")) == ["08:00"]


def test_no_date_means_the_busiest_weekday(town):
    calendar = CALENDAR + "market,0,0,0,1,0,0,0,20250310,99991231\nsat,0,0,0,0,0,1,0,20250303,20250328\n"
    saturday = (f"R//sat 007=8:0{minute} B=8:30" for minute in range(3))
    write_feed(town, OUT, "R//market 007=8:00 B=8:05", *saturday, calendar=calendar)
    study = town.drop("date").load()
    assert study.today.date == datetime.date(2025, 3, 13)
    assert any("busiest weekday: Thursday 2025-03-13" in note for note in study.notes)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "today.date=2025-03-15",
            "no service on Saturday 2025-03-15.*from 2025-03-03 to 2025-03-28.*Friday 2025-03-14",
        ),
        ('today.routes=["Q"]', "today.routes: the feed has no route 'Q'"),
        ("demand.end=06:30", "its trips leave from 07:00 to 07:00"),
    ],
)
def test_a_study_with_no_trips_today_is_explained(town, override, message):
    with pytest.raises(InputError, match=message):
        write_feed(town, OUT).load(override)


def test_a_stretch_off_the_map_is_not_spare_time(town):
    study = write_feed(
        town, "R FAR=6:30 007=7:00 B C FAR=7:30 HUB=8:00 FAR=8:30", "R HUB=7:00 FAR=7:30"
    ).load()
    (line,) = study.lines
    assert (stop_ids(study, line), departures(study)) == (["007", "B", "C", "HUB"], ["07:00"])
    assert (line.express, line.checkpoint) == ((False, False, False, True), (True, False, True, True))
    assert line.times_s[-1] == 3600
    assert left_out(study)["it has fewer than two stops on the map"] == (3,)


def test_a_vehicle_is_busy_while_it_is_off_the_map(town):
    write_feed(town, "R 007=7:00 HUB=7:10 FAR=7:40", "R HUB=7:20 007=7:30", "R FAR=7:40 HUB=8:10 007=8:20")
    assert vehicles(town.load()) == ["V1", "V2", "V1"]


def test_a_feed_faster_than_the_map_is_kept_and_compared(town):
    study = write_feed(town, "R 007=7:00 B=7:00:30 C=7:02:30").load("lines.max_leg_s=60")
    # The map needs 41 s and 40 s, and 20 s for each dwell.
    told = " ".join(fact.text for fact in describe(study).facts)
    assert "allows 1.24 times what the map needs" in told
    assert "40% of it is spare; on 1 of 2 legs the map is slower" in told


def test_a_stop_near_the_hub_stands_for_it_and_lines_are_not_cut_there(town):
    write_feed(town, "R C=7:00 BAY=7:05 B=7:10", stops=STOPS + "BAY,Bay,-92.976,45,,\n")
    study = town.load("service.pattern=to-hub", "network.hub=HUB")
    assert stop_ids(study, study.lines[0]) == ["C", "HUB", "B"]


def test_blocks_are_kept_and_other_trips_fill_their_breaks(town):
    write_feed(town, "R/a 007=7:00 B=7:05", "R/a B=8:00 007=8:05", "S B=7:10 C=7:20", "S C=7:30 B=7:40")
    assert vehicles(town.load()) == ["V1"] * 4


def test_blocks_share_a_vehicle_whatever_the_fleet(town):
    write_feed(town, "R/a 007=7:00 B=7:05", "S B=7:10 C=7:20", "R/b 007=9:00 B=9:05")
    assert vehicles(town.load()) == vehicles(town.load("service.fleet=5")) == ["V1"] * 3


def test_a_block_may_run_in_the_break_of_another_but_is_never_split(town):
    long = ("R/a 007=7:00 B=7:05", "R/a B=9:00 007=9:05")
    assert vehicles(write_feed(town, *long, "S/b B=7:10 C=7:20", "S/b C=7:30 B=7:40").load()) == ["V1"] * 4
    write_feed(town, *long, "S/b B=7:10 C=7:20", "S/b 007=9:30 B=9:40")
    assert vehicles(town.load()) == ["V1", "V1", "V2", "V2"]


def test_a_trip_fills_a_blocks_break_only_with_time_to_get_there_and_back(town):
    block = ("R/a 007=7:00 B=7:05", "R/a B=7:30 007=7:35")
    assert vehicles(write_feed(town, *block, "S HUB=7:07 B=7:20").load()) == ["V1", "V1", "V2"]
    assert vehicles(write_feed(town, *block, "S HUB=7:08 B=7:20").load()) == ["V1"] * 3


def test_a_block_whose_trips_overlap_needs_more_vehicles(town):
    study = write_feed(town, "R/a 007=7:00 B=7:10", "R/a 007=7:05 B=7:15", "R/a B=7:10 007=7:20").load()
    assert vehicles(study) == ["V1", "V2", "V1"]
    assert any("block a, whose trips overlap" in note for note in study.notes)


def test_a_repeated_trip_is_left_out_but_a_second_bus_is_not(town):
    study = write_feed(town, OUT, OUT).load()
    assert (vehicles(study), list(left_out(study).values())) == (["V1"], [(3,)])
    study = write_feed(town, OUT.replace("R", "R/a"), OUT.replace("R", "R/b")).load()
    assert [study.lines[trip.line].id for trip in study.today.trips] == ["R-1", "R-2"]


def test_a_smaller_fleet_leaves_today_as_it_is(town):
    study = write_feed(town, OUT, "S 007=7:11 B=7:20").load("service.fleet=1")
    assert (study.today.vehicles, study.settings.service.fleet) == (2, 1)
    assert any("trips need 2 vehicles" in note for note in study.notes)


@pytest.mark.parametrize(
    ("override", "keeps_lines"),
    [("lines.stops=12", True), ("lines.max_leg_s=300", True), ("lines.file=lines.csv", False)],
)
def test_a_key_of_lines_leaves_the_fleet_at_todays(town, override, keeps_lines):
    study = write_feed(town, OUT, "S 007=7:11 B=7:20").load(override)
    assert (study.settings.service.fleet, study.keeps_todays_trips) == (2, keeps_lines)


def test_lines_have_readable_ids_and_keep_what_an_export_needs(town):
    routes = (
        "route_id,route_short_name,route_long_name,route_color\nR,M,College Loop,00a6de\nS,M,St Mary Loop,\n"
    )
    agency = "agency_name,agency_url,agency_timezone\nValley,https://example.org,America/Chicago\n"
    lines = write_feed(town, OUT, BACK.replace("R", "S"), routes=routes, agency=agency).load().lines
    assert [(line.id, line.name) for line in lines] == [
        ("M-College", "M College Loop"),
        ("M-St-Mary", "M St Mary Loop"),
    ]
    assert (lines[0].route.colour, lines[0].route.agency.name) == ("00A6DE", "Valley")


def test_another_feed_may_use_the_same_ids_for_other_stops(town):
    header = "stop_id,stop_lon,stop_lat\n"
    write_feed(town, "R 1=7:00 2=7:05 3=7:10", stops=header + "1,-93,45\n2,-92.995,45\n3,-92.975,45\n")
    write_feed(town, "N 1=7:00 2=7:05 1=7:10", folder="new", stops=header + "1,-93,45\n2,-92.99,45\n")
    study = town.load("lines.gtfs=new")
    lon = study.network.station_lonlat[:, 0]
    assert lon[list(study.today.lines[0].stops)].tolist() == [-93, -92.995, -92.975]
    assert lon[list(study.lines[0].stops)].tolist() == [-93, -92.99, -93]


def test_a_station_with_the_id_of_a_distant_stop_is_pointed_out(town):
    study = write_feed(town, OUT, stops=STOPS.replace("-92.995", "-92.98")).load()
    assert any("stops B are taken to be the stations with the same ids" in note for note in study.notes)


def test_middlebury_runs_91_trips_on_three_buses(shared_data):
    today = load_study(shared_data / "middlebury" / "study.toml").today
    assert (len(today.trips), today.vehicles) == (91, 3)
    college = next(line for line in today.lines if line.id == "MSB-College")
    assert [time_s for time_s, timed in zip(college.times_s, college.checkpoint, strict=True) if timed] == [
        0,
        600,
        900,
    ]


def test_a_real_deviated_feed_runs_its_fixed_stops(shared_data, town):
    for name in ("nodes.csv", "stations.csv", "trips.csv"):
        text = (town.folder / name).read_text(encoding="utf-8")
        for old, new in ((r"-93(\.0)?", "-94.47"), (r"-92\.9", "-94.4"), (r",45\b(\.0)?", ",44.31")):
            text = re.sub(old, new, text)
        town.write(name, text)
    feed = (shared_data / "real" / "hermann-express-deviated.zip").as_posix()
    study = town.load(
        f"today.gtfs={feed}", "today.date=2023-03-15", "network.max_snap_m=9000", "demand.end=20:00"
    )
    assert departures(study)[:2] == ["07:00", "08:00"]
    assert (study.today.vehicles, study.lines[0].times_s[:2]) == (1, (0, 142))
