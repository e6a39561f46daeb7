import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from experiments.comparing import simulate
from experiments.runs.options import ReplayOptions
from reports.content import drawing, ground
from reports.content.gathering import gather
from reports.published.service import published_service
from tests.reports.samples import AWKWARD, street, with_features
from tests.simulator.rehearsal import plan_of
from tests.towns import Ride, written_study


def points(polyline):
    return np.cumsum(np.reshape(polyline, (-1, 2)), axis=0).tolist()


def content_of(days, **settings):
    study = street({"L": "A (B) C (D) E >H"}, days, max_walk_m=0, **settings)
    plan = plan_of(study, "L@07:00")
    return gather(simulate(study, plan, ReplayOptions(hindsight_share=False)))


@pytest.fixture(scope="module")
def content():
    """On one day a party of two boards at X and one rider at Y; on the other, nobody fits the trip."""
    busy = [Ride("x", "07:12", "X", party=2), Ride("y", "07:12", "Y"), Ride("late", "07:50", "X")]
    return content_of([busy, [Ride("late", "07:50", "X")]])


def test_loads_are_the_mean_of_each_legs_peak(content):
    (line,) = content.designs["microtransit"].lines
    assert [(stop.name, stop.offset_s, stop.load, stop.on_time) for stop in line.stops] == [
        ("A", 0, 1, 1),
        ("C", 240, 1.5, 1),
        ("E", 480, 1.5, 1),
        ("H", 680, None, 1),
    ]
    assert line.trips[0].departure_s - line.trips[0].set_out_s == 440  # the drive from H to A


def test_slow_traffic_shows_at_the_checkpoints_that_it_delays():
    slow = ["simulation.traffic_factor=3", "simulation.early_start_s=3600", "measures.on_time_late_s=150"]
    (line,) = content_of([[]], overrides=slow).designs["microtransit"].lines
    assert [(stop.late_s, stop.on_time) for stop in line.stops] == [(0, 1), (120, 1), (240, 0), (640, 0)]


def test_demand_is_an_average_day_by_place(content):
    by_place = sorted(content.outcomes["microtransit"].demand)
    assert [(place.requests, place.served) for place in by_place] == [(1.5, 0.5), (0.5, 0.5)]


def test_the_replay_follows_the_roads_with_the_loads(content):
    replay = content.outcomes["microtransit"].replay
    (vehicle,) = replay.vehicles
    driven = [
        (points(replay.paths[move.path]), move.load) for move in vehicle.moves if move.start_s < move.arrive_s
    ]
    assert driven[1:3] == [([[0, 0], [500, 0], [500, 200]], 2), ([[500, 200], [500, 0], [1000, 0]], 2)]
    assert [(journey.board_x, journey.party, journey.status) for journey in replay.journeys] == [
        (500, 2, "served"),
        (1500, 1, "served"),
        (500, 1, "refused"),
    ]


@pytest.mark.parametrize(("wanted", "notes"), [("test2", 0), ("Tuesday", 1)])
def test_the_day_to_replay_can_be_chosen_and_a_wrong_name_is_noted(wanted, notes):
    found = content_of([[], [], []], overrides=[f"report.replay_day={wanted}"])
    assert found.outcomes["microtransit"].replay.day == "test2"
    assert sum("Tuesday" in note for note in found.notes) == notes


def test_a_loop_is_not_named_as_going_from_a_place_to_itself():
    study = street({"L": "H E C E H"}, [[]])
    (route,) = published_service(study, plan_of(study, "L@07:00")).lines
    assert route.title == "Loop from H"


@given(st.lists(st.tuples(st.floats(-5000, 5000), st.floats(-5000, 5000)), min_size=1, max_size=20))
def test_a_point_is_in_the_hexagon_with_the_nearest_centre(places):
    xy = np.array(places)
    centres, cell = drawing.hexagons(xy, 400)
    away_m = np.linalg.norm(xy[:, None] - centres, axis=2)
    assert away_m[np.arange(len(xy)), cell] == pytest.approx(away_m.min(axis=1))
    assert away_m.min(axis=1).max() <= 400 + 1e-6


def test_a_corridor_keeps_its_holes():
    ((outer, hole),) = drawing.polygons(shapely.box(0, 0, 90, 90) - shapely.box(30, 30, 60, 60))
    assert shapely.Polygon(points(outer), [points(hole)]).area == 7200


def test_of_too_large_a_map_the_streets_near_the_stations_are_drawn(monkeypatch):
    network = street({"L": "A E >H"}).network
    monkeypatch.setattr(ground, "_MOST_STREET_POINTS", 3)
    streets = ground.ground(network, (1600, 0, 4000, 0)).streets
    assert [sorted(points(line)) for line in streets] == [[[1500, 0], [4000, 0]]]


def test_a_far_station_and_a_far_request_do_not_set_the_maps_scale():
    stations = {"A": (0, 0), "B": (600, 0), "H": (1200, 0), "Far": (60_000, 0)}
    edges = [("A", "B", 60), ("B", "H", 60), ("H", "Far", 3000)]
    rides = [*(Ride(f"r{at}", "07:05", "A") for at in range(30)), Ride("far", "07:50", "Far")]
    study = written_study(stations, edges, {"L": "A B H"}, [rides], hubs=("H",), first_departure="07:00")
    content = gather(simulate(study, plan_of(study, "L@07:00"), ReplayOptions(hindsight_share=False)))
    assert content.ground.bounds == pytest.approx((0, 0, 1200, 0), abs=1)
    assert (content.cell_radius_m, content.demand_radius_m) == (130, 130)


def test_names_and_water_come_from_the_map_and_only_from_near_the_service():
    found = ground.ground(with_features(street({"L": "A E >H"})).network, (0, 0, 2000, 200))
    names = {label.text: label for label in found.labels}
    assert list(names) == [AWKWARD[0], "Main Street", "Mill Pond", "Otter Brook"]
    assert (names["Main Street"].y, names["Main Street"].angle_deg) == (0, 0)
    assert abs(names["Otter Brook"].angle_deg) == 90
    ((shore,),) = found.lakes
    assert shapely.Polygon(points(shore)).area == 600 * 400
    assert [points(river) for river in found.rivers] == [[[250, -2000], [250, 2200]]]
