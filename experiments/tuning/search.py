"""Screen candidates cheaply, race the best on more replications, and test the winner once."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from experiments.outcomes.results import Candidate, Point, Tuning, failure_text
from experiments.replays.evaluating import Evaluator
from experiments.runs.grid import Values, study_at
from experiments.runs.modes import with_today
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.tuning.goals import Targets
from experiments.tuning.space import Levels, Space
from experiments.workers import Inline, Workers
from planner import SolveOptions
from scenarios import Day, InputError, Study, load_study

# Fixed, and not the number of workers, so that they have no say in the result.
_BATCH = 4
_KEEP_ONE_IN = 3


def tune(
    path: Path | str,
    solving: SolveOptions | None = None,
    replaying: ReplayOptions | None = None,
    *,
    overrides: Sequence[str] = (),
    workers: Workers | None = None,
    store: Store | None = None,
    observer: Observer = SILENT,
) -> Tuning:
    """Search for the settings that meet the goals of `[tuning]`.

    Args:
        path: The study file.
        solving: How each candidate is planned, and in which mode.
        replaying: The policy and seed, and the finalists' replications.
        overrides: Changes to the study, each of the form `section.key=value`.
        workers: Where plans and runs are made.
        store: Keeps each of those. Given the same one again, the search resumes.
        observer: Is told of progress.

    Returns:
        The candidates, best first, and how the best does on the test days.
    """
    observer.advanced("studies read", 0, 1)
    study = load_study(path, overrides)
    solving = solving or SolveOptions()
    settings = study.settings.tuning
    targets = Targets.of(study.settings.tuning)
    options = replace(
        replaying or ReplayOptions(replications=8),
        days="test",
        hindsight_share=any(name.startswith("hindsight") for name in targets.metrics),
    )
    if not study.test:
        raise InputError("demand.test", "tuning needs test days for its final figures", "Give the study some")
    targets.require_districts([district.name for district in study.districts])
    modes = with_today(study, solving.mode)
    if targets.against_today and len(modes) == 1:
        raise InputError(
            "[tuning]", "its metrics compare with today's timetable", "Name a feed in today.gtfs"
        )
    held_out = _hold_out(study).test
    evaluator = Evaluator(solving, workers or Inline(), store or Store(), observer)
    space = Space.around(
        study.settings,
        larger_fleets=targets.limit_cost,
        transit=not study.service(solving.mode).deviates,
        own_timetable=not study.service(solving.mode).trips_are_given,
    )
    load = partial(study_at, Path(path), overrides)
    race = _Race(space, targets, load, evaluator, modes if targets.against_today else modes[:1], options)
    race.screen(settings.candidates)
    candidates = race.finish()
    best = candidates[0]
    tuned, original = evaluator.evaluate([load(best.values), study], modes, options, "test days")
    if isinstance(tuned, Exception):
        raise tuned
    own = {key: getattr(study.settings.service, key.removeprefix("service.")) for key in space.axes}
    return Tuning(
        name=study.settings.title,
        mode=solving.mode,
        goals=tuple(goal.text for goal in targets.goals),
        aim=f"{'maximise' if targets.aim_sign > 0 else 'minimise'} {targets.aim}",
        metrics=targets.metrics,
        goals_met=not best.missed,
        held_out_days=tuple(day.name for day in held_out),
        candidates=tuple(candidates),
        tuned=Point(values=best.values, summary=tuned),
        original=Point.of(own, original),
        missed_on_test_days=targets.missed(tuned.modes[solving.mode]),
        notes=(*study.notes, *_caveats(study, best.values)),
        inputs=study.inputs,
    )


def _hold_out(study: Study) -> Study:
    """The study without its test days: its last training days stand in for them."""
    count = study.settings.tuning.held_out_days or math.ceil(len(study.train) / 3)
    if count >= len(study.train):
        raise InputError(
            "tuning.held_out_days",
            f"holding out {count} of the {len(study.train)} training days leaves none to plan on",
            "Give the study more training days, or hold out fewer",
        )
    return replace(study, train=_reweighed(study.train[:-count]), test=_reweighed(study.train[-count:]))


def _reweighed(days: tuple[Day, ...]) -> tuple[Day, ...]:
    total = sum(day.weight for day in days)
    return tuple(replace(day, weight=day.weight / total) for day in days)


@dataclass
class _Race:
    """Every candidate's latest result on the held-out days."""

    space: Space
    targets: Targets
    load: Callable[[Values], Study | InputError]
    evaluator: Evaluator
    modes: Sequence[str]  # the one being tuned, and any that its metrics are measured against
    options: ReplayOptions
    tried: dict[Levels, Candidate] = field(default_factory=dict)
    errors: list[Exception] = field(default_factory=list)

    def screen(self, most: int) -> None:
        """Try up to `most` candidates on a quarter of the replications."""
        batch = self.space.opening(most, self.options.seed)
        while batch:
            stage = f"candidates {len(self.tried) + 1} to {len(self.tried) + len(batch)}"
            self._try(batch, math.ceil(self.options.replications / 4), stage)
            metrics = {levels: candidate.metrics for levels, candidate in self.tried.items()}
            batch = self.space.promising(metrics, self.targets)[: min(_BATCH, most - len(self.tried))]

    def finish(self) -> list[Candidate]:
        """Keep a third at half the replications, and a third of those at all of them. Best first."""
        left = len(self.tried)
        most = self.options.replications
        for replications in (math.ceil(most / 2), most):
            left = math.ceil(left / _KEEP_ONE_IN)
            self._try(self._ranking()[:left], replications, f"best {left}")
        # One dropped early may lead again, once the finalists' luck has run out.
        while (leader := self.tried[self._ranking()[0]]).replications < most and leader.error is None:
            self._try(self._ranking()[:1], most, "new leader")
        if leader.error is not None:
            raise self.errors[0]
        return [self.tried[levels] for levels in self._ranking()]

    def _ranking(self) -> list[Levels]:
        def place(levels: Levels) -> tuple[object, ...]:
            candidate = self.tried[levels]
            change = sum(abs(level - own) for level, own in zip(levels, self.space.start, strict=True))
            return candidate.error is not None, self.targets.standing(candidate.metrics), change

        return sorted(self.tried, key=place)

    def _try(self, batch: Sequence[Levels], replications: int, stage: str) -> None:
        batch = [one for one in batch if one not in self.tried or self.tried[one].replications < replications]
        if not batch:
            return
        loaded = [self.load(self.space.values(levels)) for levels in batch]
        studies = [study if isinstance(study, Exception) else _hold_out(study) for study in loaded]
        options = replace(self.options, replications=replications)
        for levels, result in zip(
            batch, self.evaluator.evaluate(studies, self.modes, options, stage), strict=True
        ):
            candidate = partial(Candidate, values=self.space.values(levels), replications=replications)
            if isinstance(result, Exception):
                self.errors.append(result)
                self.tried[levels] = candidate(error=failure_text(result))
            else:
                metrics = result.modes[self.modes[0]]
                self.tried[levels] = candidate(metrics=metrics, missed=self.targets.missed(metrics))


def _caveats(study: Study, chosen: Values) -> Iterator[str]:
    if study.settings.simulation.runs_as_planned:
        yield "[simulation] sets no delays, so every timetable is kept and punctuality tells nothing."
    capacity = chosen["service.capacity"]
    if isinstance(capacity, int) and capacity > study.settings.service.capacity:
        yield "The chosen vehicles are larger, and [costs] charges no more for that: check its rates."
