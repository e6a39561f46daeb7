"""What a summary says of a mode's plan, fleet and stops, and of the two modes that lead."""

from typing import Literal

from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import Interval
from planner.plans import Plan, Status
from scenarios.study import Study


class PlanFacts(Saved):
    """How good a plan is known to be, and how large it is."""

    status: Status
    objective: float
    lower_bound: float | None
    gap: float | None
    trips: int
    lines: int
    vehicles: int
    given: bool = False  # its trips were given, so nothing was chosen and its gap is no caveat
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
            given=study.service(plan.mode).trips_are_given,
            simple_bound=plan.bound_kind == "simple",
        )


class Fleet(Saved):
    """The vehicles that a mode has, and each size among them."""

    vehicles: int
    seats: tuple[int, ...]
    vans: int = 0  # how many of the vehicles work in zones


class BothServed(Saved):
    """The riders a day whom two modes both served, and the mean time that they lost in each."""

    riders: Interval
    time_lost_s: dict[str, Interval]  # by mode
    difference_s: Interval  # in the first of those modes, less in the second


class Verdict(Saved):
    """Of the agency's possible services, the two that serve the most requests, counted as `ranked_by`."""

    mode: str
    runner_up: str
    lead: Interval  # in requests a day, paired by day
    both_served: BothServed
    ranked_by: str = "served"
    share_lead: Interval | None = None  # as a share of the requests, paired by day
    clear: bool | None = None  # whether that share is more than chance


class LostStop(Saved):
    """One of today's stops that has no timetabled call in a service."""

    id: str
    name: str
    calls_today: int  # the trips that call there
    instead: Literal["walk", "booking", "nothing"]  # a walk to a timetabled stop, or a bus or van to book
