"""The report's table of who gains and who loses against today's timetable."""

from dataclasses import dataclass

from experiments.outcomes import CHANGES, Summary
from experiments.runs import is_headline
from simulator.measures import DISTRICT_REQUESTS


@dataclass(frozen=True)
class ChangeTable:
    """`modes` are all those set against today, and the headline ones among them are `tabled`.

    There is a row for the whole study and then for each district: its requests, and each mode's `CHANGES`.
    """

    modes: list[str]
    tabled: list[str]
    districts: list[str]
    rows: list[tuple[str, list[float | None]]]


def change_table(summary: Summary) -> ChangeTable | None:
    """`None` unless today's timetable was replayed beside another mode."""
    modes = [mode for mode, metrics in summary.modes.items() if "gained" in metrics]
    if not modes:
        return None
    names = summary.modes[modes[0]]
    districts = [name.removeprefix(DISTRICT_REQUESTS) for name in names if name.startswith(DISTRICT_REQUESTS)]
    tabled = list(filter(is_headline, modes))
    columns = [(modes[0], "requests"), *((mode, change) for mode in tabled for change in CHANGES)]
    rows = [("Everywhere", [summary.modes[mode][name].mean for mode, name in columns])]
    rows += [
        (district, [summary.modes[mode][f"district_{name}:{district}"].mean for mode, name in columns])
        for district in districts
    ]
    return ChangeTable(modes, tabled, districts, rows)
