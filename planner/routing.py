"""Re-pricing one trip from where its vehicle is: the planner's kernel, for the dispatcher."""

import math
from collections.abc import Sequence

import numpy as np

from planner.kernel.tables import Effort
from planner.labelling import Position, label_trips, no_choice, price_blocks
from planner.offers import OfferTable
from planner.rides import Offer, Run
from planner.runs import Seat, chain_stops, make_run
from planner.timetable import Timetable

__all__ = ["Position", "route_trip"]

# Limits that keep an answer quick on the richest legs. Ordinary trips stay far below them.
_BEAM = 400
_EFFORT = Effort(nodes=2000, tolerance=0.0, certify=False)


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
    times_s = np.array([chosen.checkpoint_s if checkpoint_s is None else checkpoint_s], dtype=np.int64)
    origin = start or Position(0, chosen.course.line.stops[0], int(times_s[0, 0]))
    offers = [*required, *optional]
    changes = [min(offer.onward, key=lambda change: change.cost, default=None) for offer in offers]
    extra = np.array([0.0 if change is None else change.cost for change in changes])
    extra[len(required) :] += 0.0 if prices is None else np.asarray(prices)
    extra[: len(required)] -= _bonus(offers, extra.tolist(), origin.time_s, int(times_s[0, -1]))
    if start is not None and not pattern.deviates_to_board:
        extra[[_missed(offer, start) for offer in offers]] = np.inf

    table = OfferTable.of(offers)
    labelled = label_trips(pattern, chosen.course, table, np.array([0, len(offers)]), times_s, _BEAM, origin)
    # Those aboard who need no further call are not the kernel's to choose: they only hold their places.
    riding = [not offer.board and not pattern.deviates_to_alight for offer in offers]
    block = labelled.blocks[0]
    block["seats"] -= table.party[riding].sum()
    block["places"] -= table.wheelchairs[riding].sum()
    if min(block["seats"], block["places"]) < 0 or block["first"] == block["last"]:
        return None
    choice = no_choice(labelled)
    price_blocks(pattern, labelled, np.zeros(1, dtype=np.int64), extra, _EFFORT, choice)
    taken = choice.taken | np.array(riding, dtype=bool)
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
