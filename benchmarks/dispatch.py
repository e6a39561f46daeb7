"""`mind dispatch` on a day of 300 bookings, and the drivers that each town's service needs."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.commands import DATA, print_table, run_mind
from planner import SolveOptions, save_plan, solve
from reports import export_shifts
from scenarios import Study, load_study
from scenarios.day import Day
from scenarios.settings import clock_text
from scenarios.spreadsheet import read_csv

BOOKINGS = 300
SERVICES = (
    ("middlebury/options.toml", "microtransit"),
    ("middlebury/options.toml", "loops-and-van"),
    ("laquila/options.toml", "feeder"),
    ("newport/study.toml", "today"),
)


def write_bookings(study: Study, path: Path) -> None:
    """Requests drawn from the test days, as departures."""
    day = Day.join(study.test, "bookings")
    day = day.take(np.random.default_rng(0).permutation(len(day))[:BOOKINGS])
    leave_s = day.time_s - day.arrive_by * day.direct_s
    columns: dict[str, object] = {"depart_at": [clock_text(time_s) for time_s in leave_s.tolist()]}
    for name, ends in (("origin", day.origin), ("destination", day.destination)):
        columns[f"{name}_lon"], columns[f"{name}_lat"] = study.network.to_lonlat(ends.xy).T
    pl.DataFrame(columns).write_csv(path)


def measure(study_file: str, mode: str, folder: Path) -> tuple[str, ...]:
    study = load_study(DATA / study_file)
    plan = solve(study, SolveOptions(mode=mode, gap=0.9))
    save_plan(plan, folder / "plan.json")
    write_bookings(study, folder / "bookings.csv")
    files = f"--plan={folder}", f"--bookings={folder / 'bookings.csv'}", f"--out={folder / 'day'}"
    measured = run_mind("dispatch", str(DATA / study_file), *files)
    refused = read_csv(folder / "day" / "answers.csv").filter(status="refused")
    shifts = export_shifts(study, plan, folder / "shifts.html").shifts
    counts = (
        len(refused),
        len(shifts),
        sum(one.relief for one in shifts),
        sum(one.lacks_break for one in shifts),
    )
    return study_file, mode, f"{measured.seconds:.1f}", *map(str, counts)


def main() -> None:
    with TemporaryDirectory() as name:
        rows = [measure(*service, Path(name) / str(number)) for number, service in enumerate(SERVICES)]
    headings = "study", "service", "seconds to dispatch", "refused", "drivers", "on relief", "without a break"
    print_table(headings, rows)
