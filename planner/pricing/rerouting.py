"""Re-pricing one trip from where its vehicle is: the planner's kernel, for the dispatcher."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns import Pattern
from planner.model.rides import Offer, Run
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Choice, Effort, Routes
from planner.pricing.labelling import Position, label_trips, no_choice, price_trip_days
from planner.pricing.run_times import Seat, chain_stops, make_run
from scenarios.arrays import Floats, Ints

__all__ = ["Position", "Rerouting", "only_holds_places", "route_trip"]

# Limits that keep an answer quick on the richest legs. Ordinary trips stay far below them.
_BEAM = 400
_NODES = 2000


def only_holds_places(pattern: Pattern, offer: Offer) -> bool:
    """Whether a party is aboard and needs no further call, and so is not the kernel's to choose."""
    return not offer.board and not pattern.deviates_to_alight


@dataclass(frozen=True, eq=False)
class Rerouting:
    """What is left of one trip. Parties of `held` that only hold their places are taken off its capacity."""

    pattern: Pattern
    timed_line: TimedLine
    checkpoint_s: Sequence[int]
    start: Position | None
    held: Sequence[Offer]

    def best_runs(
        self, offers: OfferTable, starts: Ints, prices: Floats, beam: int = _BEAM, nodes: int = _NODES
    ) -> tuple[Routes, Choice] | None:
        """The best run for each set of offers; set `i` begins at `starts[i]`. `None` if there can be none."""
        count = len(starts) - 1
        times_s = np.tile(np.array(self.checkpoint_s, dtype=np.int64), (count, 1))
        labelled = label_trips(self.pattern, self.timed_line, offers, starts, times_s, beam, self.start)
        riding = [offer for offer in self.held if only_holds_places(self.pattern, offer)]
        labelled.trip_days["seats"] -= sum(offer.party for offer in riding)
        labelled.trip_days["places"] -= sum(offer.wheelchairs for offer in riding)
        trip_day = labelled.trip_days[0]
        if min(trip_day["seats"], trip_day["places"]) < 0 or trip_day["first"] == trip_day["last"]:
            return None
        choice, effort = no_choice(labelled), Effort(nodes=nodes, tolerance=0.0, certify=False)
        price_trip_days(self.pattern, labelled, np.arange(count), prices, effort, choice)
        return labelled, choice


def route_trip(
    timetable: Timetable,
    trip: int,
    required: Sequence[Offer],
    optional: Sequence[Offer] = (),
    *,
    prices: Sequence[float] | None = None,
    start: Position | None = None,
    checkpoint_s: Sequence[int] | None = None,
) -> Run | None:
    """The cheapest run that serves all of `required`, and whichever of `optional` pay after their `prices`.

    `None` if there is no such run. With `start`, the run covers only what is left of the trip.
    `checkpoint_s` replaces the scheduled times. A party that must change takes its cheapest connection,
    and the seats on that are the caller's to count.
    """
    chosen, pattern = timetable.trips[trip], timetable.pattern
    times_s = chosen.checkpoint_s.tolist() if checkpoint_s is None else checkpoint_s
    origin = start or Position(0, chosen.timed_line.line.stops[0], int(times_s[0]))
    offers = [*required, *optional]
    changes = [min(offer.onward, key=lambda change: change.cost, default=None) for offer in offers]
    extra = np.array([0.0 if change is None else change.cost for change in changes])
    extra[len(required) :] += 0.0 if prices is None else np.asarray(prices)
    extra[: len(required)] -= _bonus(offers, extra.tolist(), origin.time_s, int(times_s[-1]))
    if start is not None and not pattern.deviates_to_board:
        extra[[_missed(offer, start) for offer in offers]] = np.inf

    rerouting = Rerouting(pattern, chosen.timed_line, times_s, origin, offers)
    found = rerouting.best_runs(OfferTable.of(offers), np.array([0, len(offers)]), extra)
    if found is None:
        return None
    labelled, choice = found
    taken = choice.taken | np.array([only_holds_places(pattern, offer) for offer in offers], dtype=bool)
    if not np.isfinite(choice.value[0]) or not taken[: len(required)].all():
        return None
    seats = [Seat(offers[i], changes[i], *choice.stop[i].tolist()) for i in np.flatnonzero(taken).tolist()]
    stops = chain_stops(labelled, 0, choice.chain[0].tolist())
    return make_run(pattern, chosen, stops, seats, origin, departs=start is None)


def _missed(offer: Offer, start: Position) -> bool:
    """Whether the vehicle has left the terminal where this party was to board."""
    return any(
        start.checkpoint > 0 or start.station != option.station or start.time_s > option.latest_s
        for option in offer.board
    )


def _bonus(offers: Sequence[Offer], prices: Sequence[float], first_s: int, last_s: int) -> float:
    """More than any choice of riders could gain by leaving a required one behind."""
    total = 1.0
    for offer, price in zip(offers, prices, strict=True):
        total += abs(price) if math.isfinite(price) else 0.0
        for time_s in (first_s, last_s):
            total += max((abs(option.cost(time_s)) for option in offer.board), default=0.0)
            total += max(abs(option.cost(time_s)) for option in offer.alight)
    return 2 * total
