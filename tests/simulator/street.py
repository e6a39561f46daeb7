"""Towns small enough to work out by hand.

    X       P             A-B and B-C take 100 s, and the timetable allows 150 s for each.
  /   \\   /   \\           A side station is 70 s from both its neighbours, so a leg has time
A ----- B ----- C ==== H  for one deviation. C-H is express and takes 300 s.
  \\   /
    Y                     Trips leave at 07:00, 07:20 and 07:40, and one vehicle can run all.
"""

import math
from dataclasses import replace

from tests.towns import written_study

STATIONS = {
    "A": (0, 0),
    "B": (1000, 0),
    "C": (2000, 0),
    "H": (5000, 0),
    "X": (490, 300),
    "Y": (490, -300),
    "P": (1490, 300),
    "Far": (0, 3000),
}
EDGES = [
    ("A", "B", 100),
    ("B", "C", 100),
    ("C", "H", 300),
    ("A", "Far", 400),
    *((side, end, 70) for side, ends in (("X", "AB"), ("Y", "AB"), ("P", "BC")) for end in ends),
]
RULES = {
    "fleet": 2,
    "capacity": 3,
    "wheelchair_places": 1,
    "first_departure": "07:00",
    "headway_s": 1200,
    "slack": 1.5,
    "stop_allowance_s": 0,
    "dwell_s": 0,
    "layover_s": 0,
    "max_deviation_m": 400,
    "max_walk_m": 0,
    "tolerance_s": 300,
}
FIRST = "L@07:00"
SECOND = "L@07:20"
TRANSFERS = {"line": {"L": "A B C >H", "M": "Y B P C >K"}, "hubs": ("H", "K"), "pattern": "transfers"}


def street(rides, *simulation, line="A B C >H", hubs=("H",), train=None, overrides=(), **service):
    """The street with these rides as its test day, booked in the order given and two hours ahead."""
    overrides = [
        "demand.walk_from=nearest-station",
        *overrides,
        *(f"simulation.{setting}" for setting in simulation),
    ]
    lines = line if isinstance(line, dict) else {"L": line}
    stations = dict(STATIONS)
    edges = list(EDGES)
    if "K" in hubs:
        stations["K"] = (2000, 3000)
        edges.append(("C", "K", 300))
    days = [in_order(day) for day in train or [rides]]
    return written_study(
        stations, edges, lines, days, [in_order(rides)], hubs=hubs, overrides=overrides, **(RULES | service)
    )


def in_order(rides):
    return [
        replace(ride, notice_s=7200 - 60 * number) if math.isnan(ride.notice_s) else ride
        for number, ride in enumerate(rides)
    ]


def calls_of(records, trip):
    """A trip's calls as `station arrival-departure`, in minutes and seconds past seven."""
    return [
        f"{call.station} {_past_seven(call.arrive_s)}-{_past_seven(call.depart_s)}"
        for call in records.calls
        if call.trip == trip
    ]


def _past_seven(time_s):
    return f"{time_s // 60 % 60:02d}:{time_s % 60:02d}"
