from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from planner.design import Brief, NetworkSpace
from planner.design.networks.areas import outline, stations_in
from planner.design.networks.drafting import Drafter
from planner.design.networks.pulse import pulse_of
from planner.design.networks.sketch import Catchment, NetworkRoute, ZoneSketch
from scenarios.service import Line, Shift
from tests.planner.design.towns import cross_town

STUDY = cross_town()
INDEX = STUDY.network.station_index
SPACE = NetworkSpace(STUDY, "mixed", Brief.of(STUDY), frozenset({"fixed", "deviating", "zones"}))
DRAFTER = Drafter(STUDY, SPACE.brief)
NORTH, WEST = SPACE.today.routes


def stations(text):
    return [INDEX[name] for name in text.split()]


def names(line):
    return " ".join(STUDY.network.station_ids[stop] for stop in line.stops)


def new_line(text, drafter=DRAFTER):
    flags = (False,) * len(text.split())
    return drafter.drawn([Line("new", tuple(stations(text)), flags, flags, 12)]).lines[0]


def test_lines_meet_where_most_of_todays_routes_do():
    assert [place.stations for place in SPACE.brief.meet] == [{INDEX["C"]}]
    assert names(new_line("E3 S2")) == "E3 C S2"
    assert Brief.of(cross_town("design.meet=[]")).meet == ()


def test_a_new_line_publishes_the_stops_of_today_that_it_passes_and_no_others():
    line = new_line("N3 E3")
    assert names(line) == "N3 N2 N1 C E3"
    # Hops of 70 s get 84 s and a dwell, and the 210 s to E3 get 252 s and 45 s. Legs are whole minutes.
    assert [time_s for time_s, timed in zip(line.times_s, line.checkpoint, strict=True) if timed] == [
        0,
        360,
        660,
    ]


def test_an_edit_may_not_make_a_line_back_track():
    line = new_line("C E1 E3")
    assert names(DRAFTER.redrawn(line, stations("C E1 E2 E3"))) == "C E1 E2 E3"
    assert DRAFTER.redrawn(line, stations("C E2 E1 E3")) is None


def test_the_limit_on_stops_counts_only_new_ones():
    study = cross_town("lines.stops=2")
    drafter, inbound = Drafter(study, Brief.of(study)), NORTH.lines[1]
    assert names(drafter.redrawn(inbound, stations("N3 N2 N1 C E1 E2"))) == "N3 N2 N1 C E1 E2"
    assert drafter.redrawn(inbound, stations("N3 N2 N1 C E1 E2 E3")) is None


def cut_north():
    lines = [
        DRAFTER.redrawn(line, [stop for stop in line.stops if stop != INDEX["N3"]]) for line in NORTH.lines
    ]
    return NetworkRoute(tuple(map(DRAFTER.aligned, lines, NORTH.lines)))


def test_a_route_that_loses_its_tail_keeps_its_times_at_the_other_stops():
    out, back = cut_north().lines
    assert (out.times_s, out.departures_s) == ((0, 180, 360), NORTH.lines[0].departures_s)
    assert back.departures_s[0] == NORTH.lines[1].departures_s[0] + 180


def test_changes_are_listed_in_a_planners_words_with_their_costs():
    """A trip of 9 minutes and 1.8 km costs 10.08, and each route has 12."""
    zone = ZoneSketch(Catchment(tuple(stations("W1 W2 W3"))), (Shift(7 * 3600, 9 * 3600),), "default")
    sketch = SPACE.today.with_route(NORTH, cut_north().with_all(deviates=True)).with_route(WEST, None)
    changes = SPACE.changes(sketch.with_zone(None, zone))
    assert [(one.kind, one.part, round(one.cost, 2)) for one in changes] == [
        ("cut", "North", -40.32),
        ("deviate", "North", 0),
        ("vans", "West", -120.96),
        ("vans", "Van zone", 120),
    ]
    assert changes[0].text == "Cut the tail beyond N2 (1 stop)."
    assert SPACE.changes(sketch)[-1].text == "Withdraw it. No other route calls at 3 of its stops."
    assert SPACE.changes(SPACE.today) == []


@pytest.mark.parametrize("centres", ["E2", "N3 S3"])
def test_a_zone_is_one_piece_that_holds_its_stations(centres):
    catchment = Catchment(tuple(stations(centres)), 70)
    area, xy = outline(STUDY, catchment), STUDY.network.station_xy
    held = shapely.intersects_xy(area, *xy.T)
    assert area.geom_type == "Polygon" and area.is_valid and not area.interiors
    assert held[stations_in(STUDY, catchment)].all() and not held[INDEX["W2"]]


def test_no_run_of_edits_makes_a_line_that_could_not_be_published():
    study = cross_town("service.fleet=5", "lines.keep=['West']", "vehicles.van.seats=6")
    space = replace(SPACE, study=study, brief=Brief.of(study), generated=NetworkSpace.generated_lines(study))
    walk = space.walk(np.random.default_rng(0))
    current, seen = walk.judge(space.today), set()
    for operator in list(walk.operators) * 6:
        edited = operator(current)
        current = (edited and walk.judge_edit(edited, current, lambda _: False)) or current
        assert WEST in current.design.routes
        for line in current.design.lines:
            seen.add(line.stops)
            assert INDEX["C"] in line.stops and line.checkpoint[0] and line.checkpoint[-1]
            assert (np.diff(line.times_s) >= study.hop_s[line.stops[:-1], line.stops[1:]]).all()
            assert all(before < after for before, after in pairwise(line.departures_s))
            assert not (np.array(line.times_s)[list(line.checkpoint)] % 60).any()
    assert len(seen) > 8


@pytest.mark.parametrize(("fleet", "headway_min"), [(2, 30), (3, 30), (4, 15), (1, None)])
def test_loops_pulse_as_often_as_the_fleet_allows(fleet, headway_min):
    # Each loop drives for 14 minutes, so with its layover it needs two buses at 15 minutes, and one at 30.
    study = cross_town("service.layover_s=300", fleet=fleet)
    parts = NetworkSpace(study, "mixed", Brief.of(study), frozenset({"deviating"})).parts()
    loops = [new_line(text, parts.drafter) for text in ("C N3 C E3 C", "C W3 C S3 C")]
    pulse = pulse_of(parts, [NetworkRoute((replace(loop, id=names(loop), layover_s=300),)) for loop in loops])
    if headway_min is None:
        assert pulse is None
        return
    assert len(pulse.routes) == 2
    for line in pulse.lines:
        assert set(range(7 * 3600, 10 * 3600, 60 * headway_min)) <= set(line.departures_s)
        assert set(np.diff(line.departures_s)) == {60 * headway_min}
    assert len(parts.blocks([parts.route(route) for route in pulse.routes]).blocks) <= fleet
