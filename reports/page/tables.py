"""The report's tables of routes and zones, of groups, and of what can be checked against real figures."""

from collections.abc import Sequence

from experiments.outcomes import Summary
from reports.wording.doubts import misses_count
from reports.wording.figures import NO_VALUE, figure, share_text, signed_text
from reports.wording.kinds import REPORTERS, VEHICLES
from reports.wording.tables import TextCell, TextRow, TextTable
from scenarios.service import USUAL_TYPE
from simulator.measures import CountRow, EquityRow, PartRow

_PART_KINDS = {"fixed": "fixed route", "deviating": "deviating route", "zone": "on-demand zone"}


def parts_table(summary: Summary, mode: str) -> TextTable | None:
    """A row for each route and zone, and their sum as printed. `None` if the mode has none."""
    parts = summary.parts.get(mode)
    if not parts:
        return None
    distance = figure("internal_km", summary.units, summary.currency)
    cost_unit = f", {summary.currency}" if summary.currency else ""
    columns = {
        "boardings": "Boardings",
        "hours": "Paid hours",
        "distance": f"Distance, {distance.unit}",
        "cost": f"Cost{cost_unit}",
        "per_boarding": f"Cost a boarding{cost_unit}",
    }

    def cells(own: Sequence[PartRow]) -> dict[str, TextCell]:
        boardings = sum(round(part.boardings, 1) for part in own)
        cost = sum(round(part.cost) for part in own)
        return {
            "boardings": TextCell(f"{boardings:,.1f}"),
            "hours": TextCell(f"{sum(round(part.paid_hours, 1) for part in own):,.1f}"),
            "distance": TextCell(f"{sum(round(part.km * distance.factor) for part in own):,}"),
            "cost": TextCell(f"{cost:,}"),
            "per_boarding": TextCell(f"{cost / boardings:,.2f}" if boardings else NO_VALUE),
        }

    alike = len(set(map(_part_kind, parts))) == 1
    rows = [
        TextRow(part.name, TextCell(part.name, "" if alike else _part_kind(part)), cells([part]))
        for part in parts
    ]
    return TextTable("An average day", columns, [*rows, TextRow("", TextCell("In all"), cells(parts))])


def _part_kind(part: PartRow) -> str:
    vehicle = "" if part.vehicle_type == USUAL_TYPE else f", run by {part.vehicle_type}"
    return _PART_KINDS[part.kind] + vehicle


def equity_table(summary: Summary) -> TextTable | None:
    """A row for each service and group. `None` unless the districts give a population."""
    rows = [
        TextRow(f"{mode}:{row.group}", TextCell(row.group), _equity_cells(row), summary.labels[mode])
        for mode in summary.ranked
        if mode != summary.today
        for row in summary.equity.get(mode, ())
    ]
    columns = {
        "people": "People",
        "before": "Within reach today",
        "after": "Within reach",
        "lost": "Lose their ride, a day",
        "share_of_loss": "Share of the loss",
        "share": "Share of the population",
    }
    if summary.today is None:
        columns = {key: columns[key] for key in ("people", "after", "share")}
    return TextTable("Group", columns, rows) if rows else None


def _equity_cells(row: EquityRow) -> dict[str, TextCell]:
    def within_reach(people: float | None) -> TextCell:
        if people is None:
            return TextCell(NO_VALUE)
        return TextCell(f"{people:,.0f}", share_text(round(people), round(row.people)))

    share_of_loss = NO_VALUE if row.share_of_loss is None else f"{row.share_of_loss:.0%}"
    return {
        "people": TextCell(f"{row.people:,.0f}"),
        "before": within_reach(row.within_reach_before),
        "after": within_reach(row.within_reach_after),
        "lost": TextCell(f"{row.riders_lost:,.1f}"),
        "share_of_loss": TextCell(share_of_loss, flagged=row.flagged),
        "share": TextCell(f"{row.share_of_population:.0%}"),
    }


def productivity_table(summary: Summary) -> TextTable | None:
    """Each service's buses and vans beside real agencies'."""
    rows = [
        TextRow(
            f"{mode}:{row.kind}",
            TextCell(summary.labels[mode], VEHICLES[row.kind]),
            {
                "own": TextCell(f"{row.boardings_per_hour:.1f}", flagged=row.above_range),
                "median": TextCell(f"{row.median:.1f}", REPORTERS[row.reporter]),
                "range": TextCell(f"{row.low:.1f} to {row.high:.1f}"),
            },
        )
        for mode, own in summary.productivity.items()
        for row in own
    ]
    columns = {
        "own": "Boardings an hour",
        "median": "Real services' median",
        "range": "10th to 90th percentile",
    }
    return TextTable("Service", columns, rows) if rows else None


def count_tables(counts: Sequence[CountRow]) -> dict[str, TextTable]:
    """Those of the tables `routes`, `hours` and `both` that the counts can fill."""

    def hour(row: CountRow) -> str:
        return f"{row.hour:02d}:00"

    routes = [_count_row(row, row.route or "All routes") for row in counts if row.hour is None]
    hours = [_count_row(row, hour(row)) for row in counts if row.hour is not None and row.route is None]
    both = [_count_row(row, hour(row), row.route) for row in counts if row.hour is not None and row.route]
    columns = {"counted": "Counted", "replayed": "Replayed", "difference": "Difference"}
    tables = {
        "routes": TextTable("Route", columns, routes),
        "hours": TextTable("Hour", columns, hours),
        "both": TextTable("Hour", columns, sorted(both, key=lambda row: row.group)),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _count_row(row: CountRow, name: str, group: str = "") -> TextRow:
    counted = round(row.counted)
    replayed = round(row.boardings)
    miss = replayed - counted
    cells = {
        "counted": TextCell(f"{counted:,}"),
        "replayed": TextCell(f"{replayed:,}"),
        "difference": TextCell(signed_text(miss), flagged=misses_count(row)),
    }
    return TextRow(name, TextCell(name), cells, group)
