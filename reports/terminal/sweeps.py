"""The tables of a sweep and of a tuning."""

from collections.abc import Iterator

from rich.console import RenderableType

from experiments.results import Point, Sweep, Tuning
from reports.terminal.console import counted, table
from reports.terminal.figures import Figure

_COLUMNS = ("coverage", "wait_s", "checkpoints_on_time", "cost", "cost_per_rider")
_CANDIDATES_SHOWN = 5


def sweep_parts(sweep: Sweep) -> Iterator[RenderableType]:
    figures = {name: Figure.of(name, sweep.units, sweep.currency) for name in _COLUMNS}
    rows, notes = [], dict[str, None]()
    for point in sweep.points:
        values = [str(value) for value in point.values.values()]
        if point.summary is None:
            rows.append((*values, "failed"))
            continue
        notes |= dict.fromkeys(point.summary.notes)
        for mode, metrics in point.summary.modes.items():
            rows.append(
                (*values, mode, *(figure.text(metrics.get(name)) for name, figure in figures.items()))
            )
    headings = *sweep.keys, "mode", *(figure.label for figure in figures.values())
    yield f"{sweep.name}\n"
    yield table(headings, rows, text_columns=len(sweep.keys) + 1)
    yield ""
    yield from notes


def failures(sweep: Sweep) -> Iterator[str]:
    for point in sweep.points:
        if point.error is not None:
            yield f"Failed at {', '.join(f'{key}={value}' for key, value in point.values.items())}: {point.error}"


def tuning_parts(tuning: Tuning) -> Iterator[RenderableType]:
    summary = tuning.tuned.summary
    assert summary is not None
    figures = {name: Figure.of(name, summary.units, summary.currency) for name in tuning.metrics}
    shown = [candidate for candidate in tuning.candidates if candidate.error is None][:_CANDIDATES_SHOWN]
    yield f"{tuning.name}\nGoals: {'; '.join(tuning.goals) or 'none'}. Then {tuning.aim}.\n"
    yield f"The best of {counted(len(tuning.candidates), 'candidate')}, on {counted(len(tuning.held_out_days), 'held-out day')}:"
    rows = [(key, *(str(candidate.values[key]) for candidate in shown)) for key in tuning.tuned.values]
    for name, figure in figures.items():
        means = (candidate.metrics[name].mean if name in candidate.metrics else None for candidate in shown)
        rows.append((figure.label, *map(figure.number, means)))
    rows.append(("Meets the goals", *("no" if candidate.missed else "yes" for candidate in shown)))
    yield table(("", *(str(rank + 1) for rank in range(len(shown)))), rows)
    yield f"\nPlanned on all the training days, and replayed on {counted(len(summary.days), 'test day')}:"
    points = tuning.original, tuning.tuned
    rows = [(key, *(str(point.values[key]) for point in points)) for key in tuning.tuned.values]
    rows += [
        (f.label, *(_cell(point, tuning.mode, name, f) for point in points)) for name, f in figures.items()
    ]
    yield table(("", "as given", "tuned" if tuning.goals_met else "nearest"), rows)
    yield ""
    yield from _verdict(tuning)
    yield from summary.notes


def _cell(point: Point, mode: str, name: str, figure: Figure) -> str:
    return "failed" if point.summary is None else figure.text(point.summary.modes[mode].get(name))


def _verdict(tuning: Tuning) -> Iterator[str]:
    errors = [candidate.error for candidate in tuning.candidates if candidate.error is not None]
    if errors:
        yield f"{counted(len(errors), 'candidate')} failed. The first: {errors[0]}"
    if not tuning.goals_met:
        yield f"No candidate meets the goals. The nearest misses {'; '.join(tuning.candidates[0].missed)}."
    elif tuning.missed_on_test_days:
        missed = "; ".join(tuning.missed_on_test_days)
        yield f"The tuned study meets the goals on the held-out days, but on the test days it misses {missed}."
    else:
        yield "The tuned study meets the goals on the held-out days and on the test days."
