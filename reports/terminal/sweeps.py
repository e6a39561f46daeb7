"""The tables of a sweep and of a tuning."""

from collections.abc import Iterator

from rich.console import RenderableType

from experiments.outcomes import CHANGES, Point, Sweep, Tuning
from reports.terminal.console import table
from reports.terminal.summaries import cell, heading
from reports.wording.caveats import caveats
from reports.wording.crossings import sweep_answer
from reports.wording.doubts import ridership_caveat, ridership_caveats
from reports.wording.figures import figure, sweep_columns
from scenarios.findings import counted

_SIDE_EFFECTS = ("wait_s", "detour")  # what riders pay for slack, whether or not a goal limits it
_CANDIDATES_SHOWN = _WARNINGS_SHOWN = 5


def sweep_parts(sweep: Sweep) -> Iterator[RenderableType]:
    """A row for each point and mode, and then the sweep's answer."""
    summaries = [point.summary for point in sweep.points if point.summary]
    figures = [figure(name, sweep.units, sweep.currency) for name in sweep_columns(summaries)]
    rows = []
    warnings = dict[str, None]()
    notes = dict[str, None]()
    for point in sweep.points:
        values = [str(value) for value in point.values.values()]
        if point.summary is None:
            rows.append((*values, "failed"))
            continue
        warnings |= dict.fromkeys(f"Warning at {_named(point)}: {text}" for text in caveats(point.summary))
        notes |= dict.fromkeys(point.summary.notes)
        for mode, metrics in point.summary.modes.items():
            rows.append((*values, mode, *(cell(shown, metrics) for shown in figures)))
    yield sweep.name
    yield from list(warnings)[:_WARNINGS_SHOWN]
    if len(warnings) > _WARNINGS_SHOWN:
        yield f"The report has {counted(len(warnings) - _WARNINGS_SHOWN, 'more such warning')}."
    yield ""
    yield table((*sweep.keys, "mode", *map(heading, figures)), rows, text_columns=len(sweep.keys) + 1)
    yield ""
    yield from sweep_answer(sweep)
    yield from ridership_caveats(summaries)
    yield from notes


def failures(sweep: Sweep) -> Iterator[str]:
    """A line for each point that gave no result."""
    for point in sweep.points:
        if point.error is not None:
            yield f"Failed at {_named(point)}: {point.error}"


def _named(point: Point) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.values.items())


def tuning_parts(tuning: Tuning) -> Iterator[RenderableType]:
    """The best candidates on the held-out days, and the winner beside the study as given on the test days."""
    summary = tuning.tuned.summary
    keys = tuple(tuning.tuned.values)
    assert summary is not None
    names = dict.fromkeys((*tuning.metrics, *_SIDE_EFFECTS))
    figures = [figure(name, summary.units, summary.currency) for name in names]
    best = [candidate for candidate in tuning.candidates if candidate.error is None][:_CANDIDATES_SHOWN]
    tried = counted(len(tuning.candidates), "candidate")
    days = len(tuning.held_out_days)
    yield tuning.name
    yield from (f"Warning: {text}" for text in caveats(summary))
    yield f"Goals: {'; '.join(tuning.goals) or 'none'}. Then {tuning.aim}.\n"
    yield f"The best of {tried}, on {counted(days, 'held-out day')}:"
    rows = [(key, *(str(one.values[key]) for one in best)) for key in keys]
    for shown in figures:
        means = (one.metrics[shown.name].mean if shown.name in one.metrics else None for one in best)
        rows.append((heading(shown), *map(shown.number, means)))
    rows.append(("Meets the goals", *("no" if one.missed else "yes" for one in best)))
    yield table(("", *(str(rank + 1) for rank in range(len(best)))), rows)

    yield f"\nPlanned on all the training days, and replayed on {counted(len(summary.days), 'test day')}:"
    points = tuning.original, tuning.tuned
    results = [point.summary.modes[tuning.mode] if point.summary else {} for point in points]
    rows = [(key, *(str(point.values[key]) for point in points)) for key in keys]
    rows += [(heading(shown), *(cell(shown, metrics) for metrics in results)) for shown in figures]
    if summary.today not in (None, tuning.mode):
        against = (figure(name, summary.units, summary.currency) for name in CHANGES if name not in names)
        rows += [(heading(shown), *(cell(shown, metrics) for metrics in results)) for shown in against]
    yield table(("", "as given", "tuned" if tuning.goals_met else "nearest"), rows)
    yield ""
    yield from _verdict(tuning)
    yield ridership_caveat(summary)
    yield from summary.notes


def _verdict(tuning: Tuning) -> Iterator[str]:
    errors = [candidate.error for candidate in tuning.candidates if candidate.error is not None]
    if errors:
        yield f"{counted(len(errors), 'candidate')} failed. The first: {errors[0]}"
    if tuning.original.error is not None:
        yield f"The study as given failed: {tuning.original.error}"
    if not tuning.goals_met:
        yield f"No candidate meets the goals. The nearest misses {'; '.join(tuning.candidates[0].missed)}."
    elif tuning.missed_on_test_days:
        missed = "; ".join(tuning.missed_on_test_days)
        yield f"The tuned study meets the goals on the held-out days, but misses {missed} on the test days."
    else:
        yield "The tuned study meets the goals on the held-out days and on the test days."
