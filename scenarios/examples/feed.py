"""The synthetic town's bus service, as the GTFS feed that its agency would publish."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from scenarios.examples.tables import stations_along
from scenarios.examples.town import CENTRE, QUARTERS
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network

FIRST_S = 6 * 3600 + 1800
LAST_S = 18 * 3600 + 1800  # the first and the last time that all buses leave downtown
# The agency times its routes as small agencies do: a little recovery time, and timepoints on whole minutes.
RECOVERY = 1.1
STOP_S = 15
STOP_SPACING_M = 450


@dataclass(frozen=True)
class BusRoute:
    """One direction of a route. Its timepoints are quarters or stations, and it leaves at `minutes` past."""

    number: str
    name: str
    colour: str
    via: str
    minutes: tuple[int, ...]
    bus: int
    start: str = "Downtown"
    end: str = "Downtown"

    @property
    def timepoints(self) -> list[str]:
        """The names of its timepoints, in order."""
        return [self.start, *self.via.split(", "), self.end]


ROUTES = (
    BusRoute("1", "College Loop", "1B6CA8", "College Hill, Cedar Heights, Northgate", (0, 30), bus=1),
    BusRoute("2", "Orchard Loop", "2E8B57", "Northgate, Orchard Park, Quarry Lane, RAIL", (0,), bus=2),
    BusRoute(
        "3", "Southfield Loop", "B8860B", "Mill District, Southfield, Quarry Lane, Orchard Park", (30,), bus=2
    ),
    BusRoute("4", "Hospital", "B03A48", "RAIL, Mill District, HOSPITAL", (0, 30), bus=3, end="Westbrook"),
    BusRoute("4", "Hospital", "B03A48", "HOSPITAL, Mill District, RAIL", (15, 45), bus=3, start="Westbrook"),
)
BOARDINGS = {"1": 90, "2": 25, "3": 20, "4": 65}  # on a weekday, by route


def counts_csv() -> str:
    """The boardings that the agency would have counted."""
    return _csv("route boardings", list(BOARDINGS.items()))


def feed_files(network: Network) -> dict[str, str]:
    """The feed's files by name. Its stops are stations of `network`."""
    trips = []
    calls = []
    used = set[int]()
    for route in ROUTES:
        timetable = _timetable(route, network)
        used.update(stop for stop, _ in timetable)
        starts_s = (3600 * hour + 60 * minute for hour in range(24) for minute in route.minutes)
        for start_s in (start_s for start_s in starts_s if FIRST_S <= start_s < LAST_S + 1800):
            trip = f"{route.number}-{_clock(start_s)[:5].replace(':', '')}"
            trips.append((route.number, "weekday", trip, int(route.start != "Downtown"), f"bus-{route.bus}"))
            for order, (stop, time_s) in enumerate(timetable, 1):
                clock = None if time_s is None else _clock(start_s + time_s)
                calls.append((trip, clock, clock, network.station_ids[stop], order, int(time_s is not None)))
    stops = [
        (network.station_ids[s], network.station_names[s], *network.station_lonlat[s]) for s in sorted(used)
    ]
    routes = dict.fromkeys(
        ("AFT", one.number, one.number, one.name, 3, one.colour, "FFFFFF") for one in ROUTES
    )
    agency = ("AFT", "Alder Falls Transit (synthetic)", "https://example.org", "America/Chicago")
    return {
        "agency.txt": _csv("agency_id agency_name agency_url agency_timezone", [agency]),
        "calendar.txt": _csv(
            "service_id monday tuesday wednesday thursday friday saturday sunday start_date end_date",
            [("weekday", 1, 1, 1, 1, 1, 0, 0, 20250101, 20251231)],
        ),
        "routes.txt": _csv(
            "agency_id route_id route_short_name route_long_name route_type route_color route_text_color",
            list(routes),
        ),
        "stops.txt": _csv("stop_id stop_name stop_lon stop_lat", stops),
        "trips.txt": _csv("route_id service_id trip_id direction_id block_id", trips),
        "stop_times.txt": _csv("trip_id arrival_time departure_time stop_id stop_sequence timepoint", calls),
    }


def _timetable(route: BusRoute, network: Network) -> list[tuple[int, int | None]]:
    """A route's stops, each with its time after the departure if it is a timepoint."""
    lonlat = CENTRE.to_lonlat(np.array([part.centre for part in QUARTERS]))
    centres = nearest(network.to_xy(lonlat), network.station_xy)[0].tolist()
    station = network.station_index | dict(zip((part.name for part in QUARTERS), centres, strict=True))
    timetable: list[tuple[int, int | None]] = [(station[route.timepoints[0]], 0)]
    time_s = 0
    for start, end in pairwise(station[name] for name in route.timepoints):
        stops = list(dict.fromkeys(stations_along(network, start, end, STOP_SPACING_M)))
        running_s = (RECOVERY * network.drive_s[stops[:-1], stops[1:]] + STOP_S).sum()
        time_s += 60 * int(np.ceil(running_s / 60))
        timetable += [*((stop, None) for stop in stops[1:-1]), (end, time_s)]
    return timetable


def _clock(time_s: int) -> str:
    return f"{time_s // 3600:02d}:{time_s // 60 % 60:02d}:00"


def _csv(header: str, rows: Sequence[tuple[object, ...]]) -> str:
    return pl.DataFrame(rows, schema=header.split(), orient="row", infer_schema_length=None).write_csv()
