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
    """Modes side by side, with everything that their summary was made from.

    Attributes:
        study: The study as given.
        plans: Each mode's plan. Door-to-door modes have none.
        replays: Each mode's replays, by day and then by replication.
        summary: What they add up to.
        studies: After `design`, each searched mode's study, with the service found.
        starting_plans: After `design`, the plan for `study` that each search started from.
    """

    study: Study
    plans: Mapping[str, Plan]
    replays: Mapping[str, tuple[Replay, ...]]
    summary: Summary
    studies: Mapping[str, Study] = field(default_factory=dict)
    starting_plans: Mapping[str, Plan] = field(default_factory=dict)

    def study_of(self, mode: str) -> Study:
        """Find the study that a mode was planned and replayed in.

        Args:
            mode: One of the comparison's.

        Returns:
            Its own after `design`, and otherwise `study`.
        """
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
    """The content of `sweep.json`.

    Attributes:
        format_version: That of the file.
        name: The study's title.
        keys: The settings that were varied.
        points: One for each combination of their values, the last key changing fastest.
        units: For showing distances.
        currency: For showing costs.
        notes: Warnings about the study's data.
        inputs: The study's files, which are never written over. They are not saved.
    """

    format_version: Literal[1] = 1
    name: str
    keys: tuple[str, ...]
    points: tuple[Point, ...]
    units: Units = "km"
    currency: str = ""
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = Field(default=(), exclude=True)


class Candidate(Saved):
    """Settings that were tried, and how they did on the held-out days before they were dropped."""

    values: dict[str, JsonValue]
    replications: int
    metrics: dict[str, Interval] = Field(default_factory=dict)
    missed: tuple[str, ...] = ()  # the goals that it does not meet
    error: str | None = None


class Tuning(Saved):
    """The content of `tuning.json`.

    Attributes:
        format_version: That of the file.
        name: The study's title.
        mode: The mode that was tuned.
        goals: What a candidate had to meet, in words.
        aim: What ranked those that met them.
        metrics: The metrics that decided.
        goals_met: Whether any candidate met the goals on the held-out days.
        held_out_days: The training days on which candidates were judged.
        candidates: Best first, so the first is the winner or the nearest.
        tuned: That candidate on the test days.
        original: The study as given on the test days.
        missed_on_test_days: The goals that the candidate missed there.
        notes: Warnings about the study's data.
        inputs: The study's files, which are never written over. They are not saved.
    """

    format_version: Literal[1] = 1
    name: str
    mode: str
    goals: tuple[str, ...]
    aim: str
    metrics: tuple[str, ...]
    goals_met: bool
    held_out_days: tuple[str, ...]
    candidates: tuple[Candidate, ...]
    tuned: Point
    original: Point
    missed_on_test_days: tuple[str, ...]
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = Field(default=(), exclude=True)
