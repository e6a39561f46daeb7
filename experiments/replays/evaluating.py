"""Planning and replaying many studies, making no plan or run twice."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from experiments.outcomes.summarising import summarise
from experiments.outcomes.summary import Summary
from experiments.runs.keys import plan_key, rehearsal_key, run_key
from experiments.runs.modes import has_plan, modes_of, solving_for
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.rehearsal import Rehearsal, runs_of
from experiments.runs.result import RunResult
from experiments.runs.store import Store
from experiments.workers import Workers
from planner import Plan, SolveOptions, solve
from scenarios import InputError, Study


@dataclass(eq=False)
class _Evaluation:
    """One study's results as they come in."""

    study: Study
    options: ReplayOptions
    plans: dict[str, Plan] = field(default_factory=dict)
    runs: dict[str, dict[int, RunResult]] = field(default_factory=dict)
    errors: dict[tuple[str, int], Exception] = field(default_factory=dict)

    def result(self) -> Summary | Exception:
        if self.errors:
            return self.errors[min(self.errors)]
        runs = {mode: [found[index] for index in sorted(found)] for mode, found in self.runs.items()}
        return summarise(self.study, self.options, {m: self.plans[m] for m in runs if m in self.plans}, runs)


class Evaluator:
    """Each plan and run is saved in `store` as soon as it is finished. A worker uses one core."""

    def __init__(
        self, solving: SolveOptions, workers: Workers, store: Store, observer: Observer = SILENT
    ) -> None:
        self._solving = solving.model_copy(update={"threads": 1})
        self._workers = workers
        self._store = store
        self._observer = observer
        self._pending: dict[str, list[Callable[[Any], None]]] = {}
        self._stage = ""
        self._done = 0
        self._total = 0

    def evaluate(
        self,
        studies: Iterable[Study | Exception],
        modes: Sequence[str] | Callable[[Study], Sequence[str]],
        options: ReplayOptions,
        stage: str = "plans and runs",
    ) -> list[Summary | Exception]:
        """Each study's summary, or the error that stopped that study alone.

        `modes` may be a function that gives each study's own. Workers begin on the first of `studies`
        while the others are still being made.
        """
        self._stage = stage
        self._done = 0
        self._total = 0
        started = [
            study
            if isinstance(study, Exception)
            else self._start(study, modes(study) if callable(modes) else modes, options)
            for study in studies
        ]
        self._observer.advanced(stage, self._done, self._total)
        self._workers.drain()
        return [found if isinstance(found, Exception) else found.result() for found in started]

    def _start(self, study: Study, modes: Sequence[str], options: ReplayOptions) -> _Evaluation | Exception:
        try:
            modes = modes_of(study, modes)
            runs = len(options.days_of(study)) * options.replications
        except InputError as error:
            return error
        evaluation = _Evaluation(study, options, runs={mode: {} for mode in modes})
        unplanned = Rehearsal(study)
        for mode in modes:
            self._total += runs + has_plan(mode)
            if has_plan(mode):
                solving = solving_for(study, mode, self._solving)
                then = partial(self._planned, evaluation, mode)
                self._once(plan_key(study, solving), partial(_plan, solving), study, then)
            else:
                self._replay(evaluation, mode, unplanned)
        return evaluation

    def _planned(self, evaluation: _Evaluation, mode: str, result: Any) -> None:
        if isinstance(result, Exception):
            evaluation.errors[mode, -1] = result
            self._done += len(evaluation.options.days_of(evaluation.study)) * evaluation.options.replications
            return
        # It may have been made for a study that differs in settings which it does not depend on.
        plan = Plan.model_validate(result | {"settings": evaluation.study.settings.model_dump(mode="json")})
        evaluation.plans[mode] = plan
        self._replay(evaluation, mode, Rehearsal(evaluation.study, plan))

    def _replay(self, evaluation: _Evaluation, mode: str, rehearsal: Rehearsal) -> None:
        def keep(index: int, result: Any) -> None:
            if isinstance(result, Exception):
                evaluation.errors[mode, index] = result
            else:
                evaluation.runs[mode][index] = RunResult(**result)

        key = rehearsal_key(rehearsal.study, mode, rehearsal.plan)
        for index, run in enumerate(runs_of(rehearsal.study, mode, evaluation.options, self._solving)):
            self._once(run_key(key, run), run.stored, rehearsal, partial(keep, index))

    def _once(
        self, key: str, work: Callable[[Any], Any], shared: object, then: Callable[[Any], None]
    ) -> None:
        """Hand `then` the result with that key: from the store, from a job under way, or from a new one."""
        if key in self._pending:
            self._pending[key].append(then)
        elif (saved := self._store.get(key)) is not None:
            self._done += 1
            then(saved)
        else:
            self._pending[key] = [then]
            self._workers.submit(work, shared, partial(self._finished, key))

    def _finished(self, key: str, result: Any) -> None:
        if not isinstance(result, Exception):
            self._store.put(key, result)
        for then in self._pending.pop(key):
            self._done += 1
            then(result)
        self._observer.advanced(self._stage, self._done, self._total)


def _plan(options: SolveOptions, study: Study) -> dict[str, Any]:
    plan = solve(study, options)
    # Neither is a finished run: saved, it would stand in for the real plan ever after.
    if plan.status == "interrupted":
        raise KeyboardInterrupt
    if plan.status == "solver-failed":
        raise RuntimeError(" ".join(plan.notes) or "the solver failed")
    return plan.model_dump(mode="json")
