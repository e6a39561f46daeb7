"""One mode's search for lines: several starts in rounds on the workers, of which the best go on."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from pydantic import TypeAdapter

from experiments.outcomes.summary import SearchStep
from experiments.runs.store import Store
from experiments.workers import Workers
from planner.design import Attempt, ScoredDesign, SearchSpace
from scenarios.files import digest

Ending = Literal["finished", "time-limit", "interrupted"]
_SAVED_DESIGN = TypeAdapter(ScoredDesign)


@dataclass(frozen=True)
class RoundParameters:
    """How a search's effort is shared among its starts."""

    rounds: int = 24
    """Each is one attempt of a few seconds for every start."""
    open_share: float = 1 / 6
    """After this share of the rounds, the worse half of the starts is dropped."""
    copying_rounds: int = 4
    """From then on, every so many rounds, the worse half goes on from the better half's designs."""
    patience: int = 10
    """The search ends after this many rounds without a gain."""
    least_gain: float = 1e-4
    """A gain is at least this share of the objective."""


ROUNDS = RoundParameters()


@dataclass
class Rounds:
    """A search in progress. Its result follows from `seed`, whatever the workers.

    Every attempt is kept in `store` under `key`, so that a search that is run again resumes.
    """

    space: SearchSpace
    workers: Workers
    store: Store
    key: str
    seed: int
    interrupted: Callable[[], bool]

    def run(
        self,
        starts: int,
        effort: float,
        deadline_s: float,
        on_round: Callable[[int, int, ScoredDesign], None],
    ) -> tuple[ScoredDesign | None, tuple[SearchStep, ...], Ending]:
        """The best design, its history, and why it ended. `on_round` is told the rounds done and planned."""
        count = max(round(effort * ROUNDS.rounds), 1)
        leaders: Sequence[ScoredDesign | None] = [None] * starts
        best = None
        steps = list[SearchStep]()
        trials = 0
        gained = 0
        for number in range(count):
            heat = 1 - number / max(count - 1, 1)
            attempts = [
                Attempt(
                    (self.seed, number, start), one.routes if one else None, from_plan=start == 0, heat=heat
                )
                for start, one in enumerate(leaders)
            ]
            outcomes = self._carry_out(attempts, deadline_s)
            trials += sum(one.trials for one in outcomes if one)
            better = (
                min(filter(None, pair), key=_cost, default=None)
                for pair in zip(leaders, outcomes, strict=True)
            )
            if ranked := sorted(filter(None, better), key=_cost):
                if best is None or ranked[0].cost < best.cost - ROUNDS.least_gain * abs(best.cost):
                    gained = number
                best = ranked[0]
                steps.append(SearchStep(trials=trials, riders=best.riders))
                on_round(number + 1, count, best)
            if None in outcomes:
                return best, tuple(steps), "interrupted" if self.interrupted() else "time-limit"
            if number - gained >= ROUNDS.patience * max(effort, 1):
                break
            leaders = _going_on(ranked, number + 1 - max(round(ROUNDS.open_share * count), 1))
        return best, tuple(steps), "finished"

    def _carry_out(self, attempts: Sequence[Attempt], deadline_s: float) -> list[ScoredDesign | None]:
        """Each attempt's outcome, or `None` if the search was stopped before it."""
        keys = [digest(self.key, repr(attempt)) for attempt in attempts]
        outcomes = [saved and _SAVED_DESIGN.validate_python(saved) for saved in map(self.store.get, keys)]

        def stopped() -> bool:
            return self.interrupted() or time.monotonic() > deadline_s

        def keep(position: int, outcome: ScoredDesign | Exception) -> None:
            if isinstance(outcome, Exception):
                raise outcome
            outcomes[position] = outcome
            self.store.put(keys[position], _SAVED_DESIGN.dump_python(outcome, mode="json"))
            if stopped():
                self.workers.drop_waiting()

        for position, attempt in enumerate(() if stopped() else attempts):
            if outcomes[position] is None:
                self.workers.submit(attempt, self.space, partial(keep, position))
        self.workers.drain()
        return outcomes


def _going_on(ranked: list[ScoredDesign], since_halving: int) -> list[ScoredDesign]:
    half = (len(ranked) + 1) // 2
    if since_halving == 0:
        return ranked[: max(half, 2)]
    if since_halving > 0 and since_halving % ROUNDS.copying_rounds == 0:
        return ranked[:half] + ranked[: len(ranked) - half]
    return ranked


def _cost(outcome: ScoredDesign) -> float:
    return outcome.cost
