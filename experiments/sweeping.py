"""A study at every combination of some settings."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from pydantic import JsonValue

from experiments.outcomes.results import Point, Sweep
from experiments.outcomes.summary import Summary
from experiments.replays.evaluating import Evaluator
from experiments.runs.grid import combinations, study_at
from experiments.runs.modes import planned_modes
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.workers import Inline, Workers
from planner import SolveOptions
from scenarios import InputError, Study
from scenarios.service import ON_DEMAND

DEMAND_SCALES = ("demand.scale", "simulation.demand_scale")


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
) -> Sweep:
    """Plan and replay the study file at each point of the grid. A point that fails carries its error.

    Unless `modes` names others, it runs the modes with lines, and `on-demand` too if demand is scaled.
    """
    grid = combinations(vary)
    studies = list[Study | InputError]()

    def read_each() -> Iterator[Study | InputError]:
        observer.advanced("studies read", 0, len(grid))
        for values in grid:
            studies.append(study_at(Path(path), overrides, values))
            observer.advanced("studies read", len(studies), len(grid))
            yield studies[-1]

    def modes_at(study: Study) -> Sequence[str]:
        rivals = [ON_DEMAND] if any(key in DEMAND_SCALES for key in vary) else []
        return (*planned_modes(study), *rivals) if modes is None else modes

    evaluator = Evaluator(solving or SolveOptions(), workers or Inline(), store or Store(), observer)
    results = evaluator.evaluate(read_each(), modes_at, replaying or ReplayOptions(hindsight_share=False))
    summaries = [result for result in results if isinstance(result, Summary)]
    if not summaries:
        assert isinstance(results[0], Exception)
        raise results[0]
    read = [study for study in studies if isinstance(study, Study)]
    return Sweep(
        name=summaries[0].name,
        keys=tuple(vary),
        points=tuple(map(Point.of, grid, results)),
        units=summaries[0].units,
        currency=summaries[0].currency,
        notes=tuple(dict.fromkeys(note for study in read for note in study.notes)),
        inputs=tuple(dict.fromkeys(source for study in read for source in study.inputs)),
    )
