"""A study at every combination of some settings."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pydantic import JsonValue

from experiments.designing import BrokenRulesError
from experiments.designing.designer import design as design_study
from experiments.outcomes.results import Comparison, Point, Sweep
from experiments.outcomes.summary import Summary
from experiments.replays.evaluating import Evaluator
from experiments.runs.grid import Values, combinations, study_at
from experiments.runs.modes import has_plan, planned_modes
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.workers import Inline, Workers
from planner import Plan, SolveOptions
from scenarios import InputError, Study
from scenarios.service import ON_DEMAND

DEMAND_SCALES = ("demand.scale", "simulation.demand_scale")
OnDesign = Callable[[int, Values, Study, Plan], None]


def sweep(
    path: Path | str,
    vary: Mapping[str, Sequence[JsonValue]],
    solving: SolveOptions | None = None,
    replaying: ReplayOptions | None = None,
    *,
    overrides: Sequence[str] = (),
    modes: Sequence[str] | None = None,
    workers: Workers | None = None,
    store: Store | None = None,
    observer: Observer = SILENT,
    design: bool = False,
    effort: float = 1.0,
    on_design: OnDesign | None = None,
) -> Sweep:
    """Plan and replay a study at each point of a grid.

    Args:
        path: The study file.
        vary: The values of each key. The last key changes fastest.
        solving: How each plan is made.
        replaying: How each is replayed.
        overrides: Changes for all points, each of the form `section.key=value`.
        modes: By default those with a plan, and `on-demand` too if demand is scaled or services are designed.
        workers: Where plans and runs are made.
        store: Keeps each of those. Given the same one again, the sweep resumes.
        observer: Is told of progress.
        design: Whether each point's services are searched for, starting from those of the point before.
        effort: Scales the length of those searches.
        on_design: Sees each point's number and values, with each study and plan that a search finds.

    Returns:
        The points. One that failed carries its error.
    """
    grid = combinations(vary)
    solving = solving or SolveOptions()
    replaying = replace(replaying or ReplayOptions(hindsight_share=False), sensitivity=False)
    workers = workers or Inline()
    store = store or Store()
    read: list[Study] = []

    def read_each() -> Iterator[Study | InputError]:
        observer.advanced("studies read", 0, len(grid))
        for done, values in enumerate(grid, 1):
            study = study_at(Path(path), overrides, values)
            if isinstance(study, Study):
                read.append(study)
            observer.advanced("studies read", done, len(grid))
            yield study

    def modes_at(study: Study) -> Sequence[str]:
        rivals = [ON_DEMAND] if any(key in DEMAND_SCALES for key in vary) else []
        return (*planned_modes(study), *rivals) if modes is None else modes

    if design:
        search = partial(design_study, solving=solving, replaying=replaying, modes=modes, effort=effort)
        in_turn = _DesignsInTurn(partial(search, workers=workers, store=store, observer=observer), on_design)
        results = list(in_turn.results(grid, read_each()))
    else:
        results = Evaluator(solving, workers, store, observer).evaluate(read_each(), modes_at, replaying)
    summaries = [result for result in results if isinstance(result, Summary)]
    if not summaries:
        assert isinstance(results[0], Exception)
        raise results[0]
    notes = [note for study in read for note in study.notes]
    if "service.fleet" in vary and not design:
        notes += _fixed_timetable_notes(read[0], modes_at(read[0]))
    return Sweep(
        name=summaries[0].name,
        keys=tuple(vary),
        points=tuple(map(Point.of, grid, results)),
        units=summaries[0].units,
        currency=summaries[0].currency,
        notes=tuple(dict.fromkeys(notes)),
        inputs=tuple(dict.fromkeys(source for study in read for source in study.inputs)),
    )


@dataclass(frozen=True)
class _DesignsInTurn:
    """Searches point after point, each from its neighbour's designs too."""

    search: Callable[..., Comparison]
    on_design: OnDesign | None

    def results(
        self, grid: Sequence[Values], studies: Iterable[Study | InputError]
    ) -> Iterator[Summary | Exception]:
        neighbour = None
        for number, (values, study) in enumerate(zip(grid, studies, strict=True), 1):
            if isinstance(study, InputError):
                yield study
                continue
            seen = partial(self.on_design, number, values) if self.on_design else None
            try:
                neighbour = self.search(study, on_design=seen, after=neighbour)
            except BrokenRulesError as error:  # its summary says which rules the nearest designs break
                neighbour = error.comparison
            except InputError as error:
                yield error
                continue
            if any(search.status == "interrupted" for search in neighbour.summary.searches.values()):
                raise KeyboardInterrupt
            yield neighbour.summary


def _fixed_timetable_notes(study: Study, modes: Sequence[str]) -> Iterator[str]:
    for service in map(study.service, filter(has_plan, modes)):
        timetabled = all(own.trips is not None or own.line.headway_s for own in service.lines)
        if timetabled and not service.as_published:
            yield (
                f"More vehicles add no trips to {service.name}, whose lines have timetables of their own. "
                "To search for a service for each fleet, add --design."
            )
