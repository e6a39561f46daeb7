"""What a design must keep to, and what it is charged while it does not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

Rule = Literal[
    "design.budget", "design.keep_riders", "design.meet", "design.serve", "lines.keep", "service.fleet"
]


@dataclass(frozen=True)
class PenaltyParameters:
    """What breaking a rule costs at first, in riders a day, and how that adapts."""

    budget: float = 0.5
    """For spending the budget twice, as a share of the requests."""
    vehicle: float = 1.0
    """For a vehicle too many, as a share of the requests for each vehicle of the fleet."""
    lost_rider: float = 1.0
    """For each of today's riders too few."""
    fault: float = 0.02
    """For a line that does not meet, or a call or a kept trip that is missing, as a share of the requests."""
    rise: float = 1.5
    """A penalty is multiplied by this after a walk that ends with its rule broken."""
    fall: float = 1.25
    """Otherwise it is divided by this."""
    least: float = 0.2
    """But it keeps this share of its first value."""
    most: float = 1e4
    """And it stays below this multiple."""


PENALTIES = PenaltyParameters()


@dataclass(frozen=True)
class Figures:
    """What a design does on a mean training day.

    Attributes:
        riders: Requests served.
        worth: Those, less allowances for their time, for the running, and for untidiness.
        cost: The day's operating cost.
        todays_riders: Those whom today serves.
        kept: Those of them whom it serves too.
        faults: By how much it breaks each rule that riders and cost do not decide.
    """

    riders: float
    worth: float
    cost: float
    todays_riders: float = 0.0
    kept: float = 0.0
    faults: Mapping[Rule, float] = field(default_factory=dict)

    @property
    def kept_share(self) -> float:
        return self.kept / self.todays_riders if self.todays_riders else 1.0


@dataclass(frozen=True)
class Limits:
    """The most that a design may cost, and the least share of today's riders that it may keep."""

    budget: float = math.inf
    keep_riders: float = 0.0

    def shortfalls(self, figures: Figures) -> dict[Rule, float]:
        """By how much a design breaks each rule that it does break."""
        amounts: dict[Rule, float] = {
            "design.budget": figures.cost / self.budget - 1,
            "design.keep_riders": self.keep_riders * figures.todays_riders - figures.kept,
            **figures.faults,
        }
        return {rule: amount for rule, amount in amounts.items() if amount > 1e-9}

    def for_estimates(self, estimated: Figures, replayed: Figures) -> "Limits":
        """The limits that estimates must keep for replays to keep these, given both for one design."""
        budget = self.budget * estimated.cost / replayed.cost if replayed.cost else self.budget
        keep_riders = (
            self.keep_riders + estimated.kept_share - replayed.kept_share if self.keep_riders else 0.0
        )
        return Limits(budget, min(keep_riders, 1.0))


@dataclass(frozen=True)
class Penalties:
    """Charges for broken rules, which adapt so that a walk stays near the edge of what is allowed.

    This lets a walk add a good trip now and drop a poor one later (Vidal and others 2012 do it for loads).

    Attributes:
        requests: On a mean day, which sets their scale.
        fleet: Likewise.
        factors: How far each has moved from its first value.
    """

    requests: float
    fleet: int
    factors: Mapping[Rule, float] = field(default_factory=dict)

    def score(self, figures: Figures, limits: Limits) -> float:
        """A design's charges less its worth. Less is better."""
        first = {
            "design.budget": PENALTIES.budget * self.requests,
            "design.keep_riders": PENALTIES.lost_rider,
            "service.fleet": PENALTIES.vehicle * self.requests / self.fleet,
        }
        charges = (
            amount * first.get(rule, PENALTIES.fault * self.requests) * self.factors.get(rule, 1.0)
            for rule, amount in limits.shortfalls(figures).items()
        )
        return sum(charges) - figures.worth

    def strictest(self) -> "Penalties":
        """Penalties so high that designs rank by how far they break the rules."""
        return replace(self, factors=dict.fromkeys(get_args(Rule), PENALTIES.most))

    def adapted(self, broken: Mapping[Rule, float]) -> "Penalties":
        """Dearer for these rules, and cheaper for the budget and today's riders if they are kept."""
        factors = dict(self.factors)
        traded: set[Rule] = {"design.budget", "design.keep_riders"}
        for rule in sorted(traded | set(broken)):
            factor = factors.get(rule, 1.0) * (PENALTIES.rise if rule in broken else 1 / PENALTIES.fall)
            factors[rule] = min(max(factor, PENALTIES.least), PENALTIES.most)
        return replace(self, factors=factors)
