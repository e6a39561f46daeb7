"""How a service differs from today's: each change with its cost, and the stops that lose service."""

from collections.abc import Sequence

from experiments.outcomes import LostStop, Summary
from reports.wording.figures import money_text, signed_text
from reports.wording.tables import TextCell, TextRow, TextTable

_INSTEAD = {
    "nothing": TextCell("Nothing", flagged=True),
    "booking": TextCell("A booked ride"),
    "walk": TextCell("A walk to another stop"),
}


def changes_table(summary: Summary, mode: str) -> TextTable | None:
    """The last row is the sum of the others as printed. `None` unless a design listed its changes."""
    search = summary.searches.get(mode)
    if search is None or not search.changes:
        return None
    rows = [
        TextRow(
            change.part,
            TextCell(f"{change.part}: {change.text}" if change.part else change.text),
            {"cost": TextCell(signed_text(round(change.cost)))},
        )
        for change in search.changes
    ]
    total = sum(round(change.cost) for change in search.changes)
    rows.append(TextRow("total", TextCell("In all"), {"cost": TextCell(signed_text(total))}))
    return TextTable(
        "Change from today", {"cost": f"A day's cost, {summary.currency}".removesuffix(", ")}, rows
    )


def lost_stops_table(lost: Sequence[LostStop]) -> TextTable | None:
    """Those left with nothing come first, and then the busiest. `None` if no stop loses its calls."""
    if not lost:
        return None
    stops = sorted(lost, key=lambda stop: (stop.instead != "nothing", -stop.calls_today))
    rows = [
        TextRow(
            stop.id,
            TextCell(stop.name),
            {"calls": TextCell(f"{stop.calls_today:,}"), "instead": _INSTEAD[stop.instead]},
        )
        for stop in stops
    ]
    return TextTable("Stop", {"calls": "Buses a day today", "instead": "What is left"}, rows)


def lost_stops_text(summary: Summary, mode: str) -> str:
    """How many stops lose their timetabled calls, and how many of those have nothing instead."""
    if mode not in summary.lost_stops:
        return ""
    lost = summary.lost_stops[mode]
    if not lost:
        return "Every one of today's stops keeps a timetabled bus."
    stops = "1 stop loses its" if len(lost) == 1 else f"{len(lost):,} stops lose their"
    with_nothing = sum(stop.instead == "nothing" for stop in lost)
    if not with_nothing:
        return f"{stops} timetabled buses, but none is left without another stop nearby or a ride to book."
    return f"{stops} timetabled buses, {with_nothing:,} with no other stop nearby and no ride to book."


def budget_text(summary: Summary, mode: str) -> str:
    """A design's cost beside its budget. Nothing if it had none."""
    search = summary.searches.get(mode)
    if search is None or search.budget is None:
        return ""
    cost = money_text(summary.mean(mode, "cost"), summary.currency)
    return f"It costs {cost} a day, against a budget of {money_text(search.budget, summary.currency)}."
