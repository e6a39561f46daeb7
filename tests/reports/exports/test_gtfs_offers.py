"""The feed offers every call that is made, and only calls that could be made."""

from itertools import combinations, pairwise

import pytest

from planner import SolveOptions, solve
from reports import export_gtfs
from scenarios.lines.corridors import corridor_stations
from scenarios.shape import SHAPES
from simulator import Simulation
from tests.reports.exports.trip_planner import joins, offered, offers
from tests.reports.samples import read_feed
from tests.towns import small_study

RULES = {
    "usual": {},
    "skipping": {"max_skip": 1, "slack": 1.3},
    "tight": {"slack": 1.1, "stop_allowance_s": 20, "max_skip": 2},
    "on the line": {"max_deviations_per_trip": 0},
    "all stops": {"stops": "all", "slack": 1.5},
}
PATTERNS = list(SHAPES)


@pytest.fixture(
    scope="module",
    params=[(pattern, rules) for pattern in PATTERNS for rules in RULES][::2],
    ids="-".join,
)
def case(request, tmp_path_factory):
    pattern, rules = request.param
    seed = list(RULES).index(rules) + 10 * PATTERNS.index(pattern)
    # With both ends on the street, a few requests already make a long search.
    requests = 6 if pattern == "point-to-point" else 16
    service = {"stops": "checkpoints", "headways_min": [5, 10]} | RULES[rules]
    study = small_study(seed, pattern, stations=15, lines=3, requests=requests, fleet=4, **service)
    plan = solve(study, SolveOptions(gap=0.9, time_limit_s=10))
    path = tmp_path_factory.mktemp("feed") / "feed.zip"
    export_gtfs(study, plan, path)
    return study, plan, offered(read_feed(path))


def test_every_planned_call_and_ride_is_offered(case):
    assert_planned_calls_are_offered(*case[1:])


def test_every_simulated_call_is_offered(case):
    assert_simulated_calls_are_offered(*case)


@pytest.mark.parametrize("seed", range(0, 12, 4))
@pytest.mark.parametrize("mode", ["today", "microtransit"])
def test_so_are_those_of_todays_trips(tmp_path, mode, seed):
    study = small_study(seed, "today", lines=3, requests=16)
    plan = solve(study, SolveOptions(mode=mode, gap=0.9))
    export_gtfs(study, plan, tmp_path / "out.zip")
    trips = offered(read_feed(tmp_path / "out.zip"))
    assert any(row.is_group for rows in trips.values() for row in rows) == (mode == "microtransit")
    assert_planned_calls_are_offered(plan, trips)
    assert_simulated_calls_are_offered(study, plan, trips)


def assert_planned_calls_are_offered(plan, trips):
    rides = 0
    left_out = 0
    for run in (run for day in plan.days for run in day.runs):
        rows = trips[run.trip]
        boarded = {}
        for call in run.calls:
            for start in (boarded.pop(party) for party in call.alight):
                if (
                    offers(rows, start.station, start.time_s, boarding=True)
                    and offers(rows, call.station, call.time_s, boarding=False)
                    and joins(rows, start.station, call.station)
                ):
                    rides += 1
                else:
                    assert doubles_back(rows, start, call)
                    left_out += 1
            boarded |= dict.fromkeys(call.board, call)
        assert not boarded
    assert rides > max(1, 4 * left_out)


def doubles_back(rows, start, end):
    """A ride that is over before its first stop is due, or that returns to a stop that the trip has passed.

    Only a group with the leg's own stops could offer it, and riders would then be told to book those.
    """
    return any(
        (start.station in row.stops and end.time_s < row.from_s)
        or (end.station in row.stops and row.from_s <= start.time_s)
        for row in rows
        if not row.is_group
    )


def assert_simulated_calls_are_offered(study, plan, trips):
    simulation = Simulation(study, plan)
    both_ends = not study.network.hubs
    calls = [call for day in study.test for call in simulation.run(day).calls if call.trip]
    for call in calls:
        rows = trips[call.trip]
        # A bus is late where today's timetable is far quicker than the map.
        time_s = call.depart_s if call.scheduled_s is None else call.scheduled_s
        for count, boarding, end in ((call.boarded, True, rows[-1]), (call.alighted, False, rows[0])):
            # Doubling back may take a rider from the last stop, or to the first, between checkpoints.
            doubling_back = call.scheduled_s is None and call.station in end.stops and both_ends
            assert not count or offers(rows, call.station, time_s, boarding=boarding) or doubling_back
    assert any(call.boarded for call in calls)


def test_a_group_lists_just_the_stations_that_an_empty_trip_has_time_for(case):
    study, _, trips = case
    for rows in trips.values():
        stops = [row for row in rows if not row.is_group]
        timepoints = [at for at, row in enumerate(stops) if row.timepoint]
        for first, last in pairwise(timepoints):
            window_s = stops[first].from_s, stops[last].from_s
            groups = [row.stops for row in rows if row.is_group and (row.from_s, row.to_s) == window_s]
            own = [row for row in stops[first : last + 1] if row.timepoint or not row.booked]
            possible = servable(study, stops, *window_s).difference(*(row.stops for row in own))
            assert set(groups) == ({frozenset(possible)} if possible else set())


def servable(study, stops, from_s, to_s):
    """Tries each station at each place in each stretch between timepoints that a trip may run."""
    network = study.network
    service = study.settings.service
    found = set()
    route = [network.station_index[next(iter(row.stops))] for row in stops]
    express = {
        stop
        for line in study.lines
        if list(line.stops) == route
        for stop in range(len(route))
        if line.express[stop]
    }
    for first, last in combinations([at for at, row in enumerate(stops) if row.timepoint], 2):
        inside = stops[first + 1 : last]
        skipped = [row for row in inside if row.timepoint]
        if len(skipped) > service.max_skip or not all(row.booked for row in skipped) or last in express:
            continue
        if stops[first].from_s > from_s or stops[last].from_s < to_s:
            continue
        made = [route[at] for at in range(first, last + 1) if at in (first, last) or not stops[at].booked]
        for station in set(corridor_stations(study, route[first : last + 1]).tolist()) - set(network.hubs):
            for place in range(1, len(made)):
                soonest_s = stops[first].from_s + hops_s(study, [*made[:place], station])
                last_s = stops[last].from_s - hops_s(study, [station, *made[place:]])
                allowed = service.max_deviations_per_trip != 0 or station in route
                if allowed and max(soonest_s, from_s) <= min(last_s, to_s):
                    found.add(network.station_ids[station])
    return found


def hops_s(study, stations):
    return int(study.hop_s[stations[:-1], stations[1:]].sum())
