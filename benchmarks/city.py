"""`today` and its deviating twin in synthetic cities of ten times a town's trips and requests.

A town is a square of streets with two routes across it and two down it. The wide city is ten such towns side
by side, and the busy city is one town whose buses come ten times as often.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.commands import print_table, run_mind
from scenarios.roads.geometry import Projection
from scenarios.settings.base import clock_text

BLOCKS = 9
BLOCK_M = 300
BLOCK_S = 35  # along a town's side
TIMETABLED_BLOCK_S = 100
TIMEPOINT_BLOCKS = 3
START_S = 7 * 3600
END_S = 19 * 3600
DAYS = 4
STUDY = """
network = { nodes = "nodes.csv", edges = "edges.csv", stations = "nodes.csv" }
today = { gtfs = "feed", date = 2025-03-12 }
demand = { file = "trips.csv", start = "07:00", end = "19:00", train_days = 2, test_days = 2 }
service = { pattern = "network", capacity = 18, max_deviation_m = 700 }
"""
_CENTRE = Projection(-93.0, 45.0)


@dataclass(frozen=True)
class City:
    name: str
    across: int  # towns
    down: int
    headway_s: int
    requests: int  # a day


CITIES = (City("town", 1, 1, 3600, 240), City("wide", 5, 2, 3600, 2400), City("busy", 1, 1, 360, 2400))


def write_city(city: City, folder: Path) -> int:
    """Write its study, and return the number of trips."""
    size = np.array([city.across, city.down]) * BLOCKS
    corners = list(product(range(size[0] + 1), range(size[1] + 1)))
    lon, lat = _CENTRE.to_lonlat(np.array(corners, dtype=float) * BLOCK_M).T
    nodes = pl.DataFrame({"id": [f"{x}_{y}" for x, y in corners], "lon": lon, "lat": lat})
    streets = [
        (f"{x}_{y}", f"{x + east}_{y + north}", BLOCK_M, BLOCK_S)
        for (x, y), (east, north) in product(corners, ((1, 0), (-1, 0), (0, 1), (0, -1)))
        if 0 <= x + east <= size[0] and 0 <= y + north <= size[1]
    ]
    tables = {
        "nodes.csv": nodes,
        "edges.csv": _table("from to length_m time_s", streets),
        "trips.csv": _requests(city, size * BLOCK_M),
        "feed/stops.txt": nodes.select(stop_id="id", stop_name="id", stop_lon="lon", stop_lat="lat"),
        **_timetable(city),
    }
    (folder / "feed").mkdir(parents=True)
    for name, table in tables.items():
        table.write_csv(folder / name)
    (folder / "study.toml").write_text(STUDY, "utf-8")
    return len(tables["feed/trips.txt"])


def _timetable(city: City) -> dict[str, pl.DataFrame]:
    routes = []
    trips = list[tuple[object, ...]]()
    calls = list[tuple[object, ...]]()
    for across, down, street, northward in product(range(city.across), range(city.down), (3, 6), (0, 1)):
        route = f"{across}.{down}.{street}{'EN'[northward]}"
        routes.append((route, route, 3))
        path = [(street, block) if northward else (block, street) for block in range(BLOCKS + 1)]
        stops = [f"{across * BLOCKS + x}_{down * BLOCKS + y}" for x, y in path]
        for start_s, back in product(range(START_S, END_S, city.headway_s), (0, 1)):
            trips.append((route, "daily", trip := f"{route}-{start_s}-{back}"))
            for at, stop in enumerate(stops[:: -1 if back else 1]):
                time_s = start_s + (back * (BLOCKS + 3) + at) * TIMETABLED_BLOCK_S
                clock = None if at % TIMEPOINT_BLOCKS else f"{clock_text(time_s)}:00"
                calls.append((trip, clock, clock, stop, at))
    return {
        "feed/routes.txt": _table("route_id route_short_name route_type", routes),
        "feed/trips.txt": _table("route_id service_id trip_id", trips),
        "feed/stop_times.txt": _table("trip_id arrival_time departure_time stop_id stop_sequence", calls),
        "feed/calendar_dates.txt": _table("service_id date exception_type", [("daily", 20250312, 1)]),
    }


def _requests(city: City, size_m: np.ndarray) -> pl.DataFrame:
    """Journeys of one to three kilometres, from anywhere and at any time."""
    random = np.random.default_rng(0)
    count = DAYS * city.requests
    origin = random.uniform(0, size_m, (count, 2))
    angle = random.uniform(0, 2 * np.pi, count)
    step = random.uniform(1000, 3000, (count, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    destination = size_m - np.abs(size_m - np.abs(origin + step))  # reflected at the city's edge
    ends = np.hstack([_CENTRE.to_lonlat(origin), _CENTRE.to_lonlat(destination)])
    return pl.DataFrame(
        ends, ["origin_lon", "origin_lat", "destination_lon", "destination_lat"]
    ).with_columns(
        date=pl.Series([f"2025-03-{10 + row % DAYS}" for row in range(count)]),
        depart_at=pl.Series(map(clock_text, (random.integers(START_S, END_S, count) // 60 * 60).tolist())),
    )


def _table(columns: str, rows: Sequence[tuple[object, ...]]) -> pl.DataFrame:
    return pl.DataFrame(rows, columns.split(), orient="row")


def main() -> None:
    rows = []
    with TemporaryDirectory() as temporary:
        for city in CITIES:
            folder = Path(temporary) / city.name
            trips = write_city(city, folder)
            study = str(folder / "study.toml")
            run_mind("check", study)
            plan = run_mind("plan", study, "--out", str(folder / "plan"))
            options = "--replications=1", "--workers=1", "--out", str(folder / "replay")
            replay = run_mind("simulate", study, "--plan", str(folder / "plan" / "plan.json"), *options)
            figures = (trips, city.requests, plan.seconds, plan.peak_mb, replay.seconds, replay.peak_mb)
            rows.append((city.name, *(f"{figure:,.0f}" for figure in figures)))
    print_table(("city", "trips", "requests a day", "plan, s", "peak MB", "simulate, s", "peak MB"), rows)
