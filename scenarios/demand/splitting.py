"""Which trip records are training days, and which are test days."""

import re
from collections import Counter
from dataclasses import dataclass, field
from glob import glob
from pathlib import Path

import numpy as np

from scenarios.demand.placing import Requests
from scenarios.demand.records import Records, RowReport, read_records
from scenarios.errors import InputError
from scenarios.findings import Findings, counted, portable, some
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.demand import WEEKDAYS, DemandSettings
from scenarios.tables.dates import date_of

TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".gz"}


@dataclass(frozen=True, eq=False)
class Split:
    """Each day's requests, by the day's name."""

    train: dict[str, Requests]
    test: dict[str, Requests]
    train_report: RowReport = field(default_factory=RowReport)  # or that of a table of all days
    test_report: RowReport = field(default_factory=RowReport)


def day_files(demand: DemandSettings, findings: Findings) -> tuple[list[Path], list[Path]]:
    """The training and the test files, each in order of name."""
    train = _matching("train", demand.train, demand.train_days, findings)
    test = _matching("test", demand.test, demand.test_days, findings)
    if both := {path.resolve() for path in train} & {path.resolve() for path in test}:
        cause = f"it names training days too: {some(sorted(path.name for path in both))}"
        raise InputError("demand.test", cause, "Keep the test days in files of their own")
    return train, test


def _matching(key: str, pattern: str | None, limit: int | None, findings: Findings) -> list[Path]:
    if pattern is None:
        return []
    named = findings.folder / portable(pattern)
    folder = findings.folder
    if named.is_dir():
        paths = [path for path in named.iterdir() if path.suffix.lower() in TABLES]
    elif named.is_file():
        paths = [named]
    else:
        matches = glob(str(portable(pattern)), root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
        paths = [folder / name for name in matches]
    # Spreadsheets and file managers leave lock files and hidden files beside the real ones.
    paths = sorted(
        (path for path in paths if path.is_file() and not path.name.startswith(("~$", "."))), key=_day_order
    )
    if not paths:
        remedy = "Correct it; paths start from the study file's folder"
        raise InputError(f"demand.{key}", f"no file matches {named}", remedy)
    name, copies = Counter(map(_day_name, paths)).most_common(1)[0]
    if copies > 1:
        raise InputError(f"demand.{key}", f"{copies} files would be the day {name}", "Rename all but one")
    if limit is not None and limit > len(paths):
        findings.warn(f"demand.{key}_days asks for {limit} days, but demand.{key} has only {len(paths)}.")
    findings.inputs += paths
    return paths[:limit]


def _day_name(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def _day_order(path: Path) -> str:
    """Days go by name. Made-up days that were exported keep their order, in which 10 comes after 9."""
    name = _day_name(path)
    made_up = re.fullmatch(r"((?:synthetic|counted)-(?:train|test)-)(\d+)", name)
    return f"{made_up[1]}{int(made_up[2]):04d}" if made_up else name


def split_by_file(
    train: list[Path], test: list[Path], settings: Settings, network: Network, findings: Findings
) -> Split:
    """Each file is a day, named after it."""
    read = {path: read_records(path, settings, network, findings, one_day=True) for path in (*train, *test)}
    dates = [[day for path in paths for day in read[path].day[:1]] for paths in (train, test)]
    if shared := [date_of(day) for day in np.intersect1d(dates[0], dates[1])]:
        findings.warn(f"Training and test files hold trips of the same dates: {some(shared)}.")
    return Split(
        {_day_name(path): read[path].requests for path in train},
        {_day_name(path): read[path].requests for path in test},
        RowReport.join([read[path].report for path in train]),
        RowReport.join([read[path].report for path in test]),
    )


def split_by_date(path: Path, settings: Settings, network: Network, findings: Findings) -> Split:
    """The earliest dates are for training and the latest for testing."""
    demand = settings.demand
    records = read_records(path, settings, network, findings, one_day=False)
    dates = _dates(records, demand, findings)
    if not dates and len(records.requests):
        on = sorted({WEEKDAYS[date_of(day).weekday()] for day in np.unique(records.day)}, key=WEEKDAYS.index)
        raise InputError(path, f"its requests are all on {some(on, 7)}", "Add those to demand.weekdays")
    if not dates:
        return Split({}, {}, records.report)
    spare = max(0, len(dates) - (demand.train_days or 1))
    test_days = min(max(1, len(dates) // 4), spare) if demand.test_days is None else demand.test_days
    train_days = demand.train_days or max(1, len(dates) - test_days)
    if train_days + test_days > len(dates):
        raise InputError(
            path,
            f"it has requests on {counted(len(dates), 'day')}, "
            f"too few for {train_days} training and {test_days} test days",
            "Lower demand.train_days or demand.test_days, or widen the hours",
        )
    if unused := len(dates) - train_days - test_days:
        findings.understand("Demand", f"{counted(unused, 'day')} between the training and test days not used")

    def days(chosen: list[float]) -> dict[str, Requests]:
        return {
            str(date_of(day)): records.requests.take(np.flatnonzero(records.day == day)) for day in chosen
        }

    return Split(days(dates[:train_days]), days(dates[len(dates) - test_days :]), records.report)


def _dates(records: Records, demand: DemandSettings, findings: Findings) -> list[float]:
    wanted = [day for day in records.all_days.tolist() if WEEKDAYS[date_of(day).weekday()] in demand.weekdays]
    if other := len(records.all_days) - len(wanted):
        findings.understand("Demand", f"{counted(other, 'day')} outside demand.weekdays not used")
    busy = set(np.unique(records.day).tolist())
    if busy and (idle := [date_of(day) for day in wanted if day not in busy]):
        findings.warn(
            f"These dates have no usable request in the study's hours, and are skipped: {some(idle)}."
        )
    return [day for day in wanted if day in busy]
