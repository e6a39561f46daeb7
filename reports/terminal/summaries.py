"""A comparison in the terminal: the answer as the report opens with it, and then the analyst's table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from experiments.outcomes import Interval, Summary
from reports.terminal.console import UNLIMITED, table
from reports.terminal.plans import bounds_text
from reports.wording.caveats import caveats
from reports.wording.doubts import doubts, sensitivity_intro, sensitivity_table
from reports.wording.figures import NO_VALUE, Figure, capitalised, figure, main_metrics, named
from reports.wording.findings import Sentence, findings
from reports.wording.service_changes import budget_text, changes_table, lost_stops_text
from reports.wording.standings import Standings
from reports.wording.tables import TextCell, TextTable
from reports.wording.verdict import featured, verdict
from scenarios.findings import counted

_ROUNDING = 1e-9


def summary_parts(summary: Summary) -> Iterator[RenderableType]:
    """Any warning about the plans, the answer and what would change it, and then the analyst's figures."""
    yield summary.name
    yield from (Text(f"Warning: {caveat}", "yellow") for caveat in caveats(summary))
    yield ""
    yield Text(" ".join(verdict(summary)), "bold")
    if len(summary.services) > 1:
        yield from ("", _text_table(Standings(summary).table()))
    yield from _design(summary, featured(summary))
    if (what_if := sensitivity_table(summary)) is not None:
        yield from ("", sensitivity_intro(summary), "", _text_table(what_if))
    yield ""
    yield from _sentences(doubts(summary))
    yield ""
    yield from _for_the_analyst(summary)


def _design(summary: Summary, mode: str) -> Iterator[RenderableType]:
    if facts := " ".join(filter(None, [budget_text(summary, mode), lost_stops_text(summary, mode)])):
        yield f"\n{capitalised(named(summary, mode))}: {facts}"
    if (changes := changes_table(summary, mode)) is not None:
        yield from ("", _text_table(changes))
    for searched, search in summary.searches.items():
        yield from (
            Text(f"{named(summary, searched)} breaks a rule: {rule}", "yellow")
            for rule in search.broken_rules
        )


def _for_the_analyst(summary: Summary) -> Iterator[RenderableType]:
    days = counted(len(summary.days), f"{'training' if summary.day_set == 'train' else 'test'} day")
    replications = counted(summary.replications, "replication")
    spread = "" if summary.intervals_over == "nothing" else " ± gives 95% intervals."
    yield f"The average of {days}, with {replications} each and policy {summary.policy}.{spread}\n"
    yield _ModesTable(summary)
    yield ""
    yield from _sentences(findings(summary))
    for mode, plan in summary.plans.items():
        quality = "trips as given" if plan.given else bounds_text(plan.lower_bound, plan.objective, plan.gap)
        size = f"{counted(plan.trips, 'trip')}, {counted(plan.vehicles, 'vehicle')}"
        yield f"The {mode} plan: {size}; {quality}."
    yield from summary.notes


def _sentences(sentences: Iterable[Sentence]) -> Iterator[Text]:
    return (Text.assemble((sentence.subject, "bold"), " ", sentence.rest) for sentence in sentences)


def _text_table(shown: TextTable) -> RenderableType:
    def text(cell: TextCell) -> str:
        return f"{cell.text} ({cell.note})" if cell.note else cell.text

    rows = [(row.head.text, *(text(row.cells[key]) for key in shown.columns)) for row in shown.rows]
    return table((shown.corner, *shown.columns.values()), rows)


@dataclass(frozen=True)
class _ModesTable:
    """Each interval goes beside its mean where there is room, and otherwise below it."""

    summary: Summary

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        modes = self.summary.modes
        units = self.summary.units
        currency = self.summary.currency
        names = [name for topic in main_metrics(self.summary).values() for name in topic] + [
            "hindsight_share"
        ]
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
