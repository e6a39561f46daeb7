"""Refusing, before memory runs out, an instance that is too large for a model."""

from typing import NoReturn

import numpy as np

from planner.benders.problem import Problem
from planner.model.matching import day_offers
from planner.model.timetable import Timetable
from planner.progress import Search
from scenarios.errors import InputError

MOST_VARIABLES = 1_000_000
# Even the leanest formulation needs this many variables for each pair of a request and a trip.
VARIABLES_PER_OFFER = 20
_USE_DD = "Use --method dd, dd-ils or ub-dd"


class SizeGuard:
    """Counts a model's variables while it is built. `name` is the option that asked for it."""

    def __init__(self, name: str, timetable: Timetable, search: Search) -> None:
        self.name = name
        self.timetable = timetable
        self.search = search
        if timetable.pattern.chains_trips or (
            timetable.deviates and timetable.study.settings.service.stops == "all"
        ):
            raise InputError(
                name, "it has only the paper's rules, and not those of a network or of all stops", _USE_DD
            )
        days = [day for day in timetable.study.train if len(day)]
        sample = day_offers(timetable, days[0], np.flatnonzero(~timetable.forbidden).tolist()) if days else ()
        self.offers = len(sample) * sum(map(len, days)) // len(days[0]) if days else 0
        self._variables = self._offers_built = 0

    def problem(self, *, every_route: bool, enumerated: bool = True) -> Problem:
        """The labelled problem, if it is small enough to begin with."""
        variables_per_offer = VARIABLES_PER_OFFER if enumerated else 2
        if self.offers * variables_per_offer > MOST_VARIABLES:
            self._refuse(f"needs at least {self.offers * variables_per_offer:,} variables")
        problem = Problem(self.timetable, self.search)
        if any(day.pricer.coupled.any() for day in problem.days):
            raise InputError(self.name, "it cannot limit the time between two free ends of a ride", _USE_DD)
        problem.label()
        while every_route and not problem.complete:
            if not problem.widen():
                self._refuse("needs every route, and some legs have too many to label in the time and memory")
        return problem

    def check(self, variables: int) -> None:
        """Refuse the model if this many variables for the current trip would take it over the limit."""
        self.search.check()
        if self._variables + variables > MOST_VARIABLES:
            self._refuse(f"needs more than {self._variables + variables:,} variables")

    def count(self, variables: int, offers: int) -> None:
        """Note a finished trip. Once a fair sample is built, the rest is judged by it."""
        self.check(variables)
        self._variables += variables
        self._offers_built += offers
        expected = self._variables * self.offers // max(self._offers_built, 1)
        if self._variables > MOST_VARIABLES // 20 and expected > 2 * MOST_VARIABLES:
            self._refuse(f"would need about {expected:,} variables")

    def _refuse(self, need: str) -> NoReturn:
        trips = len(self.timetable.trips)
        days = len(self.timetable.study.train)
        limit = f", and {MOST_VARIABLES:,} are allowed" if need.endswith("variables") else ""
        raise InputError(
            self.name,
            f"with {trips:,} trips, {days} days and about {self.offers:,} pairs of a request and a trip, "
            f"this model {need}{limit}",
            "Use --method dd, or fewer lines, days or hours",
        )


def require_one_free_end(name: str, timetable: Timetable, instead: str) -> None:
    """Refuse the option `name` for a pattern that deviates at both ends of a ride, and suggest `instead`."""
    if timetable.pattern.deviates_at_both_ends:
        raise InputError(name, "it needs rides with one end at a hub", f"For point-to-point use {instead}")
