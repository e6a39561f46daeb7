"""Stops on request, Flex zones, flag stops and on-demand zones."""

import json

import numpy as np
import pytest

from scenarios import InputError
from scenarios.feeds import Arrangement
from scenarios.loading import under_earlier_rules
from scenarios.service import Shift
from tests.scenarios.timetables import STOPS, write_feed
from tests.scenarios.village import left_out, stop_ids

REGULAR, NONE, PHONE, DRIVER = Arrangement
SHAPE = "shape_id,shape_pt_lon,shape_pt_lat,shape_pt_sequence\nshape,-93,45,1\nshape,{},45,2\n"
FLEX = (
    "trip_id,stop_sequence,stop_id,departure_time,location_id,location_group_id,"
    "start_pickup_drop_off_window,end_pickup_drop_off_window,pickup_type,drop_off_type\n"
)


def asked(study, *fields):
    names = study.network.station_ids
    return [
        (names[stop.station], *(getattr(stop, field) for field in fields))
        for stop in study.lines[0].on_request
    ]


def with_zone(town, west=-92.996, east=-92.989):
    """A zone around the mill and the farm."""
    ring = [[west, 44.99], [east, 44.99], [east, 45.01], [west, 45.01], [west, 44.99]]
    zone = {"type": "Feature", "id": "Z", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    return town.write("feed/locations.geojson", json.dumps({"type": "FeatureCollection", "features": [zone]}))


def test_a_stop_that_must_be_booked_is_no_stop_of_the_line(town):
    study = write_feed(town, "R 007=7:00 B!ask C HUB=7:10").load()
    assert (stop_ids(study, study.lines[0]), study.lines[0].times_s) == (["007", "C", "HUB"], (0, 240, 600))
    assert asked(study, "after", "kind", "time_s", "pickup", "drop_off") == [
        ("B", 0, "stop", 120, PHONE, DRIVER)
    ]


@pytest.mark.parametrize(
    ("trip", "shapes", "on_request"),
    [
        ("R 007=7:00 B!hail C=7:10", None, []),
        ("R 007=7:00 HUB!hail C=7:10", None, [("HUB",)]),
        ("R 007=7:00 HUB!hail C=7:10", SHAPE.format(-92.99), [("HUB",)]),
        ("R 007=7:00 HUB!hail C=7:10", SHAPE.format(-92.975) + "shape,-92.99,45,3\n", []),
    ],
)
def test_a_stop_for_which_riders_tell_the_driver_is_on_request_only_off_the_path(
    town, trip, shapes, on_request
):
    study = write_feed(town, trip, shapes=shapes).load()
    assert asked(study) == on_request
    assert study.lines[0].arranged == (() if on_request else ((1, DRIVER, DRIVER),))


def test_a_trip_that_runs_only_when_booked_keeps_its_ends_and_gets_a_note(town):
    study = write_feed(town, "R 007=7:00!book B!book C=7:10!book").load()
    assert (study.lines[0].arranged, asked(study)) == (((0, PHONE, PHONE), (1, PHONE, PHONE)), [("B",)])
    assert any("only when booked" in note for note in study.notes)


def test_a_stop_beside_a_stretch_off_the_map_is_always_made(town):
    study = write_feed(town, "R 007=7:00 B=7:02!ask FAR=7:30 C=8:00 HUB=8:10").load()
    assert stop_ids(study, study.lines[0]) == ["007", "B", "C", "HUB"]


@pytest.mark.parametrize("shapes", [None, SHAPE.format(-92.975)])
def test_a_route_that_stops_anywhere_is_timed_at_the_stations_on_its_way(town, shapes):
    routes = "route_id,route_type,continuous_pickup,continuous_drop_off\nR,3,0,1\n"
    study = write_feed(town, "R 007=7:00 HUB=7:10", routes=routes, shapes=shapes).load()
    assert asked(study, "kind", "time_s", "boarding", "alighting") == [
        ("B", "flag", 120, True, False),
        ("C", "flag", 240, True, False),
    ]
    assert study.lines[0].continuous == ((0, REGULAR, NONE),)


def test_a_row_overrules_its_routes_continuous_stopping(town):
    rows = "trip_id,departure_time,stop_id,stop_sequence,continuous_pickup\n"
    rows += "t1,7:00,007,1,1\nt1,7:05,C,2,\nt1,7:10,007,3,"
    routes = "route_id,route_type,continuous_pickup\nR,3,3\n"
    study = write_feed(town, "R", routes=routes, stop_times=rows).load()
    assert asked(study, "after", "pickup", "time_s") == [("B", 1, DRIVER, 450)]


def test_a_flex_zone_is_the_stations_inside_it_during_its_window(town):
    rows = "t1,0,FAR,6:30,,,,,,\nt1,1,007,7:00,,,,,,\nt1,2,,,Z,,7:01,7:08,1,3\nt1,3,HUB,7:10,,,,,,\n"
    study = with_zone(write_feed(town, "R", stop_times=FLEX + rows)).load()
    assert asked(study, "kind", "time_s", "until_s", "boarding", "zone") == [
        ("B", "zone", 60, 480, False, "Z"),
        ("C", "zone", 60, 480, False, "Z"),
    ]
    assert [area.id for area in study.lines[0].flex_areas] == ["Z"]


def test_a_group_of_stops_is_a_zone_too(town):
    rows = "t1,1,007,7:00,,,,,,\nt1,2,B,7:02,,,,,,\nt1,3,,,,G,7:02,7:10,2,2\nt1,4,C,7:10,,,,,,\n"
    group = "location_group_id,stop_id\nG,X\nG,C\n"
    write_feed(
        town, "R", stop_times=FLEX + rows, location_group_stops=group, stops=STOPS + "X,X,-92.98,45,,\n"
    )
    assert asked(town.load(), "after") == [("X", 1)]


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("t1,0,,,Z,,6:50,7:00,2,1\n", "before or after its stops"),
        ("t1,2,,,gone,,7:00,7:10,2,2\n", "a zone 'gone' that it lacks"),
    ],
)
def test_a_zone_that_is_not_replayed_gets_a_note(town, rows, note):
    ends = "t1,1,007,7:00,,,,,,\nt1,3,HUB,7:10,,,,,,\n"
    study = with_zone(write_feed(town, "R", stop_times=FLEX + ends + rows)).load()
    assert not asked(study)
    assert any(note in text for text in study.notes)


ON_DEMAND = (
    "t2,1,,,Z,,5:00,7:00,2,1\nt2,2,,,Z,,5:00,7:30,1,2\nt3,1,,,Z,,7:30,8:00,2,2\nt4,1,,,Z,,9:00,17:00,2,2\n"
)


def test_a_feeds_on_demand_route_is_a_zone_once_it_has_vans(town):
    line = "t1,1,007,7:00,,,,,,\nt1,2,HUB,7:10,,,,,,\n"
    with_zone(write_feed(town, "R", "V", "V", "V", stop_times=FLEX + line + ON_DEMAND))
    study = town.load()
    assert (study.today.zones, list(left_out(study).values())) == ((), [(3, 4, 5)])
    assert any("Set today.vans" in note for note in study.notes)
    study = town.load("today.vans=2", "today.van_type=van", "vehicles.van.seats=6")
    (zone,) = study.today.zones
    assert (zone.name, zone.vehicle.seats) == ("V", 6)
    assert zone.shifts == (Shift(6 * 3600, 8 * 3600, 2), Shift(9 * 3600, 10 * 3600, 2))
    inside = np.array(study.network.station_ids)[zone.holds(study.network.station_xy)]
    assert {"B", "C"} <= set(inside) - {"007", "HUB"} == set(inside)


def test_a_feed_of_zones_alone_needs_vans_and_no_stops(town):
    with_zone(write_feed(town, "V", "V", "V", "V", stop_times=FLEX + ON_DEMAND, stops=None))
    with pytest.raises(InputError, match=r"only on-demand zones.*today\.vans"):
        town.load()
    study = town.load("today.vans=3", "lines.file=lines.csv")
    assert (study.today.trips, study.settings.service.fleet, study.service("today").lines) == ((), 3, ())


def test_earlier_rules_drive_to_every_stop_and_keep_every_timepoint(town):
    study = write_feed(town, "R 007=7:00 B=7:02!ask C=7:04-7:05 HUB=7:08", "R 007=5:00 B=6:30").load()
    earlier = under_earlier_rules(study)
    (line,) = earlier.lines
    assert (stop_ids(earlier, line), line.times_s) == (["007", "B", "C", "HUB"], (0, 120, 300, 480))
    assert (all(line.checkpoint), line.on_request, line.arrivals_s) == (True, (), None)
    assert earlier.earlier_rules
    assert (earlier.settings.costs.days_a_year, study.lines[1].checkpoint) == (255, (True, False, True))


def test_variants_that_differ_only_in_what_is_on_request_are_one_candidate_line(town):
    asking = "R 007=7:00 B!ask C!ask HUB 007=7:20"
    study = write_feed(town, asking, "R 007=8:00 B C HUB 007=8:20", asking).load("lines.gtfs=feed")
    assert (len(study.lines), asked(study)) == (1, [("B",), ("C",)])


def test_a_deviating_trip_that_lacks_its_last_time_is_no_on_demand_zone(town):
    rows = "t1,1,007,7:00,,,,,,\nt1,2,,,Z,,7:01,7:08,2,2\nt1,3,HUB,,,,,,,\n"
    with pytest.raises(InputError, match="its first or last stop has no time"):
        with_zone(write_feed(town, "R", stop_times=FLEX + rows)).load()
