"""A town with a zone, small enough to work out by hand.

W --- V ------ A --- B --- C        W-V, A-B and B-C take 100 s, and V-A takes 200 s. The zone holds V and
                                    W, and connects at A. The line leaves each end every 20 minutes from
                                    07:00, and allows 150 s for a leg. Calls take no time.
"""

from dataclasses import replace

import shapely

from scenarios.service import Service, Shift, Zone, running, vehicle_type
from tests.simulator.rehearsal import at, rehearse
from tests.simulator.street import in_order
from tests.towns import Ride, written_study

STATIONS = {"W": (-3000, 0), "V": (-2000, 0), "A": (0, 0), "B": (1000, 0), "C": (2000, 0)}
ROADS = [("W", "V", 100), ("V", "A", 200), ("A", "B", 100), ("B", "C", 100)]
LINES = {"L": "A B C", "L-back": "C B A"}
RULES = {
    "pattern": "network",
    "timetable": "free",
    "fleet": 4,
    "capacity": 3,
    "wheelchair_places": 1,
    "first_departure": "07:00",
    "headway_s": 1200,
    "slack": 1.5,
    "stop_allowance_s": 0,
    "dwell_s": 0,
    "layover_s": 0,
    "max_deviation_m": 0,
    "max_walk_m": 0,
    "max_wait_s": 600,
    "max_transfer_s": 600,
    "tolerance_s": 300,
}
VILLAGES = shapely.box(-3500, -500, -1500, 500)
OUT, BACK = "L@07:20", "L-back@07:20"


def leaving(name, time, origin, destination, **more):
    return Ride(name, time, origin, destination, arrive_by=False, **more)


def zone(study, name="villages", *, vans=1, seats=3, area=VILLAGES, connects="A", shifts=None, **more):
    demand = study.settings.demand
    shifts = [Shift(at(start), at(end), count) for start, end, count in shifts or ()]
    return Zone(
        name,
        replace(vehicle_type(study.settings), name="van", seats=seats),
        tuple(shifts or [Shift(demand.start, demand.end, vans)]),
        area,
        connects and tuple(study.network.station_index[stop] for stop in connects),
        **more,
    )


def with_zones(study, *zones, deviates=False, lines=True):
    """The study with a service `mix` of its lines and these zones. `deviates` may name the lines that do."""
    own = tuple(
        running(
            study.settings, line, deviates=deviates if isinstance(deviates, bool) else line.id in deviates
        )
        for line in (study.lines if lines else ())
    )
    return study.with_service(Service("mix", "Mix", own, zones))


def town(rides, *overrides, **service):
    return written_study(STATIONS, ROADS, LINES, [in_order(rides)], overrides=overrides, **(RULES | service))


def villages(rides, *overrides, deviates=False, service=None, **of_zone):
    study = town(rides, *overrides, **(service or {}))
    return with_zones(study, zone(study, **of_zone), deviates=deviates)


def replay(study, *trips, **script):
    return rehearse(study, *(trips or (OUT, BACK)), mode="mix", **script)
