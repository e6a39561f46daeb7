"""Mixed services on the street of `samples`."""

import datetime
from dataclasses import replace

import shapely

from scenarios.service import Service, Shift, Today, TodayTrip, Zone, running, vehicle_type
from tests.reports.samples import street

MORNING = (Shift(7 * 3600, 8 * 3600),)


def with_zone(study, *, shifts=MORNING, lines=True, name="north", **zone):
    """The study with a service `mix`: its first line deviating, the others fixed, and vans round X and Y."""
    van = replace(vehicle_type(study.settings), name="van", seats=6, wheelchair_places=0)
    x, y = study.network.station_xy[study.network.station_index["X"]]
    zone = {"area": shapely.box(x - 100, y - 100, x + 1100, y + 100)} | zone
    own = tuple(running(study.settings, line, deviates=not at) for at, line in enumerate(study.lines))
    service = Service("mix", "Buses and vans", own if lines else (), (Zone(name, van, shifts, **zone),))
    return study.with_service(service)


def mixed_street(*overrides, train=((),), **zone):
    """L deviates along the street and M is a fixed loop. Vans connect at C, outside their area."""
    lines = {"L": "A (B) C (D) E", "L-back": "E (D) C (B) A", "M": "C (D) E H C"}
    rules = {"pattern": "network", "hubs": (), "timetable": "free", "headway_s": 600}
    study = street(lines, train, overrides=overrides, **rules)
    return with_zone(study, **{"connects": (study.network.station_index["C"],)} | zone)


def as_today(**line):
    """The street with one trip today, at 07:00 from A by C to E, five minutes apart."""
    study = street({"L": "A C E"}, pattern="network", hubs=(), stops="all")
    lines = (replace(study.lines[0], times_s=(0, 300, 600), **line),)
    today = Today(datetime.date(2026, 6, 1), lines, (TodayTrip(0, 7 * 3600, "V1", "t1"),))
    return replace(study, lines=lines, today=today)
