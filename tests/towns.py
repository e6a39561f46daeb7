"""Tiny studies in memory: hand-written ones for worked cases, and seeded ones for brute force."""

import datetime
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scenarios.demand.placing import Requests, place_requests
from scenarios.roads.geometry import Projection
from scenarios.roads.graph import Roads
from scenarios.roads.network import connect
from scenarios.service.line import Line
from scenarios.service.today import Today, TodayTrip
from scenarios.settings.base import clock_seconds, clock_text
from scenarios.settings.reading import apply_overrides, validate_settings
from scenarios.shape import SHAPES
from scenarios.study import Study

CENTRE = Projection(-93.0, 45.0)


@dataclass(frozen=True)
class Ride:
    """A request. An end is a station's id or a point in metres; left out, it is the first hub."""

    id: str
    time: str
    origin: str | tuple[float, float] | None = None
    destination: str | tuple[float, float] | None = None
    arrive_by: bool = True
    party: int = 1
    wheelchairs: int = 0
    notice_s: float = np.nan


def written_study(stations, edges, lines, train, test=None, *, hubs=(), depot=None, overrides=(), **service):
    """A study written out by hand. Every station is a road node, and the test days default to `train`.

    stations: `{"A": (x, y)}` in metres.
    edges: two-way `("A", "B", seconds)` or `("A", "B", seconds, metres)`; `("A", ">B", ...)` is one-way.
    lines: `{"L": "A (B) C >H"}`: a stop in brackets is no checkpoint, and `>` marks an express stop.
        A line named `L-back` is the opposite of `L`.
    train, test: a list of `Ride`s for each day.
    overrides: any other settings, as in `--set`. Demand runs from 07:00 to 08:00 unless they change it.
    """
    document = {"demand": {"start": "07:00", "end": "08:00"}, "service": service}
    apply_overrides(document, overrides)
    settings = validate_settings(document, "test study")
    ids = tuple(stations)
    xy = np.array(list(stations.values()), dtype=float)
    in_network = settings.service.pattern == "network"
    network = replace(
        connect(_roads(ids, xy, edges), ids, ids, CENTRE.to_lonlat(xy), np.arange(len(ids))),
        hubs=tuple(map(ids.index, hubs)),
        depot=None if hubs or (in_network and not depot) else ids.index(depot or ids[0]),
    )
    opposite = {name: name.removesuffix("-back") for name in lines if name.endswith("-back")}
    opposite |= {out: back for back, out in opposite.items()}
    written = (_line(name, text.split(), ids, settings.service.capacity) for name, text in lines.items())
    return Study(
        settings,
        network,
        tuple(replace(line, opposite=opposite.get(line.id)) for line in written),
        _days(settings, network, train, "train"),
        _days(settings, network, train if test is None else test, "test"),
    )


def with_settings(study, *overrides):
    """The same study with settings changed as in `--set`. Walks and lines' capacities stay as they were."""
    document = study.settings.model_dump(mode="json", exclude_unset=True)
    apply_overrides(document, overrides)
    return replace(study, settings=validate_settings(document, "test study"))


def small_study(
    seed,
    pattern="to-hub",
    *,
    stations=12,
    lines=2,
    days=2,
    requests=8,
    test_days=None,
    overrides=(),
    **service,
):
    """A seeded town three stations wide, with ten minutes of demand and about three trips on each line.

    `stations` leaves out the hubs, and is rounded up to fill three or more columns. `requests` is for
    each day. With `transfers`, lines take turns between two hubs and all end through the same checkpoint.
    With `network`, loops in the west take turns with two-way lines in the east, and they meet in the middle.
    The pattern `today` is such a network with a published timetable, and no other lines.
    """
    if pattern == "today":
        sizes = {"stations": stations, "lines": lines, "days": days, "requests": requests}
        study = small_study(seed, "network", **sizes, test_days=test_days, overrides=overrides, **service)
        return with_todays_timetable(study, seed)
    random = np.random.default_rng(seed)
    shape = SHAPES[pattern]
    in_network = pattern == "network"
    columns = max(5 if in_network else 3, -(-stations // 3))
    grid = [[f"{'abc'[row]}{column}" for row in range(3)] for column in range(columns)]
    places = {
        name: tuple(np.array([250.0 * column, 220.0 * row]) + random.uniform(-50, 50, 2))
        for column, names in enumerate(grid)
        for row, name in enumerate(names)
    }
    streets = [pair for names in (*grid, *zip(*grid, strict=True)) for pair in pairwise(names)]
    hubs = ("H", "K")[: (shape.starts_at_hub or shape.ends_at_hub) + shape.several_hubs]
    for number, hub in enumerate(hubs):
        places[hub] = (250.0 * columns + 700, 220.0 + 600 * number)
        streets += [(name, hub) for name in grid[-1]]
    if in_network:
        middle = grid[columns // 2][1]
        places["T"] = tuple(np.add(places[middle], (50, 30)))
        streets += [(middle, "T"), ("T", grid[columns // 2 + 1][1])]
    edges = [
        (a, f">{b}", np.linalg.norm(np.subtract(places[a], places[b])) / random.uniform(6.5, 9.5))
        for pair in streets
        for a, b in (pair, pair[::-1])
    ]
    routes = {}
    for number in range(lines):
        if in_network:
            routes |= _random_route(random, grid, number)
        else:
            routes[f"L{number + 1}"] = _random_line(random, grid, shape, hubs, number)
    # In a network every other ride is between stops on opposite sides of the middle, and so needs a change.
    stops = {stop.strip("()") for route in routes.values() for stop in route.split()}
    half = columns // 2
    sides = [sorted(stops.intersection(np.ravel(side).tolist())) for side in (grid[:half], grid[half + 1 :])]
    grids = [grid, sides if in_network and all(sides) else grid]
    rides = [
        [
            _random_ride(random, f"r{number + 1}", places, grids[number % 2], pattern, hubs)
            for number in range(requests)
        ]
        for _ in range(days + (days if test_days is None else test_days))
    ]
    rules = {
        "pattern": pattern,
        "fleet": 2,
        "capacity": 3,
        "wheelchair_places": 1,
        "first_departure": "06:55",
        "headway_s": 300,
        "slack": 1.6,
        "stop_allowance_s": 30,
        "dwell_s": 10,
        "layover_s": 0,
        "max_deviation_m": 320,
        "max_walk_m": 300,
        "max_wait_s": 300,
        "tolerance_s": 240,
    }
    if in_network:
        rules |= {"fleet": 3, "headways_min": [5, 10], "max_walk_m": 110, "max_ride_extra_s": 420}
    overrides = (f"demand.end={'07:15' if in_network else '07:10'}", *overrides)
    return written_study(
        places, edges, routes, rides[:days], rides[days:], hubs=hubs, overrides=overrides, **(rules | service)
    )


def with_todays_timetable(study, seed):
    """The study with its lines as a feed might publish them, every five or ten minutes, and no others.

    As in real feeds, some legs are quicker than the map, some stops share a time, some are for boarding or
    alighting only, and a block may allow too little time to reach its next trip.
    """
    random = np.random.default_rng([seed, 1])
    lines = []
    departures = []
    for number, line in enumerate(study.lines):
        hops_s = study.hop_s[line.stops[:-1], line.stops[1:]]
        allowed_s = hops_s * random.choice([0, 0.7, 1.5, 2.2, 3], len(hops_s), p=[0.05, 0.15, 0.2, 0.3, 0.3])
        inner = range(1, len(line.stops) - 1)
        closed = [tuple(stop for stop in inner if random.random() < 0.1) for _ in range(2)]
        times_s = (0, *np.cumsum(np.ceil(allowed_s)).astype(int).tolist())
        lines.append(replace(line, times_s=times_s, no_boarding=closed[0], no_alighting=closed[1]))
        first_s = clock_seconds("06:55") + 60 * int(random.integers(5))
        demand = study.settings.demand
        departures += [(time_s, number) for time_s in range(first_s, demand.end, random.choice([300, 600]))]
    trips = []
    free_s = []
    for time_s, number in sorted(departures):
        vehicle = next((at for at, own_s in enumerate(free_s) if own_s <= time_s), len(free_s))
        free_s[vehicle : vehicle + 1] = [time_s + max(lines[number].times_s[-1], 1)]
        trips.append(TodayTrip(number, time_s, f"V{vehicle + 1}", f"t{len(trips)}"))
    trips.sort(key=lambda trip: (trip.line, trip.departure_s))
    today = Today(datetime.date(2025, 1, 8), tuple(lines), tuple(trips))
    return replace(study, lines=today.lines, today=today)


def _random_route(random, grid, number):
    """A loop, or both directions of a line. Some use the station T, a short walk from the middle one."""
    half = len(grid) // 2
    name = f"L{number + 1}"
    if number % 2:
        columns = grid[half + 1 :]
        start = str(random.choice([grid[half][1], "T"]))
        stops = [start, *(str(random.choice(names)) for names in columns)]
    else:
        there = [random.choice(names, 2, replace=False).tolist() for names in grid[:half][::-1]]
        stops = [grid[half][1], *(out for out, _ in there), there[-1][1], grid[half][1]]
    stops[1:-1] = [stop if random.random() < 0.4 else f"({stop})" for stop in stops[1:-1]]
    return {name: " ".join(stops)} | ({f"{name}-back": " ".join(stops[::-1])} if number % 2 else {})


def _random_line(random, grid, shape, hubs, number):
    stops = [str(random.choice(names)) for names in grid]
    if shape.several_hubs:
        stops[-1] = grid[-1][1]
    stops[1:-1] = [stop if random.random() < 0.6 else f"({stop})" for stop in stops[1:-1]]
    if not hubs:
        return " ".join(stops)
    hub = hubs[number % len(hubs)]
    express = ">" * int(shape.several_hubs or random.random() < 0.6)
    if shape.starts_at_hub:
        return f"{hub} {express}" + " ".join(stops[::-1])
    return " ".join([*stops, express + hub])


def _random_ride(random, name, places, grid, pattern, hubs):
    shape = SHAPES[pattern]
    first, second = (
        tuple(places[random.choice(grid[column])] + random.uniform(-60, 60, 2))
        for column in np.sort(random.choice(len(grid), 2, replace=False))
    )
    if hubs:
        first = (first, second)[random.integers(2)]
        second = str(random.choice(hubs))
    if shape.starts_at_hub or (pattern == "network" and random.random() < 0.5):
        first, second = second, first
    arrive_by = not shape.starts_at_hub and random.random() < 0.6
    longer_s = 300 * (pattern == "network" and arrive_by)
    return Ride(
        name,
        clock_text(7 * 3600 + longer_s + int(random.integers(600 if arrive_by else 420))),
        first,
        second,
        arrive_by,
        party=int(random.choice([1, 1, 1, 2, 2, 3])),
        wheelchairs=int(random.random() < 0.2),
    )


def _roads(ids, xy, edges):
    rows = []
    for tail_id, head_id, seconds, *given_m in edges:
        tail = ids.index(tail_id)
        head = ids.index(head_id.lstrip(">"))
        metres = given_m[0] if given_m else np.linalg.norm(xy[tail] - xy[head])
        rows.append((tail, head, float(metres), float(seconds)))
        if not head_id.startswith(">"):
            rows.append((head, tail, float(metres), float(seconds)))
    every = np.ones(len(rows), dtype=bool)
    straight = np.zeros(len(rows) + 1, dtype=np.int64), np.zeros((0, 2))
    return Roads(CENTRE, xy, *map(np.array, zip(*rows, strict=True)), every, ~every, *straight)


def _line(name, stops, ids, capacity):
    return Line(
        name,
        tuple(ids.index(stop.strip("()>")) for stop in stops),
        tuple(not stop.startswith("(") for stop in stops),
        tuple(stop.startswith(">") for stop in stops),
        capacity,
    )


def _days(settings, network, days, prefix):
    shape = SHAPES[settings.service.pattern]

    def ends(places, at_hub):
        if at_hub:
            return np.array([network.station_index.get(hub, network.hubs[0]) for hub in places], dtype=int)
        points = [network.station_xy[network.station_index[p]] if isinstance(p, str) else p for p in places]
        return np.array(points, dtype=float).reshape(-1, 2)

    def day(number, rides):
        requests = Requests(
            tuple(ride.id for ride in rides),
            np.array([ride.party for ride in rides], dtype=int),
            np.array([ride.wheelchairs for ride in rides], dtype=int),
            np.array([clock_seconds(ride.time) for ride in rides], dtype=int),
            np.array([ride.arrive_by for ride in rides], dtype=bool),
            np.array([ride.notice_s for ride in rides], dtype=float),
            ends([ride.origin for ride in rides], shape.starts_at_hub),
            ends([ride.destination for ride in rides], shape.ends_at_hub),
        )
        return replace(place_requests(settings, network, requests, f"{prefix}{number}"), weight=1 / len(days))

    return tuple(day(number, rides) for number, rides in enumerate(days, 1))
