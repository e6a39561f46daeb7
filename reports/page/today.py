"""The report's tables of who gains and who loses against today's service."""

import math
from collections.abc import Sequence

from experiments.outcomes import Summary
from reports.wording.tables import TextCell, TextRow, TextTable
from simulator.measures import DISTRICT_REQUESTS

_COLUMNS = {
    "requests": "Requests",
    "gained": "Gain a ride",
    "lost": "Lose one",
    "faster": "Faster",
    "slower": "Slower",
}


def change_tables(summary: Summary) -> dict[str, TextTable]:
    """For each mode that was set against today, a row for the whole study and one for each district."""
    return {mode: _change_table(summary, mode) for mode, own in summary.modes.items() if "gained" in own}


def _change_table(summary: Summary, mode: str) -> TextTable:
    names = summary.modes[mode]
    districts = [name.removeprefix(DISTRICT_REQUESTS) for name in names if name.startswith(DISTRICT_REQUESTS)]
    columns = {
        key: [
            round(10 * summary.mean(mode, key)),
            *_keeping_their_sum([10 * summary.mean(mode, f"district_{key}:{name}") for name in districts]),
        ]
        for key in _COLUMNS
    }
    rows = [
        TextRow(
            place,
            TextCell(place),
            {key: TextCell(f"{tenths[row] / 10:,.1f}") for key, tenths in columns.items()},
        )
        for row, place in enumerate(["Everywhere", *districts])
    ]
    return TextTable("A day", _COLUMNS, rows)


def _keeping_their_sum(values: Sequence[float]) -> list[int]:
    """Round by largest remainders, so that 0.4, 0.3 and 0.3 give 1, 0 and 0."""
    whole = [math.floor(value) for value in values]
    by_remainder = sorted(range(len(values)), key=lambda row: whole[row] - values[row])
    for row in by_remainder[: round(sum(values)) - sum(whole)]:
        whole[row] += 1
    return whole
