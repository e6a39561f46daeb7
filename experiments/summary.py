"""What many runs add up to: the content of `summary.json`."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from experiments.statistics import Interval
from planner.plans.plan import Plan, Status
from scenarios.settings.publishing import Units


class Saved(BaseModel):
    """An immutable value that is written as JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PlanFacts(Saved):
    """How good a plan is known to be, and how large it is."""

    status: Status
    objective: float
    lower_bound: float | None
    gap: float | None
    trips: int
    lines: int
    vehicles: int

    @classmethod
    def of(cls, plan: Plan) -> "PlanFacts":
        return cls(
            status=plan.status,
            objective=plan.objective,
            lower_bound=plan.lower_bound,
            gap=plan.gap,
            trips=len(plan.trips),
            lines=len({trip.line for trip in plan.trips}),
            vehicles=len({trip.vehicle for trip in plan.trips}),
        )


class Fleet(Saved):
    """The vehicles that a mode has, and each size among them."""

    vehicles: int
    seats: tuple[int, ...]


class Summary(Saved):
    """Each mode's metrics for an average day, with 95% intervals.

    `differences[mode][metric]` is the `reference` mode's value less that mode's, paired by day.
    `intervals_over` says what the intervals rest on: the spread between days, the simulated noise of a
    single day, or nothing at all.
    """

    format_version: Literal[1] = 1
    name: str
    modes: dict[str, dict[str, Interval]]
    reference: str
    differences: dict[str, dict[str, Interval]]
    plans: dict[str, PlanFacts]
    fleets: dict[str, Fleet] = {}
    policy: str
    day_set: Literal["test", "train"]
    days: tuple[str, ...]
    replications: int
    seed: int
    intervals_over: Literal["days", "replications", "nothing"]
    units: Units = "km"  # for showing; the metrics keep the units of their names
    currency: str = ""
    notes: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _knows_its_reference(self) -> Self:
        if self.reference not in self.modes:
            raise ValueError(f"its reference {self.reference!r} is not one of its modes")
        return self
