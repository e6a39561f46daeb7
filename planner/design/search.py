"""The main loop: simulated annealing over designs, with edits as operators that plug in."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from planner.design.brief import Brief
from planner.design.rules import Figures, Limits, Penalties
from planner.heuristics.local_search import anneal
from planner.plans.plan import Plan
from scenarios.service import Service
from scenarios.study import Study

Design = TypeVar("Design")
Detail = TypeVar("Detail")


class PricedChange(NamedTuple):
    """One difference from today, as a sentence about a route or a zone, and what it adds to a day's cost."""

    kind: str
    part: str
    text: str
    cost: float


@dataclass(frozen=True, eq=False)
class Judged(Generic[Design, Detail]):
    """A design with its figures, and the `detail` that lets an edit of it be judged quickly."""

    design: Design
    figures: Figures
    detail: Detail


@dataclass(frozen=True)
class StartState(Generic[Design]):
    """Where one start has got to. It is still `building` while more service is to be added greedily."""

    design: Design
    penalties: Penalties
    building: bool = False
    figures: Figures | None = None
    trials: int = 0  # designs judged in its last attempt


class Walk(ABC, Generic[Design, Detail]):
    """One attempt's means of editing and judging designs.

    Attributes:
        operators: The edits, each with how often it is drawn. One gives `None` if it does not apply.
        phases: An attempt is cut into so many, and penalties adapt after each.
        temperature: At first, a loss of this many riders a day is accepted about one time in three.
        draws: How many operators it has drawn.
        trials: How many designs it has judged.
    """

    operators: Mapping[Callable[[Judged[Design, Detail]], Design | None], float]
    phases = 1
    temperature = 0.3
    draws = 0
    trials = 0

    @property
    @abstractmethod
    def spent(self) -> float:
        """The share of the attempt's work that is done. It is counted, never timed."""

    @abstractmethod
    def judge(self, design: Design) -> Judged[Design, Detail]:
        """Judge a design from nothing."""

    @abstractmethod
    def judge_edit(
        self, design: Design, before: Judged[Design, Detail], hopeless: Callable[[Figures], bool]
    ) -> Judged[Design, Detail] | None:
        """Judge an edit of `before`. It gives `None` once even hopeful figures are `hopeless`."""

    @abstractmethod
    def additions(self, current: Judged[Design, Detail]) -> Iterator[Design]:
        """A few copies of the design with more service."""


@dataclass(frozen=True, eq=False)
class SearchSpace(ABC, Generic[Design]):
    """What all attempts of one mode's search share."""

    study: Study
    mode: str
    brief: Brief

    def __getstate__(self) -> dict[str, Any]:
        """What it has worked out stays behind when it goes to a worker."""
        return {own.name: getattr(self, own.name) for own in fields(self)}

    @cached_property
    def penalties(self) -> Penalties:
        """The penalties that a start begins with."""
        requests = sum(day.weight * len(day) for day in self.study.train)
        return Penalties(max(requests, 1.0), self.study.settings.service.fleet)

    @property
    @abstractmethod
    def standing_type(self) -> Any:
        """`StartState` of this space's designs, by which one is saved."""

    @property
    @abstractmethod
    def nothing(self) -> Design:
        """The design that building begins with."""

    def textbook_designs(self) -> list[Design]:
        """Further starts, of shapes that building one route at a time would miss."""
        return []

    @property
    def gives_trips(self) -> bool:
        """Whether a design fixes its trips. Otherwise the planner chooses them anew on the lines found."""
        return True

    @abstractmethod
    def design_of(self, service: Service, plan: Plan | None) -> Design:
        """The nearest design to a service. It needs a `plan` unless its trips are given."""

    @abstractmethod
    def walk(self, random: np.random.Generator) -> Walk[Design, Any]:
        """A walk on days drawn anew, so that a design does not fit the luck of a few."""

    @abstractmethod
    def figures(self, design: Design) -> Figures:
        """A design's figures, always on the same days."""

    @abstractmethod
    def study_with(self, design: Design) -> tuple[Study, Sequence[str]]:
        """The study in which the mode runs a design, and the ids of any trips left to the planner."""

    def faults_in_words(self, design: Design) -> list[str]:
        """A sentence for each of the faults among a design's figures."""
        return []

    def changes(self, design: Design) -> list[PricedChange]:
        """How a design differs from today's service."""
        return []


@dataclass(frozen=True)
class Attempt(Generic[Design]):
    """A few seconds of search from one standing, which `seed` fixes.

    Attributes:
        seed: Of all its random choices.
        start: Where it begins.
        limits: What the estimated figures must keep.
        heat: Falls from 1 to 0 as the search goes on.
        deadline_s: The time of day, as from `time.time`, at which it ends even if unfinished.
    """

    seed: tuple[int, ...]
    start: StartState[Design]
    limits: Limits
    heat: float = 1.0
    deadline_s: float = field(default=math.inf, repr=False)

    def __call__(self, space: SearchSpace[Design]) -> StartState[Design]:
        random = np.random.default_rng(self.seed)
        run = _Run(self, space.walk(random), random, self.start.penalties)
        current = run.walk.judge(self.start.design)
        building = self.start.building
        while building and not run.is_over(1):
            more = run.best_addition(current)
            building = more is not None
            current = more or current
        for phase in range(0 if building else run.walk.phases):
            current = anneal(current, run.neighbour, run.score, run.temperatures(phase), random)
            run.penalties = run.penalties.adapted(self.limits.shortfalls(current.figures))
        return StartState(
            current.design, run.penalties, building, space.figures(current.design), run.walk.trials
        )


@dataclass
class _Run(Generic[Design]):
    """An attempt under way."""

    attempt: Attempt[Design]
    walk: Walk[Design, Any]
    random: np.random.Generator
    penalties: Penalties

    def score(self, judged: Judged[Design, Any]) -> float:
        return self.penalties.score(judged.figures, self.attempt.limits)

    def is_over(self, share: float) -> bool:
        """Whether this share of the work is done, or the time is up."""
        return self.walk.spent >= share or time.time() > self.attempt.deadline_s

    def temperatures(self, phase: int) -> Iterator[float]:
        """One for each draw of a phase. They fall to zero as the attempt's work runs out."""
        while not self.is_over((phase + 1) / self.walk.phases):
            self.walk.draws += 1
            yield self.attempt.heat * self.walk.temperature * max(1 - self.walk.spent, 0) ** 2

    def neighbour(self, current: Judged[Design, Any]) -> Judged[Design, Any] | None:
        """Draw an operator, apply it, and judge the result."""
        operators, shares = self._wheel
        edited = operators[np.searchsorted(shares, self.random.random())](current)
        return None if edited is None or edited == current.design else self._judged(edited, current)

    def best_addition(self, current: Judged[Design, Any]) -> Judged[Design, Any] | None:
        """The addition that gains most for its cost, if any gains."""

        def loss_for_its_cost(more: Judged[Design, Any]) -> float:
            added = more.figures.cost - current.figures.cost
            return (self.score(more) - self.score(current)) / max(added, 1e-3 * more.figures.cost, 1e-9)

        judged = (self._judged(design, current) for design in self.walk.additions(current))
        gaining = [more for more in judged if more and self.score(more) < self.score(current)]
        return min(gaining, key=loss_for_its_cost, default=None)

    def _judged(self, design: Design, before: Judged[Design, Any]) -> Judged[Design, Any] | None:
        worst = self.score(before) + 2 * self.attempt.heat * self.walk.temperature
        self.walk.trials += 1
        return self.walk.judge_edit(
            design, before, lambda figures: self.penalties.score(figures, self.attempt.limits) > worst
        )

    @cached_property
    def _wheel(self) -> tuple[list[Callable[[Judged[Design, Any]], Design | None]], list[float]]:
        weights = np.cumsum(list(self.walk.operators.values()))
        return list(self.walk.operators), (weights / weights[-1]).tolist()
