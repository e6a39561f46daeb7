"""What many runs add up to: the content of `summary.json`."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from experiments.outcomes.statistics import Interval
from planner.plans import SIMPLE_BOUND, Plan, Status
from scenarios.settings import Units
from scenarios.study import Study
from simulator.records import TODAY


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
    given: bool = False  # its trips are today's, so nothing was chosen and its gap is no caveat
    simple_bound: bool = False  # one that lets no riders compete, so the gap says little

    @classmethod
    def of(cls, plan: Plan, study: Study) -> "PlanFacts":
        return cls(
            status=plan.status,
            objective=plan.objective,
            lower_bound=plan.lower_bound,
            gap=plan.gap,
            trips=len(plan.trips),
            lines=len({trip.line for trip in plan.trips}),
            vehicles=len({trip.vehicle for trip in plan.trips}),
            given=plan.mode == TODAY or study.keeps_todays_trips,
            simple_bound=any(note.endswith(SIMPLE_BOUND) for note in plan.notes),
        )


class Fleet(Saved):
    """The vehicles that a mode has, and each size among them."""

    vehicles: int
    seats: tuple[int, ...]


class BothServed(Saved):
    """The riders a day whom two modes both served, and the mean time that they lost in each."""

    riders: Interval
    time_lost_s: dict[str, Interval]  # by mode
    difference_s: Interval  # in the first of those modes, less in the second


class Verdict(Saved):
    """Of the modes that run the study's own vehicles, the two that serve the most requests."""

    mode: str
    runner_up: str
    lead: Interval  # in requests a day, paired by day
    both_served: BothServed


class FewestVans(Saved):
    """The smallest on-demand fleet found to carry as many riders as `mode`, the best of those with lines.

    If not even the largest fleet tried does, `enough` is false and the figures are that fleet's.
    """

    mode: str
    vehicles: int
    enough: bool
    riders: Interval
    cost: Interval


class SearchStep(Saved):
    """The best design so far: its riders on a mean training day, estimated by insertion."""

    trials: int  # designs judged
    riders: float


class Served(Saved):
    """What a design does on a mean day of one set of days, replayed under the summary's policy."""

    served: Interval
    coverage: Interval


class LineSearch(Saved):
    """One mode's search for lines. `start` and `found` are by set of days: `train`, and `test` if any.

    Unless the search `improved` on the plan for the study's own lines, that plan is the result.
    """

    status: Literal["finished", "time-limit", "interrupted"]
    improved: bool
    steps: tuple[SearchStep, ...]
    start: dict[str, Served] = {}
    found: dict[str, Served] = {}


class Summary(Saved):
    """Each mode's metrics for an average day, with 95% intervals.

    `differences[mode][metric]` is the `reference` mode's value less that mode's, paired by day, and
    `both_served[mode]` compares the two over the riders that they share.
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
    both_served: dict[str, BothServed] = {}
    verdict: Verdict | None = None
    fewest_vans: FewestVans | None = None
    searches: dict[str, LineSearch] = {}  # by mode, from `design`
    booking_share: float | None = None  # of requests; the others turn up unbooked
    delays: bool = False  # whether anything was simulated that can make a vehicle late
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
