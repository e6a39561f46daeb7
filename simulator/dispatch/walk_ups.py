"""Riders who do not book: the departure that each goes for by the timetable, and the queues at the stops."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.model import Offer, Option
from simulator.dispatch.desk import Desk, assign
from simulator.dispatch.eligibility import at_published_stops
from simulator.dispatch.parts import Parts
from simulator.dispatch.published import WalkUpCall
from simulator.dispatch.refusals import dispatch_reason
from simulator.dispatch.running_trips import RunningTrip
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import Steps

_TINY = 1e-6


class _Way(NamedTuple):
    """A journey by the timetable that begins with the offer `rank`. The best sorts first."""

    cost: float
    time_s: int
    station: int
    ready_s: int
    walk_s: int
    rank: int


@dataclass(frozen=True)
class Departure:
    """A trip's published time at a stop, when a rider is there for it, and its offers from that stop."""

    cost: float
    time_s: int
    station: int
    ready_s: int
    walk_s: int
    offers: list[Offer]


class StopQueues:
    """No policy is asked: drivers let riders on in order of arrival, if that breaks no promise.

    `left_behind` is told of each rider for whom no departure had room, with the last that was tried and why.
    """

    def __init__(self, parts: Parts, left_behind: Callable[[Rider, Departure, Reason], None]) -> None:
        self._parts = parts
        self._left_behind = left_behind
        self._queues: dict[int, list[tuple[Rider, Departure]]] = {}  # by the published time

    def best_departure(self, rider: Rider) -> Departure | None:
        """The departure that suits a rider best. One who can book turns up only for fixed routes."""
        ways: list[_Way] = []
        offers: list[Offer] = []
        best_cost = 0.0
        for offer in self._offers(rider):
            if offer.least_cost > best_cost + _TINY:
                break
            ways += _ways(self._parts.running, offer, len(offers))
            offers.append(offer)
            best_cost = min(ways).cost if ways else best_cost
        return _departure(ways, offers, min(ways)) if ways else None

    def join(self, rider: Rider, departure: Departure) -> None:
        """Have a rider wait at the stop for a departure."""
        rider.turned_up = True
        if departure.time_s not in self._queues:
            self._parts.world.env.process(self._board(departure.time_s))
        self._queues.setdefault(departure.time_s, []).append((rider, departure))

    def _board(self, time_s: int) -> Steps:
        parts = self._parts
        yield parts.world.until(time_s)
        for rider, departure in sorted(self._queues.pop(time_s), key=lambda waiting: waiting[1].ready_s):
            if self._let_on(rider, departure):
                continue
            same, later = self._all_from(rider, departure)
            if len(same.offers) > len(departure.offers) and self._let_on(rider, same):
                continue
            if later:
                self.join(rider, later)
            else:
                self._left_behind(rider, same, dispatch_reason(Desk(parts, {}), parts.running, same.offers))

    def _let_on(self, rider: Rider, departure: Departure) -> bool:
        if not assign(self._parts, rider, departure.offers):
            return False
        rider.amend(ready_s=departure.ready_s)
        return True

    def _all_from(self, rider: Rider, tried: Departure) -> tuple[Departure, Departure | None]:
        """A departure with its dearer journeys too, and the next from its stop within the wait allowed."""
        offers = list(self._offers(rider))
        ways = [way for rank, offer in enumerate(offers) for way in _ways(self._parts.running, offer, rank)]
        here = [way._replace(ready_s=tried.ready_s) for way in ways if way.station == tried.station]
        last_s = tried.ready_s + self._parts.world.study.longest_wait_s
        later = [way for way in here if tried.time_s < way.time_s <= last_s]
        same = _departure(here, offers, min(way for way in here if way.time_s == tried.time_s))
        return same, _departure(here, offers, min(later, key=lambda way: way.time_s)) if later else None

    def _offers(self, rider: Rider) -> Iterator[Offer]:
        parts = self._parts
        walk_up = rider.booking.walk_up
        for offer in (
            parts.offers.of(rider.request) if walk_up else parts.offers.on_fixed_routes(rider.request)
        ):
            if published := at_published_stops(parts.running, offer, fixed_only=not walk_up):
                yield published


def _departure(ways: Sequence[_Way], offers: Sequence[Offer], chosen: _Way) -> Departure:
    """The chosen way's departure, with every offer that begins with it."""
    ranks = {way.rank for way in ways if (way.station, way.time_s) == (chosen.station, chosen.time_s)}
    from_stop = [
        replace(offer, board=tuple(option for option in offer.board if option.station == chosen.station))
        for offer in (offers[rank] for rank in sorted(ranks))
    ]
    return Departure(chosen.cost, chosen.time_s, chosen.station, chosen.ready_s, chosen.walk_s, from_stop)


def _ways(running: Mapping[int, RunningTrip], offer: Offer, rank: int) -> list[_Way]:
    """The best journey from each published call at which an offer may be boarded, if it is worth making."""
    ways = []
    departure_s = running[offer.trip].trip.departure_s
    for call, time_s, option in _published(running[offer.trip], offer.board, boarding=True):
        cost = option.cost(time_s) + _onward_cost(running, offer, call, time_s + offer.max_ride_s)
        if cost < 0:
            known_by_s = departure_s + call.known_by_s
            ways.append(_Way(cost, known_by_s, option.station, option.ready_s, option.walk_s, rank))
    return ways


def _published(
    current: RunningTrip, options: Sequence[Option], *, boarding: bool
) -> Iterator[tuple[WalkUpCall, int, Option]]:
    """Each published call, with its time, at which one of these options is open."""
    departure_s = current.trip.departure_s
    for option in options:
        for call in current.published.get(option.station, ()):
            time_s = departure_s + (call.departure_s if boarding else call.arrival_s)
            if option.earliest_s <= time_s <= option.latest_s:
                yield call, time_s, option


def _onward_cost(running: Mapping[int, RunningTrip], offer: Offer, boarded: WalkUpCall, by_s: int) -> float:
    """The least cost of ending a journey by `by_s`, once aboard; infinite if it cannot be."""
    ends = _published(running[offer.trip], offer.alight, boarding=False)
    costs = [
        option.cost(time_s) for call, time_s, option in ends if call.order > boarded.order and time_s <= by_s
    ]
    changes = [
        change.cost + option.cost(time_s) + _onward_cost(running, change.offer, call, by_s)
        for change in (offer.onward if costs else ())
        if change.offer
        for call, time_s, option in _published(running[change.trip], change.offer.board, boarding=True)
    ]
    return min(costs, default=math.inf) + min(changes, default=math.inf if offer.onward else 0.0)
