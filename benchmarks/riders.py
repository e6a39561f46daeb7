"""Riders from counts against real and hidden ones, and riders' choices against a published table."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.commands import DATA, MIDDLEBURY, print_table
from planner import SolveOptions, solve
from scenarios import Study, load_study
from scenarios.service import Service, todays_lines
from scenarios.settings import clock_text
from simulator import DayRecords, Simulation
from simulator.measures import counts_against

CHATTANOOGA = DATA / "chattanooga" / "study.toml"
PUBLISHED_RIDERSHIP = {60: 1, 30: 2.00, 20: 2.44, 15: 2.80, 10: 3.16}  # NCHRP Report 616, Exhibit 87


def _replays(study: Study, mode: str = "today") -> list[DayRecords]:
    # Every trip is given, so the training days have nothing to decide.
    study = replace(study, train=(replace(study.train[0].take([0]), weight=1),))
    simulation = Simulation(study, solve(study, SolveOptions(mode=mode, threads=1)))
    return [simulation.run(day) for day in study.test]


def _served(days: Sequence[DayRecords]) -> np.ndarray:
    return np.array([rider.status == "served" for records in days for rider in records.riders])


def counts() -> None:
    """Chattanooga's real counts by trip, beside the boardings of the riders drawn from them."""
    started_s = time.process_time()
    study = load_study(CHATTANOOGA)
    reading_s = time.process_time() - started_s
    rows = [
        (
            row.route or "all",
            f"{row.counted:,.0f}",
            f"{row.boardings:,.0f}",
            f"{row.boardings / row.counted - 1:+.1%}",
        )
        for row in counts_against(study, _replays(study))
        if row.hour is None
    ]
    print_table(("route", "counted", "replayed", "difference"), rows)
    print(f"Reading the study took {reading_s:.1f} s of processor time.\n")


def hidden() -> None:
    """The requests that today serves in Middlebury, and riders drawn from their counts by route."""
    known = load_study(MIDDLEBURY)
    days = _replays(known)
    boardings = Counter[str | None]()
    for call in (call for records in days for call in records.calls if call.boarded):
        boardings[call.part] += call.boarded
    with TemporaryDirectory() as folder:
        table = Path(folder) / "counts.csv"
        a_day = [total / len(days) for total in boardings.values()]
        pl.DataFrame({"route": list(boardings), "boardings": a_day}).write_csv(table)
        both = load_study(MIDDLEBURY, [f"today.counts={table}"])
    drawn = replace(both, test=tuple(day.take(np.flatnonzero(day.todays_rider)) for day in both.test))
    served_today = {known: _served(days), drawn: _served(_replays(drawn))}
    rows = []
    for route, _ in boardings.most_common():
        kept = (
            _served(_replays(_without(study, route), "cut"))[today].mean()
            for study, today in served_today.items()
        )
        rows.append((str(route), *(f"{share:.0%}" for share in kept)))
    print_table(("route cut", "hidden riders kept", "drawn riders kept"), rows)


def _without(study: Study, route: str | None) -> Study:
    assert study.today is not None
    others = {position: False for position, line in enumerate(study.today.lines) if line.name != route}
    return study.with_service(Service("cut", "Cut", todays_lines(study.settings, study.today, others)))


def headways() -> None:
    """Riders who accept one long line at each headway, against an hourly service."""
    with TemporaryDirectory() as folder:
        riders = {
            minutes: _served(_replays(_one_line(Path(folder), minutes), "transit")).sum()
            for minutes in PUBLISHED_RIDERSHIP
        }
    rows = [
        ("published", *(f"{ratio:.2f}" for ratio in PUBLISHED_RIDERSHIP.values())),
        ("simulated", *(f"{own / riders[60]:.2f}" for own in riders.values())),
    ]
    print_table(("headway, minutes", *map(str, PUBLISHED_RIDERSHIP)), rows)


def _one_line(folder: Path, headway_min: int) -> Study:
    """Two stops 24 km apart, and a request from the first every ten seconds for ten hours."""
    departures = " ".join(map(clock_text, range(7 * 3600, 18 * 3600, 60 * headway_min)))
    requests = "".join(f"{clock_text(time_s)},-93,45,-92.7,45\n" for time_s in range(7 * 3600, 17 * 3600, 10))
    header = "depart_at,origin_lon,origin_lat,destination_lon,destination_lat\n"
    files = {
        "nodes.csv": "id,lon,lat\nA,-93,45\nB,-92.7,45\n",
        "edges.csv": "from,to,length_m,time_s\nA,B,24000,1200\nB,A,24000,1200\n",
        "lines.csv": f"line,seq,station,time_s,departures\nL,1,A,0,{departures}\nL,2,B,1220,\n",
        "train.csv": header + requests,
        "test.csv": header + requests,
        "study.toml": """
            network = { nodes = "nodes.csv", edges = "edges.csv", stations = "nodes.csv" }
            lines.file = "lines.csv"
            demand = { train = "train.csv", test = "test.csv", start = "07:00", end = "18:00" }
            service = { pattern = "network", capacity = 200, fleet = 9, max_wait_s = 1800 }
            choice = {}
        """,
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return load_study(folder / "study.toml")
