"""What many runs add up to: the content of `summary.json`."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from experiments.outcomes.facts import BothServed, Fleet, LostStop, PlanFacts, Verdict
from experiments.outcomes.kinds import Kind, identity_by_name
from experiments.outcomes.leads import DailyTotals, Lead, paired_lead
from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import Interval
from scenarios.settings import ChoiceSettings, Units
from simulator.measures import CountRow, EquityRow, PartRow, Productivity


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
    """Each mode's metrics for an average day, with 95% intervals: the content of `summary.json`.

    Attributes:
        format_version: That of the file.
        name: The study's title.
        modes: Each metric, by mode and name.
        labels: Each mode's name for readers.
        kinds: What each mode is: `today`, and any of `fixed`, `deviating` and `zones`; or else `cars`.
        reference: The mode that `differences` and `both_served` set the others against.
        differences: The reference's value less each other mode's, paired by day.
        plans: The size and the gap of each mode's plan.
        fleets: Each mode's vehicles.
        both_served: The time lost in the reference and in each other mode, by the riders whom both serve.
        daily: Enough of each day's totals to test any two modes against each other.
        verdict: The two services that serve the most, if there are two.
        sensitivity: The leading services under each changed assumption.
        fewest_vans: How few on-demand vans carry as many riders as the best lines.
        searches: After `design`, each mode's search and its changes from today.
        lost_stops: For each service, today's stops at which it has no timetabled call.
        parts: For each service, the riders, hours and cost of its routes and zones.
        productivity: For each service, its boardings an hour beside real services'.
        equity: For each service, what it means for each group of people.
        counts: The agency's counts beside today's boardings as replayed.
        fitted_speed_factor: `network.speed_factor`, if it was fitted to the feed.
        beats_map_share: The share of today's timetabled time in which its trips outrun the map.
        booking_share: The share of requests that are booked. The others turn up unbooked.
        choice: How riders judged offers, if they could decline.
        synthetic_demand: Whether any of the demand was drawn from the map.
        delays: Whether anything was simulated that can make a vehicle late.
        policy: The name of the policy that answered requests.
        day_set: Whether the test days or the training days were replayed.
        days: Their names.
        replications: How often each was replayed.
        seed: That of the replays.
        intervals_over: What the intervals rest on: the days, one day's replications, or nothing.
        units: For showing distances. The metrics keep the units of their names.
        currency: For showing costs.
        notes: Warnings about the plans and the days.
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
    searches: dict[str, LineSearch] = Field(default_factory=dict)
    lost_stops: dict[str, tuple[LostStop, ...]] = Field(default_factory=dict)
    parts: dict[str, tuple[PartRow, ...]] = Field(default_factory=dict)
    productivity: dict[str, tuple[Productivity, ...]] = Field(default_factory=dict)
    equity: dict[str, tuple[EquityRow, ...]] = Field(default_factory=dict)
    counts: tuple[CountRow, ...] = ()
    fitted_speed_factor: float | None = None
    beats_map_share: float | None = None
    booking_share: float | None = None
    choice: ChoiceSettings | None = None
    synthetic_demand: bool = False
    delays: bool = False
    policy: str
    day_set: Literal["test", "train"]
    days: tuple[str, ...]
    replications: int
    seed: int
    intervals_over: Literal["days", "replications", "nothing"]
    units: Units = "km"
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
        """Look up a metric on an average day.

        Args:
            mode: One of `modes`.
            metric: Any name, such as `served`.

        Returns:
            Its mean, or 0 if it has no value.
        """
        return self.modes[mode].get(metric, Interval()).mean or 0

    def broken_rules(self, mode: str) -> tuple[str, ...]:
        """List the rules of `[design]` that a mode was searched under, and does not keep.

        Args:
            mode: One of `modes`.

        Returns:
            A sentence for each.
        """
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
