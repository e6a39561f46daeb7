"""A comparison in the terminal: the answer as the report opens with it, and then the analyst's table."""

from collections.abc import Iterable, Iterator, Mapping

from rich.console import RenderableType
from rich.text import Text

from experiments.outcomes import Interval, Summary
from reports.terminal.plans import bounds_text
from reports.terminal.tables import FittedTable
from reports.wording.caveats import caveats
from reports.wording.doubts import doubts, sensitivity_intro, sensitivity_table
from reports.wording.figures import NO_VALUE, Figure, capitalised, figure, main_metrics, named
from reports.wording.findings import Sentence, findings
from reports.wording.service_changes import budget_text, changes_table, lost_stops_text
from reports.wording.standings import Standings
from reports.wording.tables import TextCell, TextRow, TextTable
from reports.wording.verdict import featured, verdict
from scenarios.findings import counted

_ROUNDING = 1e-9


def summary_parts(summary: Summary) -> Iterator[RenderableType]:
    """The answer and what would change it, and then any warning about the plans and the analyst's figures."""
    yield summary.name
    yield ""
    yield Text(" ".join(verdict(summary)), "bold")
    if len(summary.services) > 1:
        yield from ("", FittedTable(Standings(summary).table()))
    yield from _design(summary, featured(summary))
    if (what_if := sensitivity_table(summary)) is not None:
        yield from ("", sensitivity_intro(summary), "", FittedTable(what_if))
    yield ""
    yield from _sentences(doubts(summary))
    yield ""
    yield from _for_the_analyst(summary)


def _design(summary: Summary, mode: str) -> Iterator[RenderableType]:
    if facts := " ".join(filter(None, [budget_text(summary, mode), lost_stops_text(summary, mode)])):
        yield f"\n{capitalised(named(summary, mode))}: {facts}"
    if (changes := changes_table(summary, mode)) is not None:
        yield from ("", FittedTable(changes))


def _for_the_analyst(summary: Summary) -> Iterator[RenderableType]:
    days = counted(len(summary.days), f"{'training' if summary.day_set == 'train' else 'test'} day")
    replications = counted(summary.replications, "replication")
    spread = "" if summary.intervals_over == "nothing" else " ± gives 95% intervals."
    yield from (Text(f"Warning: {caveat}", "yellow") for caveat in caveats(summary))
    yield f"The average of {days}, with {replications} each and policy {summary.policy}.{spread}\n"
    yield FittedTable(_modes_table(summary), beside="{text} {note}")
    yield ""
    yield from _sentences(findings(summary))
    for mode, plan in summary.timetables.items():
        origin = "as designed" if mode in summary.searches else "trips as given"
        quality = origin if plan.given else bounds_text(plan.lower_bound, plan.objective, plan.gap)
        size = f"{counted(plan.trips, 'trip')}, {counted(plan.vehicles, 'vehicle')}"
        yield f"The {mode} plan: {size}; {quality}."
    yield from summary.notes


def _sentences(sentences: Iterable[Sentence]) -> Iterator[Text]:
    return (Text.assemble((sentence.subject, "bold"), " ", sentence.rest) for sentence in sentences)


def _modes_table(summary: Summary) -> TextTable:
    """A column for each mode, under the name of its folder."""
    names = [name for topic in main_metrics(summary).values() for name in topic]
    figures = [figure(name, summary.units, summary.currency) for name in (*names, "hindsight_share")]
    rows = [
        TextRow(
            shown.name,
            TextCell(heading(shown)),
            {mode: _estimate(shown, metrics) for mode, metrics in summary.modes.items()},
        )
        for shown in figures
        if any(shown.name in metrics for metrics in summary.modes.values())
    ]
    return TextTable("", {mode: mode for mode in summary.modes}, [*_fleet_rows(summary), *rows])


def _fleet_rows(summary: Summary) -> list[TextRow]:
    fleets = summary.fleets
    if fleets.keys() != summary.modes.keys():
        return []
    vehicles = {mode: TextCell(f"{fleet.vehicles:,}") for mode, fleet in fleets.items()}
    seats = {mode: TextCell("/".join(map(str, fleet.seats)) or NO_VALUE) for mode, fleet in fleets.items()}
    return [
        TextRow("vehicles", TextCell("Vehicles"), vehicles),
        TextRow("seats", TextCell("Seats in each"), seats),
    ]


def heading(shown: Figure) -> str:
    """A metric's label and unit."""
    return f"{shown.label}, {shown.unit or shown.sign}".removesuffix(", ")


def cell(shown: Figure, metrics: Mapping[str, Interval]) -> str:
    """The mean, and its interval's longer side."""
    found = _estimate(shown, metrics)
    return f"{found.text} {found.note}".strip()


def _estimate(shown: Figure, metrics: Mapping[str, Interval]) -> TextCell:
    found = metrics.get(shown.name, Interval())
    if found.mean is None or found.low is None or found.high is None:
        return TextCell(NO_VALUE)
    reach = max(found.high - found.mean, found.mean - found.low)
    return TextCell(shown.number(found.mean), f"±{shown.number(reach)}" if reach > _ROUNDING else "")
