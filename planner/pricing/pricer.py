"""Pricing: each trip's best run when its offers cost more by some prices. The dispatcher uses it too.

Labelled subpaths give the best run and a bound. The route builder, whose work is bounded however rich a leg
is, stands in before a trip is labelled and wherever labelling cannot afford an answer.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns import Pattern
from planner.model.rides import NEVER_S, Offer, Onward, Run, Visit
from planner.model.trip import Trip
from planner.pricing.kernel.insertion import Sequences
from planner.pricing.kernel.ruin_recreate import GROUP, JOURNEY, RIDER, RuinAndRecreate, ruin_and_recreate
from planner.pricing.kernel.tables import Choice, Effort, Routes, Table
from planner.pricing.labelling import join_routes, label_trips, no_choice, price_trip_days
from planner.pricing.run_times import Seat, chain_stops, make_run
from planner.pricing.sequences import calls_of, follow_visits, least_costs, make_sequences, read_run
from planner.pricing.trips import LineTrips
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of


@dataclass(frozen=True)
class BuilderParameters:
    """How the route builder's work follows the `Effort` that is asked of labelled pricing."""

    nodes_per_iteration: int = 6
    """It makes one iteration for this many nodes."""
    most_iterations: int = 60
    """But never more than this."""
    iterations_per_rider: float = 5.0
    """Nor more than this for each rider who is worth serving."""
    most_bounding_nodes: int = 300
    """Labelled routes only bound the trips that it prices, so their search is kept this short."""
    detour_price: float = 8.0
    """The highest price on a second of detour, by which insertion keeps spare time for later riders."""


BUILDER = BuilderParameters()


@dataclass(frozen=True, eq=False)
class Routing:
    """How a priced run is driven: by the route builder's `calls`, or else by a `chain` of labelled routes.

    With a chain, `stops` holds the stop that serves each end of each of the run's offers.
    """

    calls: Table | None = None
    chain: Ints | None = None
    stops: Ints | None = None


@dataclass(frozen=True, eq=False)
class _Builder:
    """The builder's tables. A journey is here one offer, and a rider is one request's offers on one trip."""

    sequences: Sequences
    journeys: Table
    riders: Table
    groups: Table
    journey_of: Ints  # by offer
    rider_of: Ints


class Pricer:
    """Prices the trips of `lines`, numbered in order. The offers of trip `i` begin at `offer_start[i]`.

    `price` leaves each trip's best `value` (cost plus prices), a `bound` on it, and which offers are `taken`.
    Each search starts from the trip's last run.
    """

    def __init__(
        self, pattern: Pattern, lines: Sequence[LineTrips], offers: OfferTable, offer_start: Ints
    ) -> None:
        self.pattern = pattern
        self.lines = lines
        self.offers = offers
        self.offer_start = offer_start
        count = len(offer_start) - 1
        self.labelled: Routes | None = None
        self.built: Bools = np.ones(count, dtype=bool)  # which trips the route builder prices
        self.value = np.zeros(count)
        self.bound = np.zeros(count)
        self.taken = np.zeros(len(offers), dtype=bool)
        self._trip = np.repeat(np.arange(count), offer_start[1:] - offer_start[:-1])

    @property
    def incomplete(self) -> Bools:
        """Which trips lack some of their undominated routes."""
        return self.built if self.labelled is None else self.labelled.trip_days["complete"] == 0

    @property
    def costly_to_widen(self) -> int:
        """How many trips would take the square of the work with a wider beam, and may still lack routes.

        They are those that were abandoned or, where the order of stops matters, all that are incomplete.
        """
        return int((self.incomplete & (self.built | self.pattern.deviates_at_both_ends)).sum())

    @cached_property
    def coupled(self) -> Bools:
        """Which trips have rules that labelling ignores, so that it gives them only a bound.

        These are a limit on the time between two free ends, and a choice of one among a request's offers.
        """
        coupled = np.zeros(len(self.built), dtype=bool)
        offers = self.offers
        coupled[self._trip[offers.max_ride_s < NEVER_S]] = True
        requests = offers.request.max(initial=0) + 1
        key = np.sort(self._trip * requests + offers.request)
        repeated = key[1:][np.diff(key) == 0]
        if self.pattern.deviates_at_both_ends or len(offers.onward_trip):
            coupled[repeated // requests] = True
        return coupled

    def label(
        self,
        beam: int,
        most_work: int | None = None,
        after_line: Callable[[], None] = lambda: None,
        *,
        all_or_none: bool = False,
    ) -> None:
        """Label every trip's subpaths. Earlier `Routing`s of labelled trips no longer mean anything.

        With `all_or_none`, a trip is left to the route builder as soon as the beam leaves a route out.
        """
        parts = []
        first = 0
        for own in self.lines:
            start = self.offer_start[first : first + len(own) + 1]
            offers = self.offers if len(self.lines) == 1 else self.offers.take(np.arange(start[0], start[-1]))
            parts.append(
                label_trips(
                    self.pattern, own, offers, start - start[0], beam, most_work, all_or_none=all_or_none
                )
            )
            first += len(own)
            after_line()
        self.labelled = labelled = join_routes(parts)
        self._choice = no_choice(labelled)
        self.built = (labelled.trip_days["abandoned"] > 0) | self.coupled
        # Parties that are aboard and need no further call are not labelling's to choose.
        self._riding = np.flatnonzero(labelled.offers["aboard"] * (not self.pattern.deviates_to_alight))
        for limit, held in (
            (("seats", self.offers.party), ("places", self.offers.wheelchairs)) if len(self._riding) else ()
        ):
            np.subtract.at(labelled.trip_days[limit], self._trip[self._riding], held[self._riding])

    def fork(self) -> "Pricer":
        """A pricer of the same labelled trips, none `built`, that another thread may use meanwhile."""
        fork = copy(self)
        fork._choice = Choice(*(table.copy() for table in self._choice))
        fork.value = self.value.copy()
        fork.bound = self.bound.copy()
        fork.taken = self.taken.copy()
        return fork

    def price(self, prices: Floats, which: Ints, effort: Effort, seed: int = 0) -> None:
        """Price the trips `which` when each offer costs its entry in `prices` more."""
        built = self.built[which]
        if self.labelled is not None and not built.all():
            self._price_labelled(self.labelled, prices, which[~built], effort)
        if self.labelled is not None and effort.certify and built.any():
            bounding = effort._replace(nodes=min(effort.nodes, BUILDER.most_bounding_nodes))
            self._price_labelled(self.labelled, prices, which[built], bounding)
        if built.any():
            self._build(prices, which[built], effort, seed)

    def _price_labelled(self, labelled: Routes, prices: Floats, which: Ints, effort: Effort) -> None:
        choice = self._choice
        price_trip_days(self.pattern, labelled, which, prices, effort, choice)
        self.value[which] = choice.value[which]
        self.bound[which] = choice.bound[which]
        if not self.built.any():
            self.taken = choice.taken
        else:
            _, offers = spread(self.offer_start, which)
            self.taken[offers] = choice.taken[offers]
        if len(riding := self._riding):
            riding = riding[np.isin(self._trip[riding], which)] if len(which) < len(self.built) else riding
            self.taken[riding] = True
            np.add.at(self.value, self._trip[riding], prices[riding] + self._least_costs[riding])

    def _build(self, prices: Floats, which: Ints, effort: Effort, seed: int) -> None:
        builder = self._builder
        (position, offers) = spread(self.offer_start, which)
        builder.journeys["cost"][builder.journey_of[offers]] = prices[offers]
        iterations = min(effort.nodes // BUILDER.nodes_per_iteration, BUILDER.most_iterations)
        search = RuinAndRecreate(
            BUILDER.iterations_per_rider, iterations, len(prices), 0.0, BUILDER.detour_price, seed
        )
        ruin_and_recreate(
            builder.sequences, builder.journeys, builder.riders, builder.groups.take(which), search
        )
        self.taken[offers] = taken = (
            builder.riders["taken"][builder.rider_of[offers]] == builder.journey_of[offers]
        )
        paid = np.bincount(position[taken], prices[offers[taken]], len(which))
        self.value[which] = builder.sequences.runs["cost"][which] + paid
        if effort.certify:
            # Nobody gains more than by riding alone.
            riders, rider = np.unique(builder.rider_of[offers], return_inverse=True)
            alone = np.zeros(len(riders))
            owner = np.zeros(len(riders), dtype=np.int64)
            np.minimum.at(alone, rider, self._least_costs[offers] + prices[offers])
            owner[rider] = position
            known = -np.inf if self.labelled is None else self.bound[which]
            self.bound[which] = np.minimum(
                np.maximum(known, np.bincount(owner, alone, len(which))), self.value[which]
            )

    @cached_property
    def _least_costs(self) -> Floats:
        return least_costs(self.lines, self.offers, self._trip)

    @cached_property
    def _builder(self) -> _Builder:
        offers = self.offers
        count = len(self.built)
        key = 2 * (self._trip * (offers.request.max(initial=0) + 1) + offers.request) + (
            offers.change_at >= 0
        )
        order = np.argsort(key, kind="stable")
        first = np.flatnonzero(np.diff(key[order], prepend=-1))
        journeys = np.zeros(len(offers), JOURNEY)
        riders = np.zeros(len(first), RIDER)
        journeys["first"] = order
        journeys["second"] = -1
        riders["journey_from"] = first
        riders["journey_to"] = np.append(first, len(offers))[1:]
        riders["taken"] = -1
        groups = np.zeros(count, GROUP)
        rider_start = starts_of(self._trip[order[first]], count)
        groups["rider_from"] = rider_start[:-1]
        groups["rider_to"] = rider_start[1:]
        groups["trip_from"] = np.arange(count)
        groups["trip_to"] = np.arange(1, count + 1)
        journey_of = np.argsort(order)
        sequences = make_sequences(self.pattern, self.lines, offers, self._trip)
        return _Builder(
            sequences, journeys, riders, groups, journey_of, np.searchsorted(first, journey_of, "right") - 1
        )

    def start_from(self, visits: Sequence[Visit], offers: Sequence[Offer]) -> None:
        """Start the route builder from these visits, on trips of one line that all begin with `offers`."""
        builder = self._builder
        served = {request for visit in visits for request in visit.alight}
        position = {offer.request: at for at, offer in enumerate(offers) if offer.request in served}
        follow_visits(builder.sequences, visits, position, self.offer_start, builder.rider_of)
        taken = self.offer_start[:-1, None] + np.array(list(position.values()), dtype=np.int64)
        builder.riders["taken"][builder.rider_of[taken]] = builder.journey_of[taken]

    def routing(self, trip: int, offers: Ints) -> Routing:
        """How the trip's latest best run, which takes these offers, is driven."""
        if self.built[trip]:
            return Routing(calls=calls_of(self._builder.sequences, trip))
        return Routing(chain=self._choice.chain[trip].copy(), stops=self._choice.stop[offers])

    def run(
        self,
        trip: int,
        scheduled: Trip,
        routing: Routing,
        onward: Mapping[int, Onward | None],
        *,
        departs: bool = True,
    ) -> Run:
        """A routing in full. `onward` has each of its offers, in order, with the connection that it takes."""
        if routing.calls is not None:
            options = self._builder.sequences.options
            return read_run(scheduled.index, routing.calls, options, self.offers, onward, departs=departs)
        assert self.labelled is not None and routing.chain is not None and routing.stops is not None
        ends = zip(onward.items(), routing.stops.tolist(), strict=True)
        seats = [Seat(self.offers[offer], change, *stops) for (offer, change), stops in ends]
        stops = chain_stops(self.labelled, trip, routing.chain.tolist())
        return make_run(self.pattern, scheduled, stops, seats, self.lines[0].start, departs=departs)
