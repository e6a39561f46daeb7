"""The values that a comparison, a sweep and a tuning give."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import Field, JsonValue

from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summary import Summary
from planner.plans import Plan
from scenarios.day import Day
from scenarios.errors import InputError
from scenarios.settings import Units
from scenarios.study import Study
from simulator.records import DayRecords


@dataclass(frozen=True, eq=False)
class Replay:
    """One mode on one day in one replication: what happened, and its metrics (NaN where undefined)."""

    day: Day
    replication: int
    records: DayRecords
    metrics: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Modes side by side. Door-to-door modes have no plan. Replays go by day and then by replication.

    After `design`, `studies` has each searched mode's study with the lines found, and `starting_plans` its
    plan for the lines of `study`.
    """

    study: Study
    plans: Mapping[str, Plan]
    replays: Mapping[str, tuple[Replay, ...]]
    summary: Summary
    studies: Mapping[str, Study] = field(default_factory=dict)
    starting_plans: Mapping[str, Plan] = field(default_factory=dict)

    def study_of(self, mode: str) -> Study:
        """The study that a mode's plan was made for."""
        return self.studies.get(mode, self.study)


class Point(Saved):
    """One combination of settings, with its summary or else the reason why it has none."""

    values: dict[str, JsonValue]
    summary: Summary | None = None
    error: str | None = None

    @classmethod
    def of(cls, values: dict[str, JsonValue], result: Summary | Exception) -> "Point":
        if isinstance(result, Exception):
            return cls(values=values, error=failure_text(result))
        return cls(values=values, summary=result)


def failure_text(error: Exception) -> str:
    """An error for a user to read: bad input as it is, and anything else with its type."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


class Sweep(Saved):
    """The content of `sweep.json`: a point for each combination of the varied keys, the last fastest."""

    format_version: Literal[1] = 1
    name: str
    keys: tuple[str, ...]
    points: tuple[Point, ...]
    units: Units = "km"
    currency: str = ""
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = Field(default=(), exclude=True)  # never to be written over


class Candidate(Saved):
    """Settings that were tried, and how they did on the held-out days before they were dropped."""

    values: dict[str, JsonValue]
    replications: int
    metrics: dict[str, Interval] = Field(default_factory=dict)
    missed: tuple[str, ...] = ()  # the goals that it does not meet
    error: str | None = None


class Tuning(Saved):
    """The content of `tuning.json`. Candidates go best first, so the first is the winner or the nearest.

    `tuned` and `original` are that candidate and the study as given, on the test days.
    """

    format_version: Literal[1] = 1
    name: str
    mode: str
    goals: tuple[str, ...]
    aim: str
    metrics: tuple[str, ...]  # those that decided
    goals_met: bool
    held_out_days: tuple[str, ...]
    candidates: tuple[Candidate, ...]
    tuned: Point
    original: Point
    missed_on_test_days: tuple[str, ...]
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = Field(default=(), exclude=True)
