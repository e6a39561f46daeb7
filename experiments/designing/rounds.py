"""One mode's search: several starts in rounds on the workers, of which the best go on."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

from pydantic import ConfigDict, TypeAdapter

from experiments.outcomes.summary import SearchStep
from experiments.runs.store import Store
from experiments.workers import Workers
from planner.design import Attempt, Limits, SearchSpace, StartState
from scenarios.files import digest

Ending = Literal["finished", "time-limit", "interrupted"]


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
    repairing_rounds: int = 6
    """At most so many more are spent on bringing a design within the rules."""


ROUNDS = RoundParameters()


@dataclass
class Rounds:
    """A search in progress. Its result follows from `seed`, whatever the workers.

    Every attempt is kept in `store` under `key`, so that a search that is run again resumes.

    Attributes:
        limits: What estimates must keep. They may be corrected between rounds.
        leaders: Where the starts that are still in the running stand.
        seen: Every standing so far.
    """

    space: SearchSpace[Any]
    workers: Workers
    store: Store
    key: str
    seed: int
    interrupted: Callable[[], bool]
    limits: Limits
    leaders: list[StartState[Any]]
    seen: list[StartState[Any]] = field(default_factory=list)
    steps: list[SearchStep] = field(default_factory=list)

    @property
    def best(self) -> StartState[Any]:
        """The best design that keeps the rules, or else the one nearest to keeping them."""
        return min(self.seen or self.leaders, key=self._rank)

    def run(
        self, starts: int, effort: float, deadline_s: float, on_round: Callable[[int, int], None]
    ) -> Ending:
        """Search, and say why that ended. `on_round` is told the rounds done and planned."""
        count = max(round(effort * ROUNDS.rounds), 1)
        halving = max(round(ROUNDS.open_share * count), 1)
        number = gained = 0
        while number < count and number - gained <= ROUNDS.patience * max(effort, 1):
            broken, score = self._rank(self.best)
            if not self._round(1 - number / max(count - 1, 1), deadline_s):
                return "interrupted" if self.interrupted() else "time-limit"
            if self._rank(self.best) < (broken, score - ROUNDS.least_gain * abs(score)):
                gained = number
            # A round counts only once most starts are built, which in a large town takes several.
            if 2 * sum(one.building for one in self.leaders) <= len(self.leaders):
                number += 1
                self.leaders = going_on(self._ranked(self.leaders), number - halving, starts)
                on_round(number, count)
        return "finished"

    def repair(self, deadline_s: float) -> None:
        """Go on from the best designs, with no heat, until the first of them keeps the limits."""
        for _ in range(ROUNDS.repairing_rounds):
            self.leaders = self._ranked(self.leaders)[:2]
            if not self._round(0.0, deadline_s) or not all(self._rank(one)[0] for one in self.leaders):
                return

    def _round(self, heat: float, deadline_s: float) -> bool:
        """An attempt for each leader, which moves on if that did better. Whether all were finished."""
        number = len(self.steps)
        until_s = time.time() + deadline_s - time.monotonic()
        attempts = [
            Attempt((self.seed, number, position), leader, self.limits, heat, until_s)
            for position, leader in enumerate(self.leaders)
        ]
        outcomes = self._carry_out(attempts, deadline_s)
        for position, outcome in enumerate(outcomes):
            if outcome is not None:
                self.seen.append(outcome)
                leader = replace(
                    self.leaders[position], penalties=outcome.penalties, building=outcome.building
                )
                self.leaders[position] = min(outcome, leader, key=self._score)
        if any(outcomes) and (figures := self.best.figures):
            self.steps.append(SearchStep(trials=sum(one.trials for one in self.seen), riders=figures.riders))
        return all(outcomes) and time.monotonic() <= deadline_s

    def _carry_out(self, attempts: Sequence[Attempt[Any]], deadline_s: float) -> list[StartState[Any] | None]:
        """Each attempt's outcome, or `None` if the search was stopped before it."""
        keys = [digest(self.key, repr(attempt)) for attempt in attempts]
        outcomes = [self._saved.validate_python(self.store.get(key)) for key in keys]

        def stopped() -> bool:
            return self.interrupted() or time.monotonic() > deadline_s

        def keep(position: int, outcome: StartState[Any] | Exception) -> None:
            if isinstance(outcome, Exception):
                raise outcome
            outcomes[position] = outcome
            if time.monotonic() <= deadline_s:  # otherwise it may have been cut short
                self.store.put(keys[position], self._saved.dump_python(outcome, mode="json"))
            if stopped():
                self.workers.drop_waiting()

        for position, attempt in enumerate(() if stopped() else attempts):
            if outcomes[position] is None:
                self.workers.submit(attempt, self.space, partial(keep, position))
        self.workers.drain()
        return outcomes

    def _score(self, standing: StartState[Any]) -> float:
        """Under its own penalties."""
        return standing.penalties.score(standing.figures, self.limits) if standing.figures else float("inf")

    def _ranked(self, standings: Sequence[StartState[Any]]) -> list[StartState[Any]]:
        """Best first, all under the penalties that a start begins with."""
        return sorted(standings, key=lambda one: self._score(replace(one, penalties=self.space.penalties)))

    def _rank(self, standing: StartState[Any]) -> tuple[bool, float]:
        """Whether it breaks a rule, and then its score. Among those that do, that is how far they do."""
        if standing.figures is None or not (standing.figures.riders or standing.figures.cost):  # no service
            return True, float("inf")
        broken = bool(self.limits.shortfalls(standing.figures))
        return broken, self.space.penalties.strictest().score(standing.figures, self.limits)

    @cached_property
    def _saved(self) -> TypeAdapter[StartState[Any] | None]:
        # A line's type allows for outlines, though no design's line has any.
        return TypeAdapter(self.space.standing_type | None, config=ConfigDict(arbitrary_types_allowed=True))


def going_on(ranked: list[StartState[Any]], since_halving: int, starts: int) -> list[StartState[Any]]:
    """The standings that the next round begins from, given the last one's, best first."""
    if since_halving == 0:
        return ranked[: max((starts + 1) // 2, 2)]
    half = (len(ranked) + 1) // 2
    if since_halving > 0 and since_halving % ROUNDS.copying_rounds == 0:
        return ranked[:half] + ranked[: len(ranked) - half]
    return ranked
