"""The report's tables of who gains and who loses against today's service."""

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
    def row(place: str, metrics: dict[str, str]) -> TextRow:
        cells = {key: TextCell(f"{summary.mean(mode, metric):,.1f}") for key, metric in metrics.items()}
        return TextRow(place, TextCell(place), cells)

    names = summary.modes[mode]
    districts = [name.removeprefix(DISTRICT_REQUESTS) for name in names if name.startswith(DISTRICT_REQUESTS)]
    rows = [row(district, {key: f"district_{key}:{district}" for key in _COLUMNS}) for district in districts]
    return TextTable("A day", _COLUMNS, [row("Everywhere", {key: key for key in _COLUMNS}), *rows])
