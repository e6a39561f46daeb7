"""The report's tables of who gains and who loses against today's timetable."""

from dataclasses import dataclass

from experiments.modes import is_headline
from experiments.pairing import CHANGES
from experiments.summary import Summary
from simulator.measures.catalogue import DISTRICT_REQUESTS


@dataclass(frozen=True)
class ChangeTables:
    """`modes` are all those set against today, and the headline ones among them have `tables`.

    A table has a row for the whole study and then for each district: its requests, and each of `CHANGES`.
    """

    modes: list[str]
    districts: list[str]
    tables: dict[str, list[tuple[str, list[float | None]]]]


def change_tables(summary: Summary) -> ChangeTables | None:
    """`None` unless today's timetable was replayed beside another mode."""
    modes = [mode for mode, metrics in summary.modes.items() if "gained" in metrics]
    if not modes:
        return None
    names = summary.modes[modes[0]]
    districts = [name.removeprefix(DISTRICT_REQUESTS) for name in names if name.startswith(DISTRICT_REQUESTS)]
    columns = ("requests", *CHANGES)
    rows = [(district, [f"district_{column}:{district}" for column in columns]) for district in districts]
    rows.insert(0, ("Everywhere", list(columns)))
    tables = {
        mode: [(place, [summary.modes[mode][name].mean for name in row]) for place, row in rows]
        for mode in filter(is_headline, modes)
    }
    return ChangeTables(modes, districts, tables)
