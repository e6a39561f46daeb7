"""What makes one candidate better than another."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from experiments.outcomes.metrics import METRICS, describe_metric
from experiments.outcomes.pairing import CHANGES
from experiments.outcomes.statistics import Interval
from scenarios.errors import InputError, nearest_name
from scenarios.findings import some
from scenarios.settings import TuningSettings

Metrics = Mapping[str, Interval]
_GOAL = re.compile(r"\s*(.+?)\s*(>=|<=|≥|≤|\bat least\b|\bat most\b)\s*(-?\d*\.?\d+)\s*(%?)\s*")


@dataclass(frozen=True)
class Goal:
    """`sign` is 1 for a floor and -1 for a ceiling."""

    text: str
    metric: str
    sign: int
    limit: float

    def shortfall(self, metrics: Metrics, standard_errors: float = 0) -> float:
        """How far the mean, made worse by so many standard errors, misses, as a share of the limit."""
        found = metrics.get(self.metric, Interval())
        if found.mean is None:
            return math.inf
        missed_by = self.sign * (self.limit - found.mean) + standard_errors * (found.standard_error or 0)
        return max(missed_by, 0) / (abs(self.limit) or 1)


class Standing(NamedTuple):
    """Lower is better."""

    shortfall: float
    by_a_whisker: bool  # a goal met by less than a standard error is often missed on other days
    loss: float
    cost: float


@dataclass(frozen=True)
class Targets:
    """Meet every goal; then raise `aim`, or lower it if `aim_sign` is -1; then spend less."""

    goals: tuple[Goal, ...]
    aim: str
    aim_sign: int

    @classmethod
    def of(cls, settings: TuningSettings) -> "Targets":
        goals = [parse_goal(text) for text in settings.goals]
        if settings.budget is not None:
            goals.append(Goal(f"cost <= {settings.budget:.10g}", "cost", -1, settings.budget))
        if settings.minimise is not None:
            return cls(tuple(goals), _metric(settings.minimise, "tuning.minimise"), -1)
        return cls(tuple(goals), _metric(settings.maximise or "riders", "tuning.maximise"), 1)

    @property
    def metrics(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*(goal.metric for goal in self.goals), self.aim, "cost")))

    @property
    def limit_cost(self) -> bool:
        """Whether anything stands against adding vehicles."""
        lowered = [goal.metric for goal in self.goals if goal.sign < 0] + [self.aim] * (self.aim_sign < 0)
        return any(
            name in ("vehicles", "vehicle_hours") or describe_metric(name).unit == "money" for name in lowered
        )

    @property
    def against_today(self) -> bool:
        """Whether any metric needs today's timetable to be replayed beside each candidate."""
        return any(name.partition(":")[0].removeprefix("district_") in CHANGES for name in self.metrics)

    def require_districts(self, districts: Sequence[str]) -> None:
        """Refuse a metric of a district that the study lacks: no candidate would ever have it."""
        for metric in self.metrics:
            name = metric.partition(":")[2]
            if metric.startswith("district_") and name not in districts:
                remedy = f"Choose among {some(districts, 20)}" if districts else "Set measures.districts"
                raise InputError("[tuning]", f"there is no district {name}", remedy)

    def missed(self, metrics: Metrics) -> tuple[str, ...]:
        """The goals that these metrics do not meet, as the user wrote them."""
        return tuple(goal.text for goal in self.goals if goal.shortfall(metrics))

    def standing(self, metrics: Metrics) -> Standing:
        """What candidates are ranked by."""
        aim, cost = (metrics.get(name, Interval()).mean for name in (self.aim, "cost"))
        return Standing(
            sum(goal.shortfall(metrics) for goal in self.goals),
            any(goal.shortfall(metrics, standard_errors=1) for goal in self.goals),
            math.inf if aim is None else -self.aim_sign * aim,
            math.inf if cost is None else cost,
        )


def parse_goal(text: str) -> Goal:
    """Read `wait_s <= 300`, or `checkpoints on time at least 90%`."""
    match = _GOAL.fullmatch(text)
    if match is None:
        remedy = 'Write a metric, >= or <=, and a number, such as "checkpoints_on_time >= 90%"'
        raise InputError("tuning.goals", f"{text!r} is not a goal", remedy)
    metric = _metric(match[1], "tuning.goals")
    limit = float(match[3]) / (100 if match[4] else 1)
    unit = describe_metric(metric).unit
    if match[4] and unit not in ("fraction", "ratio"):
        raise InputError("tuning.goals", f"{metric} is not a share of anything", "Write its limit without %")
    if unit == "fraction" and limit > 1 and not match[4]:
        raise InputError("tuning.goals", f"{metric} is a fraction of 1", f"Write {match[3]}%")
    return Goal(text.strip(), metric, 1 if match[2] in (">=", "≥", "at least") else -1, limit)


def _metric(words: str, key: str) -> str:
    name = words if ":" in words else "_".join(words.lower().split())
    try:
        return describe_metric(name).name
    except KeyError:
        holding = [known for known in METRICS if f"_{name}_" in f"_{known}_"]
        meant = " or ".join(holding[:3]) or nearest_name(name, METRICS) or "coverage"
        remedy = f"Use a metric of summary.json, such as {meant}"
        raise InputError(key, f"there is no metric {words}", remedy) from None
