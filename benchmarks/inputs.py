"""Time and memory to read a county's map and a million trips, and how good generated lines are."""

import os
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.commands import AIRPORT, print_table, run_mind
from planner import load_plan
from scenarios import load_study
from scenarios.writing import write_study

REAL = AIRPORT.parents[1] / "real"
ADDISON = f"""
[network]
roads = "{(REAL / "addison.osm.gz").as_posix()}"
hub = "771333"
[lines]
gtfs = "{(REAL / "addisoncounty-vt-us-gtfs.zip").as_posix()}"
[demand.synthetic]
requests_per_day = 150
"""
TWO_HOURS = ("service.fleet=10", "demand.end=08:00")


def airport_without(folder: Path, name: str, dropped: str) -> str:
    """A copy of the airport study without the lines that begin in one of the given ways."""
    write_study(AIRPORT, [], folder / name)
    (folder / name).write_text(re.sub(rf"(?m)^({dropped}).*\n", "", (folder / name).read_text()))
    return str(folder / name)


def write_trips(path: Path, rows: int) -> None:
    """A month of synthetic trips in Manhattan, with a taxi export's headings and US dates."""
    random = np.random.default_rng(0)
    stations = load_study(AIRPORT).network.station_lonlat[:-1]
    origin, destination = stations[random.integers(len(stations), size=(2, rows))] + random.normal(
        0, 5e-4, (2, rows, 2)
    )
    pickup = pl.Series(np.datetime64("2025-03-01", "ms") + 1000 * random.integers(30 * 86_400, size=rows))
    pl.DataFrame(
        {
            "trip_id": np.arange(rows),
            "pickup_datetime": pickup.dt.strftime("%m/%d/%Y %I:%M:%S %p"),
            "passenger_count": random.integers(1, 4, rows),
            "pickup_longitude": origin[:, 0],
            "pickup_latitude": origin[:, 1],
            "dropoff_longitude": destination[:, 0],
            "dropoff_latitude": destination[:, 1],
            "fare_amount": random.integers(5, 60, rows),
        }
    ).write_csv(path, float_precision=6)


def _without_lines(folder: Path) -> str:
    return airport_without(folder, "generated.toml", "file|limit")


def reading() -> None:
    with TemporaryDirectory() as scratch:
        os.environ["MIND_CACHE_DIR"] = f"{scratch}/cache"
        _reading(Path(scratch), _without_lines(Path(scratch)))


def today() -> None:
    """What four real feeds run, and the time of `mind check` with an empty cache and then a full one."""
    rows = []
    with TemporaryDirectory() as scratch:
        os.environ["MIND_CACHE_DIR"] = scratch
        for town in ("middlebury", "laquila", "newport", "chattanooga"):
            path = REAL.parent / town / "study.toml"
            first, again = (run_mind("check", str(path)) for _ in range(2))
            runs = load_study(path).today
            assert runs is not None
            rows.append(
                (
                    town,
                    str(len({line.route for line in runs.lines})),
                    str(len(runs.trips)),
                    str(runs.vehicles),
                    str(runs.fitted_speed_factor or "given times"),
                    f"{runs.beats_map_share:.0%}",
                    f"{runs.off_map_s / 3600:.1f}",
                    f"{first.seconds:.1f}",
                    f"{again.seconds:.1f}",
                )
            )
    found = ("routes", "trips", "vehicles", "speed factor", "quicker than the map", "hours off the map")
    print_table(("study", *found, "first read, s", "cached, s"), rows)


def lines() -> None:
    with TemporaryDirectory() as scratch:
        _line_quality(Path(scratch), _without_lines(Path(scratch)))


def _reading(folder: Path, generated: str) -> None:
    (folder / "addison.toml").write_text(ADDISON)
    # In another process, because a command's peak memory starts from that of its parent.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(write_trips, folder / "trips.csv", 1_000_000).result()
    addison = "check", str(folder / "addison.toml")
    million = (
        "check",
        airport_without(folder, "million.toml", "train|test|id =|origin_|arrive_by"),
        "--set=demand.file=trips.csv",
    )
    cases = (
        ("Addison County's map and feed", addison),
        ("the same from the cache", addison),
        ("a million trip rows, of which one hour a day counts", million),
        (
            "the same with every row counted",
            (*million, "--set=demand.start=00:00", "--set=demand.end=24:00"),
        ),
        (
            "100 Manhattan lines generated",
            ("lines", generated, "--set=lines.count=100", f"--out={folder}/lines.csv"),
        ),
    )
    rows = []
    for name, words in cases:
        run = run_mind(*words)
        rows.append((name, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}"))
    print_table(("whole command", "seconds", "peak MB"), rows)


def _line_quality(folder: Path, generated: str) -> None:
    cases = [("the first 25 given", str(AIRPORT), ["lines.limit=25"])] + [
        (f"25 generated, `{quality}`", generated, ["lines.count=25", f"lines.quality={quality}"])
        for quality in ("popular", "direct", "cluster")
    ]
    rows = []
    for name, study, changes in cases:
        overrides = [f"--set={change}" for change in (*TWO_HOURS, *changes)]
        run_mind("plan", study, *overrides, "--gap=0.02", f"--out={folder}/plan")
        plan = load_plan(folder / "plan" / "plan.json")
        rows.append(
            (
                name,
                f"{plan.objective:,.0f}",
                "none" if plan.lower_bound is None else f"{plan.lower_bound:,.0f}",
            )
        )
    print_table(("lines, for 10 vehicles and two hours", "objective", "lower bound"), rows)
