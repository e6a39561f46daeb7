"""A town of two crossing streets, with two routes today."""

import datetime
from dataclasses import replace

import numpy as np

from scenarios.feeds import FeedRoute
from scenarios.service import Line, Today, TodayTrip
from scenarios.settings import clock_text
from tests.towns import Ride, written_study

ARMS = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}
STATIONS = {"C": (0, 0)} | {
    f"{arm}{at}": (600 * x * at, 600 * y * at) for arm, (x, y) in ARMS.items() for at in (1, 2, 3)
}
EDGES = [(f"{arm}{at - 1}" if at > 1 else "C", f"{arm}{at}", 70) for arm in ARMS for at in (1, 2, 3)]


def random_rides(seed, places, count, hours=3):
    random = np.random.default_rng(seed)
    ends = (random.choice(places, 2, replace=False).tolist() for _ in range(count))
    return [
        Ride(f"r{number}", clock_text(7 * 3600 + int(random.integers(hours * 3600))), *both, arrive_by=False)
        for number, both in enumerate(ends)
    ]


def cross_town(*overrides, requests=40, days=2, **service):
    """Stops are 600 m and 70 s apart. Today, North and West each run out and back every half hour."""
    places = ["C", "C", "N1", "N2", "N3", "W1", "W2", "E1", "E2", "E3", "S1"]
    rides = [
        [ride for ride in random_rides(day, places, requests) if ride.origin != ride.destination]
        for day in range(days)
    ]
    rules = {"pattern": "network", "fleet": 2, "max_walk_m": 200, "headways_min": [15, 30, 60]} | service
    study = written_study(STATIONS, EDGES, {}, rides, overrides=["demand.end=10:00", *overrides], **rules)
    index = study.network.station_index
    lines, trips = [], []
    for name in ("North", "West"):
        out = tuple(index[stop] for stop in ("C", *(f"{name[0]}{at}" for at in (1, 2, 3))))
        route = FeedRoute(name, "", name, "", "", None, None, len(lines))
        for way, stops, minute in (("out", out, 0), ("in", out[::-1], 15)):
            flags = (True, False, False, True)
            trips += [
                TodayTrip(len(lines), time_s + 60 * minute, name, f"{name}{way}{time_s}")
                for time_s in range(7 * 3600, 10 * 3600, 1800)
            ]
            lines.append(
                Line(
                    f"{name}-{way}",
                    stops,
                    flags,
                    (False,) * 4,
                    12,
                    (0, 180, 360, 540),
                    name=name,
                    route=route,
                )
            )
    today = Today(datetime.date(2025, 1, 8), tuple(lines), tuple(trips))
    return replace(study, lines=today.lines, today=today)
