"""The boardings and alightings that compete for each trip's spare time, and what a trip can earn from them.

A *street end* is one request's first boarding, or its last alighting, on one trip. Routing each end as a ride
of its own forgets that a rider boards before alighting. That is a relaxation, and it takes a small part of
the labels, since the order of a leg's calls no longer matters.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.model.offer_table import OfferTable, Options
from planner.model.patterns import PATTERNS
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from planner.pricing.kernel.tables import Effort, Routes
from planner.pricing.labelling import join_routes, label_trips, no_choice, price_trip_days
from planner.pricing.trips import LineTrips
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of


@dataclass(frozen=True)
class EndParameters:
    """Limits on labelling one leg. Work counts extensions of labels, and tests of dominance."""

    beam: int = 1000
    """The beam width."""
    costed_work: int = 50_000
    """The most work for routes that keep each call's cost."""
    most_work: int = 500_000
    """The most for routes that only say which ends they serve."""


ENDS = EndParameters()
_ONE_FREE_END = PATTERNS["from-hub"]
_TIE = 1e-6  # added to each price, so that an end which costs its route nothing is served


@dataclass(frozen=True, eq=False)
class Side:
    """The boardings, or else the alightings, of some offers.

    An offer's is made between its `soonest_s` and `last_s`, for no less than `least_cost`. The cost is
    infinite where none of its options can be reached in time.
    """

    offer: Ints  # by option
    options: Options
    soonest_s: Ints
    last_s: Ints
    least_cost: Floats

    @staticmethod
    def of(trips: Sequence[Trip], trip: Ints, start: Ints, options: Options) -> "Side":
        """Offer `i` is on `trips[trip[i]]`, and owns the options from `start[i]`."""
        offer = np.repeat(np.arange(len(trip)), np.diff(start))
        options = _within_timetable(trips, trip[offer], options)
        in_time = options["earliest_s"] <= options["latest_s"]
        offer = offer[in_time]
        options = _never_cheaper_later(options.compress(in_time))
        side = Side(
            offer, options, np.full(len(trip), NEVER_S), np.full(len(trip), -1), np.full(len(trip), np.inf)
        )
        np.minimum.at(side.soonest_s, offer, options["earliest_s"].astype(np.int64))
        np.maximum.at(side.last_s, offer, options["latest_s"].astype(np.int64))
        np.minimum.at(side.least_cost, offer, _cost_at(options, options["earliest_s"]))
        return side


class RoutedEnds:
    """One day's street ends, in order of trip. Those of trip `t` begin at `start[t]`.

    Args:
        trips: The candidate trips.
        trip: Each end's position among them.
        end: The end that each of `options` belongs to.
        options: Every way in which any offer makes its end.
    """

    def __init__(self, trips: Sequence[Trip], trip: Ints, end: Ints, options: Options) -> None:
        self.trips = trips
        self.trip = trip
        self.start = starts_of(trip, len(trips))
        self.least_cost: Floats = np.full(len(trip), np.inf)
        np.minimum.at(self.least_cost, end, _cost_at(options, options["earliest_s"]))
        # Only where a trip has spare time can ends get in each other's way.
        self.routed: Bools = np.array([not one.timed_line.rigid.all() for one in trips], dtype=bool)
        kept = np.flatnonzero(self.routed[trip[end]])
        kept = kept[_distinct(end[kept], options.take(kept))]
        self._options = options.take(kept)
        self._option_start = starts_of(end[kept], len(trip))
        self._labelled: dict[int, Routes] = {}

    def __len__(self) -> int:
        return len(self.trip)

    def routes(self, trip: int) -> Routes:
        """A trip's routes, labelled once.

        Where that takes too long, each end costs its least on any route that serves it, which leaves few
        routes undominated. If even those are too many, one route serves every end of its leg.
        """
        if trip not in self._labelled:
            ends = slice(self.start[trip], self.start[trip + 1])
            start = self._option_start[ends.start : ends.stop + 1]
            options = self._options[start[0] : start[-1]].copy()
            routes = self._label(trip, start - start[0], options, ENDS.costed_work)
            if not routes.trip_days["complete"].all():
                options["base_cost"] = np.repeat(self.least_cost[ends], np.diff(start))
                options["cost_per_s"] = options["late_cost_per_s"] = 0
                routes = self._label(trip, start - start[0], options, ENDS.most_work)
            routes.routes["real"] = routes.trip_days["complete"] = 1
            self._labelled[trip] = routes
        return self._labelled[trip]

    def _label(self, trip: int, start: Ints, options: Options, most_work: int) -> Routes:
        line = LineTrips.of([self.trips[trip]])[0]
        offer_start = np.array([0, len(start) - 1])
        return label_trips(_ONE_FREE_END, line, _drop_offs(start, options), offer_start, ENDS.beam, most_work)


class Earnings:
    """The most that some trips can earn, when each end that they serve pays them its price.

    An end also costs whatever its call costs above its `least_cost`. `ends` lists those of the trips.
    """

    def __init__(self, day_ends: RoutedEnds, trips: Ints, labelled: Sequence[Routes]) -> None:
        self.trips = trips
        _, self.ends = spread(day_ends.start, trips)
        self._least_cost = day_ends.least_cost[self.ends]
        self._routes = join_routes([Routes(*(table.copy() for table in routes)) for routes in labelled])
        self._choice = no_choice(self._routes)
        self._every = np.arange(len(trips))

    def at(self, prices: Floats, nodes: int) -> tuple[Floats, Bools]:
        """What each trip cannot earn more than, and which ends their best routes serve.

        Each trip's search may try this many nodes after its first route.
        """
        effort = Effort(nodes + int(self._routes.trip_days["last"].max()), 0.0, True)
        paid = -self._least_cost - prices - _TIE
        price_trip_days(_ONE_FREE_END, self._routes, self._every, paid, effort, self._choice)
        return -self._choice.bound, self._choice.taken


def load_routing_kernels(trip: Trip) -> None:
    """Label and price a trip with no ends, so that the kernels are compiled."""
    nothing = np.zeros(0, dtype=np.int64)
    day_ends = RoutedEnds([trip], nothing, nothing, OfferTable.of([]).board)
    Earnings(day_ends, np.zeros(1, dtype=np.int64), [day_ends.routes(0)]).at(np.zeros(0), 1)


def _within_timetable(trips: Sequence[Trip], trip: Ints, options: Options) -> Options:
    """The options, which are sorted by trip, narrowed to the times at which their trips can call."""
    options = options.copy()
    start = starts_of(trip, len(trips))
    departure_s = np.array([one.departure_s for one in trips], dtype=np.int64)[trip]
    first = 0
    for line in LineTrips.of(trips):
        rows = slice(start[first], start[first + len(line)])
        own = options[rows]
        soonest_s, last_s = _call_windows_s(line.timed_line)
        soonest_s = departure_s[rows] + soonest_s[own["first_leg"], own["station"]]
        last_s = departure_s[rows] + last_s[own["last_leg"], own["station"]]
        own["earliest_s"] = np.maximum(own["earliest_s"], soonest_s)
        own["latest_s"] = np.minimum(own["latest_s"], last_s)
        first += len(line)
    return options


def _call_windows_s(timed_line: TimedLine) -> tuple[Ints, Ints]:
    """By leg and station: the soonest call on that leg or after it, and the last on it or before it."""
    stations, legs, window_s = timed_line.leg_calls
    soonest_s = np.full((timed_line.legs, len(timed_line.can_call)), timed_line.duration_s + 1)
    last_s = np.full_like(soonest_s, -1)
    soonest_s[legs, stations], last_s[legs, stations] = window_s
    return np.minimum.accumulate(soonest_s[::-1])[::-1], np.maximum.accumulate(last_s)


def _never_cheaper_later(options: Options) -> Options:
    """Where a cost falls with time, let the option cost its least until then. Labelling needs that."""
    per_s, late_per_s = options["cost_per_s"], options["late_cost_per_s"]
    bend_s = np.where(per_s + late_per_s < 0, options["latest_s"], options["due_s"])
    cheapest_s = np.clip(bend_s, options["earliest_s"], options["latest_s"])
    flat = options.copy()
    flat["base_cost"] = _cost_at(options, cheapest_s)
    flat["due_s"] = cheapest_s
    flat["cost_per_s"] = 0
    flat["late_cost_per_s"] = np.maximum(per_s + late_per_s, 0)
    return np.where(per_s < 0, flat, options)


def _cost_at(options: Options, time_s: Ints) -> Floats:
    late_s = np.maximum(time_s - options["due_s"], 0)
    cost: Floats = options["base_cost"] + options["cost_per_s"] * time_s + options["late_cost_per_s"] * late_s
    return cost


def _distinct(end: Ints, options: Options) -> Ints:
    """The options' rows in order of end, without those that another of the end repeats from sooner on."""
    fields = ("station", "first_leg", "last_leg", "latest_s", "due_s", "base_cost", "cost_per_s")
    keys = [end, *(options[name] for name in fields)]
    order = np.lexsort([options["earliest_s"], *keys[::-1]])
    repeats = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    return np.delete(order, np.flatnonzero(repeats) + 1)


def _drop_offs(start: Ints, options: Options) -> OfferTable:
    """An offer for each end, as if of a party that is aboard already and takes no seat."""
    nothing = np.zeros(len(start) - 1, dtype=np.int64)
    return replace(
        OfferTable.of([]),
        request=nothing,
        party=nothing,
        wheelchairs=nothing,
        board_start=np.zeros_like(start),
        alight_start=start,
        alight=options,
    )
