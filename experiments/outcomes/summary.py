"""What many runs add up to: the content of `summary.json`."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from experiments.outcomes.kinds import Kind, identity_by_name
from experiments.outcomes.leads import DailyTotals, Lead, paired_lead
from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import Interval
from planner.plans import Plan, Status
from scenarios.settings import ChoiceSettings, Units
from scenarios.study import Study
from simulator.measures import CountRow, EquityRow, PartRow, Productivity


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


class Sensitivity(Saved):
    """The leading modes on an average day, replayed with the same plans under one changed assumption."""

    label: str
    served_in_time: dict[str, float]
    cost: dict[str, float]
    best: str
    level_with: tuple[str, ...]  # the modes over which its lead may be chance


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


class ServiceChange(Saved):
    """One difference of a design from today's service. Together they give its difference in cost."""

    kind: str  # such as cut, extend, retime, deviate or vans
    part: str  # the route or zone, if it concerns one
    text: str  # a plain sentence
    cost: float  # added to a day's; negative where it saves


class LostStop(Saved):
    """One of today's stops that has no timetabled call in a service."""

    id: str
    name: str
    calls_today: int  # the trips that call there
    instead: Literal["walk", "booking", "nothing"]  # a walk to a timetabled stop, or a bus or van to book


class LineSearch(Saved):
    """One mode's search for lines. `start` and `found` are by set of days: `train`, and `test` if any.

    Unless the search `improved` on the plan for the study's own lines, that plan is the result.
    """

    status: Literal["finished", "time-limit", "interrupted"]
    improved: bool
    steps: tuple[SearchStep, ...]
    start: dict[str, Served] = Field(default_factory=dict)
    found: dict[str, Served] = Field(default_factory=dict)
    budget: float | None = None  # for a day
    broken_rules: tuple[str, ...] = ()  # those of `[design]` that the result does not keep, as sentences
    changes: tuple[ServiceChange, ...] = ()


class Summary(Saved):
    """Each mode's metrics for an average day, with 95% intervals.

    `differences[mode][metric]` is the `reference` mode's value less that mode's, paired by day, and
    `both_served[mode]` compares the two over the riders that they share.
    `intervals_over` says what the intervals rest on: the spread between days, the simulated noise of a
    single day, or nothing at all. `daily` keeps enough of each day to test any two modes against each other.
    """

    format_version: Literal[1] = 1
    name: str
    modes: dict[str, dict[str, Interval]]
    labels: dict[str, str] = Field(default_factory=dict)
    kinds: dict[str, tuple[Kind, ...]] = Field(default_factory=dict)
    reference: str
    differences: dict[str, dict[str, Interval]]
    plans: dict[str, PlanFacts]
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    both_served: dict[str, BothServed] = Field(default_factory=dict)
    daily: dict[str, DailyTotals] = Field(default_factory=dict)
    verdict: Verdict | None = None
    sensitivity: tuple[Sensitivity, ...] = ()
    fewest_vans: FewestVans | None = None
    searches: dict[str, LineSearch] = Field(default_factory=dict)  # by mode, from `design`
    lost_stops: dict[str, tuple[LostStop, ...]] = Field(default_factory=dict)  # by service
    parts: dict[str, tuple[PartRow, ...]] = Field(default_factory=dict)  # each route and zone, by service
    productivity: dict[str, tuple[Productivity, ...]] = Field(default_factory=dict)  # beside real services'
    equity: dict[str, tuple[EquityRow, ...]] = Field(default_factory=dict)  # each group, by service
    counts: tuple[CountRow, ...] = ()  # the agency's, beside today's boardings as replayed
    fitted_speed_factor: float | None = None  # `network.speed_factor`, if it was fitted to the feed
    beats_map_share: float | None = None  # of today's timetabled time, in which its trips outrun the map
    booking_share: float | None = None  # of requests; the others turn up unbooked
    choice: ChoiceSettings | None = None  # how riders judged offers, if they could decline
    synthetic_demand: bool = False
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

    @model_validator(mode="before")
    @classmethod
    def _labels_every_mode(cls, given: Any) -> Any:
        """Earlier releases saved neither labels nor kinds."""
        if not isinstance(given, dict) or not isinstance(given.get("modes"), dict) or "labels" in given:
            return given
        known = {mode: identity_by_name(mode) for mode in given["modes"]}
        labels = {mode: identity.label for mode, identity in known.items()}
        return given | {"labels": labels, "kinds": {mode: identity.kinds for mode, identity in known.items()}}

    @model_validator(mode="after")
    def _knows_its_reference(self) -> Self:
        if self.reference not in self.modes:
            raise ValueError(f"its reference {self.reference!r} is not one of its modes")
        if not self.modes.keys() <= self.labels.keys() & self.kinds.keys():
            raise ValueError("one of its modes has no label or no kinds")
        return self

    @property
    def today(self) -> str | None:
        """The mode that runs now, if it was replayed."""
        return next((mode for mode in self.modes if "today" in self.kinds[mode]), None)

    @property
    def services(self) -> list[str]:
        """The modes that an agency could run: all but the ride-sharing fleets."""
        return [mode for mode in self.modes if "cars" not in self.kinds[mode]]

    @property
    def timetables(self) -> dict[str, PlanFacts]:
        """The plans, without the empty ones of services that have only zones."""
        return {
            mode: plan for mode, plan in self.plans.items() if plan.trips or self.kinds[mode] != ("zones",)
        }

    @property
    def ranked_by(self) -> str:
        """The metric that ranks the modes. Earlier releases did not count the requests served in time."""
        counted = self.modes[self.reference].get("served_in_time", Interval()).mean is not None
        return "served_in_time" if counted else "served"

    @property
    def ranked(self) -> list[str]:
        """The services, with the one that serves the most first. Of two that serve as many, the cheaper."""
        return sorted(
            self.services, key=lambda mode: (-self.mean(mode, self.ranked_by), self.mean(mode, "cost"))
        )

    def mean(self, mode: str, metric: str) -> float:
        """A mode's metric on an average day, or 0 if it has no value."""
        return self.modes[mode].get(metric, Interval()).mean or 0

    def broken_rules(self, mode: str) -> tuple[str, ...]:
        """The rules of `[design]` that a mode was searched under, and does not keep."""
        return self.searches[mode].broken_rules if mode in self.searches else ()

    def lead(self, first: str, second: str, metric: str | None = None) -> Lead:
        """Test two modes against each other, paired by day.

        Args:
            first: A mode.
            second: Another.
            metric: `served_in_time`, `served` or `cost_per_rider`; the one that ranks the modes if unset.

        Returns:
            The first less the second, for requests as a share of all, and what tells that from chance.
        """
        metric = metric or self.ranked_by
        if self.daily:
            return paired_lead(self.daily[first], self.daily[second], metric)
        # An earlier release's summary pairs each mode only with its reference.
        saved = "coverage" if metric == "served" else metric
        if first == self.reference:
            return Lead.of(self.differences.get(second, {}).get(saved, Interval()))
        if second == self.reference:
            return Lead.of(-self.differences.get(first, {}).get(saved, Interval()))
        return Lead.of(Interval())

    def only(self, mode: str) -> "Summary":
        """The summary of one mode, without what sets it against the others."""
        by_mode = ("modes", "labels", "kinds", "plans", "fleets", "daily", "searches")
        by_service = ("lost_stops", "parts", "productivity", "equity")
        own = {
            name: {key: value for key, value in getattr(self, name).items() if key == mode}
            for name in (*by_mode, *by_service)
        }
        between_modes: dict[str, object] = {
            "differences": {},
            "both_served": {},
            "verdict": None,
            "sensitivity": (),
            "fewest_vans": None,
            "counts": self.counts if mode == self.today else (),
        }
        return self.model_copy(update=own | between_modes | {"reference": mode})
