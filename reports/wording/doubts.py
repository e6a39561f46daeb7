"""What would change the answer, in the same plain words as the answer."""

from collections.abc import Iterable, Iterator

from experiments.outcomes import Sensitivity, Summary
from reports.wording.caveats import UNCHECKED, choice_caveat
from reports.wording.figures import capitalised, listed, named
from reports.wording.findings import Sentence
from reports.wording.kinds import REPORTERS, VEHICLES
from reports.wording.standings import Standings
from reports.wording.tables import TextCell, TextRow, TextTable
from reports.wording.verdict import favoured, featured
from scenarios.findings import counted
from simulator.measures import CountRow

_FAR_FROM_COUNT = 0.1  # as a share of the count
_LEAST_MISS = 10  # boardings
_OFTEN_SLOWER = 0.1  # as a share of the rides


def doubts(summary: Summary) -> Iterator[Sentence]:
    """The assumptions and the signs of trouble that a reader should weigh before deciding."""
    yield from _too_productive(summary)
    yield from _counts_missed(summary)
    yield from _unequal_loss(summary)
    yield from _stops_left_out(summary)
    yield Sentence("Riders' habits are assumed.", ridership_caveat(summary))
    yield from _quicker_on_foot(summary)
    if summary.synthetic_demand:
        yield Sentence(
            "Some demand is made up.", "It is synthetic, drawn from the map, and not from real trips."
        )
    if summary.day_set == "train":
        yield Sentence("The days flatter the plans.", "They are the days that the plans were made for.")
    for mode, plan in summary.timetables.items():
        if not plan.trips and not plan.given:
            yield Sentence(
                "A timetable is empty.", f"No trip of {named(summary, mode)} was found worth its cost."
            )


def _too_productive(summary: Summary) -> Iterator[Sentence]:
    for kind, vehicles in VEHICLES.items():
        above = {
            mode: row
            for mode in summary.ranked
            for row in summary.productivity.get(mode, ())
            if row.kind == kind and row.above_range
        }
        if not above:
            continue
        busiest = max(above.values(), key=lambda row: row.boardings_per_hour)
        rate = f"{'as many as ' if len(above) > 1 else ''}{busiest.boardings_per_hour:.1f}"
        yield Sentence(
            f"The {vehicles} are busier than most real ones.",
            f"In {listed([named(summary, mode) for mode in above])}, each carries {rate} riders an hour. "
            f"Nine in ten {REPORTERS[busiest.reporter]} in the United States reach {busiest.high:.1f} at "
            "most, so the riders shown may be too many.",
        )


def misses_count(row: CountRow) -> bool:
    """Whether a replay's boardings are far enough from those counted to be pointed out."""
    return abs(row.boardings - row.counted) > max(_FAR_FROM_COUNT * row.counted, _LEAST_MISS)


def _counts_missed(summary: Summary) -> Iterator[Sentence]:
    for row in summary.counts:
        if row.route is None and row.hour is None and misses_count(row):
            yield Sentence(
                "Today is not matched well.",
                f"It is replayed with {row.boardings:,.0f} boardings, where {row.counted:,.0f} were counted.",
            )


def _unequal_loss(summary: Summary) -> Iterator[Sentence]:
    mode = featured(summary)
    for row in summary.equity.get(mode, ()):
        if row.flagged:
            yield Sentence(
                "The loss falls unevenly.",
                f"With {named(summary, mode)}, the group “{row.group}” has {row.share_of_loss:.0%} of the "
                f"rides that are lost, and is {row.share_of_population:.0%} of the population.",
            )


def _stops_left_out(summary: Summary) -> Iterator[Sentence]:
    mode = featured(summary)
    if stops := sum(stop.instead == "nothing" for stop in summary.lost_stops.get(mode, ())):
        yield Sentence(
            "Some places lose all service.",
            f"{capitalised(named(summary, mode))} leaves {counted(stops, 'stop')} with no bus nearby and no "
            "ride to book.",
        )


def _quicker_on_foot(summary: Summary) -> Iterator[Sentence]:
    """Where riders choose, those who would rather walk have already declined."""
    mode = featured(summary)
    share = summary.mean(mode, "slower_than_walking")
    if summary.choice is None and share > _OFTEN_SLOWER:
        yield Sentence(
            "Some would walk instead.",
            f"With {named(summary, mode)}, {share:.0%} of the rides are slower than going on foot.",
        )


def ridership_caveat(summary: Summary) -> str:
    """What goes with any figure of riders."""
    if summary.choice is not None:
        return choice_caveat(summary.choice)
    share = summary.booking_share
    who = "" if share is None or share == 1 else f"{100 * share:.3g}% "
    return (
        f"Everyone is assumed to take any ride that is offered, however slow, and {who}to book ahead where "
        f"they can. {UNCHECKED}"
    )


def ridership_caveats(summaries: Iterable[Summary]) -> list[str]:
    """The same for several summaries, without figures if those differ between them."""
    texts = list(dict.fromkeys(map(ridership_caveat, summaries)))
    return texts if len(texts) < 2 else [f"How riders book and choose is assumed. {UNCHECKED}"]


def sensitivity_intro(summary: Summary) -> str:
    """How many of the changed assumptions change the answer."""
    changing = sum(_effect(summary, row).flagged for row in summary.sensitivity)
    outcome = f"The answer changes under {changing} of them." if changing else "None overturns the answer."
    rides = "rides a day on time" if summary.ranked_by == "served_in_time" else "rides a day"
    return (
        f"The leading services were replayed under {counted(len(summary.sensitivity), 'other assumption')}, "
        f"with the same timetables. {outcome} The figures are {rides}."
    )


def sensitivity_table(summary: Summary) -> TextTable | None:
    """A row for the study as it is, and one for each changed assumption. `None` if none was replayed."""
    if not summary.sensitivity:
        return None
    standings = Standings(summary)
    replayed = [mode for mode in summary.ranked if mode in summary.sensitivity[0].served_in_time]
    modes = sorted(replayed, key=lambda mode: mode != summary.today)
    assumed = {mode: TextCell(standings.count(standings[mode].in_time)) for mode in modes}
    rows = [TextRow("", TextCell("As assumed"), assumed | {"": TextCell("")})]
    for row in summary.sensitivity:
        cells = {mode: TextCell(standings.count(row.served_in_time[mode])) for mode in modes}
        rows.append(TextRow(row.label, TextCell(row.label), cells | {"": _effect(summary, row)}))
    # No mode has an empty name, so that key is free for the last column.
    columns = {mode: summary.labels[mode] for mode in modes} | {"": "Does the answer change?"}
    return TextTable("What if", columns, rows)


def _effect(summary: Summary, row: Sensitivity) -> TextCell:
    answer = favoured(summary)
    if row.best == answer:
        return TextCell("No")
    if answer in row.level_with:
        return TextCell("Not clearly", f"{named(summary, row.best)} leads, perhaps by chance")
    return TextCell("Yes", f"{named(summary, row.best)} serves the most", flagged=True)
