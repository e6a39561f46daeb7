"""Pricing one trip again from where its vehicle is: the planner's pricing, for the dispatcher."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns import Pattern
from planner.model.rides import Offer, Run, Visit
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.pricing.pricer import Pricer
from planner.pricing.trips import LineTrips, Position


@dataclass(frozen=True)
class ReroutingParameters:
    """Limits that keep an answer quick on the richest legs. Ordinary trips stay far below them."""

    beam: int = 400
    """The beam width of labelling."""
    most_work: int = 30_000
    """The labelling of a span is given up after this many steps, and the route builder takes over."""
    one_free_end: Effort = Effort(nodes=2000, tolerance=0.0, certify=False)  # noqa: RUF009 - immutable
    """The effort of pricing where rides begin or end at a hub."""
    two_free_ends: Effort = Effort(nodes=150, tolerance=0.0, certify=False)  # noqa: RUF009
    """The same for other rides, whose nodes take far longer."""
    few_riders: int = 3
    """With more such riders labelling seldom finishes, so it is tried only if the route builder fails."""


REROUTING = ReroutingParameters()


def route_trip(
    timetable: Timetable,
    trip: int,
    required: Sequence[Offer],
    optional: Sequence[Offer] = (),
    *,
    prices: Sequence[float] | None = None,
    start: Position | None = None,
    checkpoint_s: Sequence[int] | None = None,
    visits: Sequence[Visit] = (),
) -> Run | None:
    """The cheapest run found that serves all of `required`, and whichever of `optional` pay after `prices`.

    `None` if there is none. With `start`, the run covers only what is left of the trip. `checkpoint_s`
    replaces the scheduled times. `visits` are a known way to serve some of `required`, from which the route
    builder starts. A party that must change takes its cheapest connection, whose seats the caller counts.
    """
    chosen = timetable.trips[trip]
    pattern = timetable.pattern
    times_s = chosen.checkpoint_s.tolist() if checkpoint_s is None else checkpoint_s
    origin = start or Position(0, chosen.timed_line.line.stops[0], int(times_s[0]))
    if origin.checkpoint == chosen.timed_line.legs:
        return None
    offers = [*required, *optional]
    changes = [min(offer.onward, key=lambda change: change.cost, default=None) for offer in offers]
    extra = np.array([0.0 if change is None else change.cost for change in changes])
    extra[len(required) :] += 0.0 if prices is None else np.asarray(prices)
    extra[: len(required)] -= _bonus(offers, extra.tolist(), origin.time_s, int(times_s[-1]))

    trips = LineTrips(chosen.timed_line, np.array([times_s], dtype=np.int64), origin)
    table = OfferTable.of(offers)
    two_ended = pattern.deviates_at_both_ends
    effort = REROUTING.two_free_ends if two_ended else REROUTING.one_free_end
    may_label = can_label(pattern, trips, offers)
    build_first = may_label and two_ended and visits and not optional and len(offers) > REROUTING.few_riders
    for label in (False, True) if build_first else (may_label,):
        pricer = Pricer(pattern, [trips], table, np.array([0, len(offers)]))
        if label and not pricer.coupled[0]:
            pricer.label(REROUTING.beam, REROUTING.most_work, all_or_none=True)
        if pricer.built[0] and label and build_first:
            break
        if pricer.built[0] and visits:
            pricer.start_from(visits, required)
        elif pricer.built[0] and not _can_reach_checkpoint(trips, origin):
            break
        pricer.price(extra, np.zeros(1, dtype=np.int64), effort)
        if np.isfinite(pricer.value[0]) and pricer.taken[: len(required)].all():
            taken = np.flatnonzero(pricer.taken)
            onward = {offer: changes[offer] for offer in taken.tolist()}
            return pricer.run(0, chosen, pricer.routing(0, taken), onward, departs=start is None)
    return None


def can_label(pattern: Pattern, trips: LineTrips, offers: Sequence[Offer]) -> bool:
    """Whether to try labelling for these offers.

    Labelling knows only its pattern's rides, and not those of changes and rescues. In a whole network it
    seldom finishes, and a request has too many offers to try it for each.
    """
    if pattern.deviates_at_both_ends:
        return not pattern.chains_trips
    if pattern.deviates_to_alight:
        at_hub = trips.start is None or (trips.start.checkpoint, trips.start.time_s) == (
            0,
            trips.checkpoint_s[0, 0],
        )
        return all(
            at_hub and one.station == trips.timed_line.stops[0] for offer in offers for one in offer.board
        )
    aboard = [offer for offer in offers if not offer.board]
    fit = sum(offer.party for offer in aboard) <= trips.timed_line.line.capacity
    fit &= sum(offer.wheelchairs for offer in aboard) <= trips.timed_line.wheelchair_places
    return fit and not any(offer.continues for offer in offers)


def _can_reach_checkpoint(trips: LineTrips, start: Position) -> bool:
    timed_line = trips.timed_line
    station = start.station
    time_s = start.time_s
    checkpoint = max(start.checkpoint + 1, start.next_checkpoint)
    ahead = [stop for stop in timed_line.required_stops(start.checkpoint) if stop >= start.next_stop]
    for to_station in timed_line.stops[[*ahead, timed_line.checkpoints[checkpoint]]].tolist():
        station, time_s = to_station, time_s + timed_line.hop_s(start.checkpoint, station, to_station)
    return bool(time_s <= trips.checkpoint_s[0, checkpoint])


def _bonus(offers: Sequence[Offer], prices: Sequence[float], first_s: int, last_s: int) -> float:
    """More than any choice of riders could gain by leaving a required one behind."""
    total = 1.0
    for offer, price in zip(offers, prices, strict=True):
        total += abs(price) if math.isfinite(price) else 0.0
        for time_s in (first_s, last_s):
            total += max((abs(option.cost(time_s)) for option in offer.board), default=0.0)
            total += max(abs(option.cost(time_s)) for option in offer.alight)
    return 2 * total
