"""A comparison in the terminal: its verdict, and the table of modes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from experiments.outcomes import CHANGES, Interval, Summary
from reports.terminal.console import UNLIMITED, table
from reports.terminal.plans import bounds_text
from reports.wording.figures import (
    CONNECTIONS,
    NO_VALUE,
    Figure,
    figure,
    mode_label,
    money_rows,
    occurs,
    punctuality_rows,
)
from reports.wording.verdict import caveats, searches, verdict
from scenarios.findings import counted
from simulator.records import TODAY

_ROUNDING = 1e-9
_RIDE_ROWS = ("time_lost_s", "walk_s", "wait_s", "detour", "late_s", "early_s")


def summary_parts(summary: Summary) -> Iterator[RenderableType]:
    """Any warning about the plans, the verdict, and then the table and how good each plan is."""
    days = counted(len(summary.days), f"{'training' if summary.day_set == 'train' else 'test'} day")
    spread = "" if summary.intervals_over == "nothing" else " ± gives 95% intervals."
    yield summary.name
    yield from (Text(f"Warning: {caveat}", "yellow") for caveat in caveats(summary))
    if sentences := list(verdict(summary)) or list(searches(summary)):
        yield ""
        yield from (Text.assemble((one.subject, "bold"), " ", one.rest) for one in sentences)
        yield ""
    replications = counted(summary.replications, "replication")
    yield f"The average of {days}, with {replications} each and policy {summary.policy}.{spread}\n"
    yield _ModesTable(summary)
    yield ""
    yield from _differences(summary)
    for mode, plan in summary.plans.items():
        quality = "as published" if plan.given else bounds_text(plan.lower_bound, plan.objective, plan.gap)
        size = f"{counted(plan.trips, 'trip')}, {counted(plan.vehicles, 'vehicle')}"
        name = mode_label(mode) if mode == TODAY else f"The {mode} plan"
        yield f"{name}: {size}; {quality}."
    yield from summary.notes


@dataclass(frozen=True)
class _ModesTable:
    """Each interval goes beside its mean where there is room, and otherwise below it."""

    summary: Summary

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        modes = self.summary.modes
        units = self.summary.units
        currency = self.summary.currency
        names = (
            *("requests", "served", "coverage", *CHANGES, *_RIDE_ROWS),
            *punctuality_rows(self.summary),
            *CONNECTIONS * occurs(self.summary, "connections"),
            *("vehicle_hours", "internal_km", *money_rows(self.summary), "hindsight_share"),
        )
        rows = _fleet_rows(self.summary) + [
            (heading(shown), *(cell(shown, metrics) for metrics in modes.values()))
            for shown in (figure(name, units, currency) for name in names)
            if any(shown.name in metrics for metrics in modes.values())
        ]
        wide = table(("", *modes), rows)
        if console.measure(wide, options=options.update_width(UNLIMITED)).maximum <= options.max_width:
            yield wide
            return
        narrow = table(("", *modes), ())
        for label, *cells in rows:
            texts = [Text(text.replace(" ", "\n")) for text in cells]
            for text in texts:
                text.highlight_regex("±.*", "dim")
            narrow.add_row(label, *texts)
        yield narrow


def _fleet_rows(summary: Summary) -> list[tuple[str, ...]]:
    if summary.fleets.keys() != summary.modes.keys():
        return []
    fleets = [summary.fleets[mode] for mode in summary.modes]
    return [
        ("Vehicles", *(f"{fleet.vehicles:,}" for fleet in fleets)),
        ("Seats in each", *("/".join(map(str, fleet.seats)) or NO_VALUE for fleet in fleets)),
    ]


def heading(shown: Figure) -> str:
    """A metric's label and unit."""
    return f"{shown.label}, {shown.unit or shown.sign}".removesuffix(", ")


def cell(shown: Figure, metrics: Mapping[str, Interval]) -> str:
    """The mean, and its interval's longer side."""
    found = metrics.get(shown.name, Interval())
    if found.mean is None or found.low is None or found.high is None:
        return NO_VALUE
    reach = max(found.high - found.mean, found.mean - found.low)
    return shown.number(found.mean) + (f" ±{shown.number(reach)}" if reach > _ROUNDING else "")


def _differences(summary: Summary) -> Iterator[str]:
    served = figure("served", summary.units, summary.currency)
    for mode, metrics in summary.differences.items():
        found = metrics["served"]
        assert found.mean is not None
        size = cell(served, metrics).removeprefix("-")
        noise = "" if found.excludes_zero or found.standard_error is None else ", which is within the noise"
        yield (
            f"{summary.reference.capitalize()} serves {size} {'more' if found.mean >= 0 else 'fewer'} "
            f"requests a day than {mode}{noise}."
        )
