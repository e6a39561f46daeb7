"""The booking desk: all that a dispatch policy can see and do."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from planner.model import Offer, Run, with_changers
from simulator.dispatch.eligibility import must_book, within_promise
from simulator.dispatch.forecast import Forecast
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.parts import Parts
from simulator.dispatch.quotes import Quote, VanJourney, as_promised, taken_offers
from simulator.dispatch.running_trips import RunningTrip
from simulator.world.riders import Promise, Rider


@dataclass(frozen=True)
class DeskParameters:
    """Caps on the work of one decision. Offers and connections are tried most promising first."""

    most_offers: int = 16
    """The open offers of one request that are priced."""
    most_connections: int = 3
    """The connections that are tried for one offer."""
    most_retries: int = 12
    """The times that a pool is priced again because a connection had no room."""
    most_van_connections: int = 8
    """The rides on lines that are tried with a van before or after them."""


DESK = DeskParameters()


class Desk:
    """One decision. Requests are rows of the day, and trips are indices into `schedule.timetable.trips`.

    It shows only requests that have been booked, and nothing of the traffic to come.
    """

    def __init__(self, parts: Parts, waiting: Mapping[int, Sequence[Offer]]) -> None:
        self.schedule = parts.schedule
        self.settings = parts.world.settings
        self.now_s = parts.world.now_s
        self.accepted: set[int] = set()  # those who have been made an offer
        self.deferred: dict[int, int] = {}
        self._parts = parts
        self._world = parts.world
        self._running = parts.running
        self._waiting = waiting
        self.forecast = Forecast(parts.world, parts.running, DESK.most_connections)

    def offers(self, request: int) -> list[Offer]:
        """The trips that might take a waiting request, each with the stations still open to it."""
        return list(self._open_offers(request))

    def quotes(self, request: int) -> list[Quote]:
        """The best quote of each trip that can take the request, cheapest first."""
        quotes = sorted(
            filter(None, map(self.quote, self.offers(request))), key=lambda quote: quote.extra_cost
        )
        return [
            quote for at, quote in enumerate(quotes) if all(quote.trip != one.trip for one in quotes[:at])
        ]

    def best_quote(self, request: int, below: float = math.inf) -> Quote | None:
        """The cheapest quote that costs less than `below`. Offers that could not be it are not priced."""
        best = None
        for offer in self._open_offers(request):
            if offer.least_cost >= below:
                break
            if (quote := self.quote(offer)) and quote.extra_cost < below:
                best = quote
                below = quote.extra_cost
        return best

    def quote(self, offer: Offer) -> Quote | None:
        """Price one of `offers`, perhaps narrowed to some of its stations with `dataclasses.replace`."""
        if offer.onward and not any(self.forecast.connections(offer)):
            return None
        current = self._running[offer.trip]
        outlook = self.outlook(offer.trip)
        run = current.route(outlook, [offer])
        if not run or not offer.onward:
            return self.quote_run(run, [offer]) if run else None
        if quote := self._quote_changing(run, offer):
            return quote
        # The cheapest boarding may be too early for the ride limit.
        board_s = next(ride.board_s for ride in run.rides if ride.request == offer.request)
        for arrival_s in self.forecast.arrivals_s(offer):
            later = offer.boarding_from(arrival_s - offer.max_ride_s)
            if later.board and arrival_s - board_s > offer.max_ride_s:
                run = current.route(outlook, [later])
                if run and (quote := self._quote_changing(run, later)):
                    return quote
        return None

    def quote_pool(self, offers: Sequence[Offer], prices: Sequence[float] | None = None) -> Quote | None:
        """The best choice among offers of one trip, each made dearer by its price; `None` if it is nobody."""
        if len({offer.trip for offer in offers}) > 1:
            raise ValueError("the offers of a pool must all be of one trip")
        price = dict(zip((offer.request for offer in offers), prices or [0.0] * len(offers), strict=True))
        connected = ((offer, tuple(self.forecast.connections(offer))) for offer in offers)
        pool = [replace(offer, onward=onward) for offer, onward in connected if onward or not offer.onward]
        for retry in range(DESK.most_retries + 1):
            pool = [offer for offer in pool if not offer.onward or retry < DESK.most_retries]
            if not pool:
                break
            current = self._running[pool[0].trip]
            outlook = self.outlook(pool[0].trip)
            run = current.route(outlook, (), pool, [price[offer.request] for offer in pool])
            taken = taken_offers(run, pool) if run else []
            if not run or not taken:
                break
            if quote := self.quote_run(run, pool):
                return quote
            # Close the first connection that has no room beside those before it.
            offer, ride = next(
                pair for at, pair in enumerate(taken) if self.forecast.onward_runs(taken[: at + 1]) is None
            )
            onward = tuple(change for change in offer.onward if change is not ride.onward)
            pool = [
                replace(one, onward=onward) if one is offer else one
                for one in pool
                if onward or one is not offer
            ]
        return None

    def quote_moves(self, offer: Offer) -> list[Quote]:
        """Ways to make room by moving a rider to another trip that keeps the same stations and window."""
        current = self._running[offer.trip]
        outlook = self.outlook(offer.trip)
        quotes = []
        movable = (
            (held, elsewhere) for held in current.held.values() if (elsewhere := self._elsewhere(held))
        )
        for held, elsewhere in islice(movable, DESK.most_offers):
            others = tuple(other for other in outlook.held if other.request != held.request)
            run = current.route(replace(outlook, held=others), [offer])
            if not run or not (quote := self.quote_run(run, [offer])):
                continue
            for move in filter(None, map(self.quote, elsewhere)):
                # The window was promised already, so it is not centred anew.
                kept = tuple(one for one in elsewhere if one.trip == move.trip)
                extra_cost = quote.extra_cost + move.extra_cost
                quotes.append(replace(quote, extra_cost=extra_cost, move=replace(move, promised=kept)))
        return [quote for quote in quotes if self._can_accept(quote)]

    def quote_run(self, run: Run, offers: Sequence[Offer]) -> Quote | None:
        """A run found from the trip's `outlook`, as a quote for those of `offers` on it.

        `None` if a trip that one of them changes to cannot take it on.
        """
        taken = taken_offers(run, offers)
        outlook = self.outlook(run.trip)
        onward = self.forecast.onward_runs(taken)
        if onward is None:
            return None
        seconds = {ride.request: ride for one in onward for ride in one.rides if ride.continues}
        width_s = self.settings.pickup_window_s
        promised = tuple(
            as_promised(offer, ride, seconds.get(offer.request), width_s) for offer, ride in taken
        )
        quotes = tuple(Quote(one, (), one.cost - (own := self.outlook(one.trip)).cost, own) for one in onward)
        extra_cost = run.cost - outlook.cost + sum(quote.extra_cost for quote in quotes)
        return Quote(run, promised, extra_cost, outlook, onward=quotes)

    def accept(self, quote: Quote) -> None:
        """Promise the quote's riders their stations and pickup windows, and re-route its trips."""
        current = self._running[quote.trip]
        for offer in quote.promised:
            self._require_waiting(offer.request)
        if not self._can_accept(quote):
            raise ValueError(f"this quote of {current.trip.id} has lapsed: ask for a new one")
        declined_s = {
            offer.request: loss_s
            for offer in quote.promised
            if self._world.declines(
                self._world.riders[offer.request], loss_s := self.loss_s(quote, offer.request)
            )
        }
        if not declined_s or len(declined_s) < len(quote.promised):
            if quote.move:
                self._move(current, quote.move)
            for offer in quote.promised:
                self._promise(offer)
            self._follow([part.run for part in quote.parts])
        for request, loss_s in declined_s.items():
            self.accepted.add(request)
            self._parts.withdraw(request)
            self._world.riders[request].decline(loss_s, self.now_s)
            self.forecast.forget()

    def accept_with_van(self, journey: VanJourney) -> None:
        """Promise a journey that has just been found, unless its rider declines it."""
        vans = journey.van.vans
        rider = self._world.riders[journey.van.request]
        if self._world.declines(rider, journey.loss_s):
            rider.decline(journey.loss_s, self.now_s)
            return
        promise = replace(
            vans.accept(journey.van), walk_to_s=journey.walk_to_s, walk_from_s=journey.walk_from_s
        )
        if journey.line and journey.stop is not None:
            (offer,) = journey.line.promised
            self._parts.changes_at[rider.request] = journey.stop
            on_line = self._hold(offer)
            self._follow([journey.line.run])
            if offer.continues:
                promise = replace(promise, walk_from_s=on_line.walk_from_s)
            else:
                promise = replace(on_line, booked=True)
                vans.awaited.add(rider.request)
        rider.accept(promise, self.now_s)
        vans.improve()

    def loss_s(self, quote: Quote, request: int) -> float:
        """How long one of a quote's new riders would feel the journey to be."""
        offer = next(offer for offer in quote.promised if offer.request == request)
        times = quote.times_of(request)._replace(booked=must_book(self._running, offer))
        return times.loss_s(self._world.study, self._world.day, request)

    def accept_day(self, runs: Sequence[Run]) -> None:
        """Promise every ride of these runs, which were planned together before anything else was promised."""
        runs = with_changers(runs)
        seconds = {ride.request: ride for run in runs for ride in run.rides if ride.continues}
        for run in runs:
            requests = {ride.request for ride in run.rides if not ride.continues}
            offers = [
                one for request in sorted(requests) for one in self._waiting[request] if one.trip == run.trip
            ]
            for offer, ride in taken_offers(run, offers):
                self._promise(
                    as_promised(offer, ride, seconds.get(offer.request), self.settings.pickup_window_s)
                )
        self._follow(runs)

    def defer(self, request: int, until_s: int) -> None:
        """Put off an answer. The policy is asked again then, with all that were put off until that time."""
        self._require_waiting(request)
        if until_s <= self.now_s:
            raise ValueError(f"an answer can only be put off to a time after now, which is {self.now_s}")
        self.deferred[request] = int(until_s)

    def outlook(self, trip: int) -> Outlook:
        """The promises, position and forecast times of a trip that is not over."""
        return self.forecast.outlook(trip)

    def _quote_changing(self, run: Run, offer: Offer) -> Quote | None:
        """The run as a quote, with the offer's cheapest connection that can be kept."""
        for change in self.forecast.connections(offer):
            rides = (
                replace(one, onward=change) if one.request == offer.request else one for one in run.rides
            )
            if quote := self.quote_run(replace(run, rides=tuple(rides)), [offer]):
                return quote
        return None

    def _open_offers(self, request: int) -> Iterator[Offer]:
        self._require_waiting(request)
        still_open = (
            offer
            for offer in map(self.forecast.still_open, self._waiting[request])
            if isinstance(offer, Offer)
        )
        return islice(still_open, DESK.most_offers)

    def _can_accept(self, quote: Quote) -> bool:
        parts = quote.parts
        distinct = len({part.trip for part in parts}) == len(parts)
        return distinct and all(part.basis == self.outlook(part.trip) for part in parts)

    def _follow(self, runs: Sequence[Run]) -> None:
        for run in runs:
            self._running[run.trip].follow(run.visits)
        self.forecast.forget()

    def _elsewhere(self, held: Offer) -> list[Offer]:
        """The other trips' offers that keep what a waiting rider was promised."""
        rider = self._world.riders[held.request]
        changes = held.onward or held.continues or held.request in self._parts.changes_at
        if not held.board or changes or rider.redispatched or rider.turned_up:
            return []
        offers = (
            within_promise(offer, held)
            for offer in self._parts.offers.to_book(held.request)[: DESK.most_offers]
        )
        still_open = (
            self.forecast.still_open(offer) for offer in offers if offer and offer.trip != held.trip
        )
        return [offer for offer in still_open if isinstance(offer, Offer)]

    def _move(self, source: RunningTrip, move: Quote) -> None:
        (offer,) = move.promised
        current = self._running[move.trip]
        rider = self._world.riders[offer.request]
        del source.held[offer.request]
        current.held[offer.request] = self._parts.promised[offer.request] = offer
        assert rider.promise is not None
        rider.promise = replace(
            rider.promise, vehicle=current.block.vehicle, trip=current.trip.id, part=current.route_name
        )

    def _promise(self, offer: Offer) -> None:
        self.accepted.add(offer.request)
        self.deferred.pop(offer.request, None)
        self._world.riders[offer.request].accept(self._hold(offer), self.now_s)

    def _hold(self, offer: Offer) -> Promise:
        """Keep a place on each trip of a journey, and return what its rider is told."""
        current = self._running[offer.trip]
        (board,) = offer.board
        (alight,) = offer.alight
        current.held[offer.request] = self._parts.promised[offer.request] = offer
        for change in offer.onward:
            assert change.offer is not None
            self._running[change.trip].held[offer.request] = change.offer
            (alight,) = change.offer.alight
        return Promise(
            vehicle=current.block.vehicle,
            from_s=board.earliest_s,
            to_s=board.earliest_s + self.settings.pickup_window_s,
            ready_s=board.ready_s,
            trip=current.trip.id,
            station=self._world.study.network.station_ids[board.station],
            walk_to_s=board.walk_s,
            walk_from_s=alight.walk_s,
            part=current.route_name,
            booked=must_book(self._running, offer),
        )

    def _require_waiting(self, request: int) -> None:
        if request not in self._waiting or request in self.accepted:
            raise ValueError(f"request {request} is not waiting for an answer")


def assign(parts: Parts, rider: Rider, offers: Sequence[Offer]) -> bool:
    """Offer a rider the cheapest of these that a trip can keep, whatever the policy. False if none."""
    desk = Desk(parts, {rider.request: offers})
    if quote := desk.best_quote(rider.request):
        desk.accept(quote)
    return quote is not None
