"""The booking desk: all that a dispatch policy can see and do."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from planner.model import Offer, Run
from simulator.dispatch.eligibility import within_promise
from simulator.dispatch.forecast import Forecast
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.parts import Parts
from simulator.dispatch.promising import offer_on_lines
from simulator.dispatch.quotes import Quote, as_promised, ride_of, taken_offers
from simulator.world.riders import Rider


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
    """One decision about bookings on the lines. A policy is given a desk, and never makes one.

    Requests are rows of the day, and trips are indices into `schedule.timetable.trips`. It shows only
    requests that have been booked, no rider's tolerance, and nothing of the traffic to come.

    Args:
        parts: The service's trips and zones.
        waiting: The offers of each request that is to be answered.

    Attributes:
        now_s: The time.
        settings: The study's `[simulation]`.
        schedule: The trips that run.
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
        """List the trips that might take a request.

        Args:
            request: One that is waiting for an answer.

        Returns:
            An offer for each, with the stations still open, most promising first.
        """
        return list(self._open_offers(request))

    def quotes(self, request: int) -> list[Quote]:
        """Price every trip that might take a request.

        Args:
            request: One that is waiting for an answer.

        Returns:
            The best quote of each trip that can, cheapest first.
        """
        quotes = sorted(
            filter(None, map(self.quote, self.offers(request))), key=lambda quote: quote.extra_cost
        )
        return [
            quote for at, quote in enumerate(quotes) if all(quote.trip != one.trip for one in quotes[:at])
        ]

    def best_quote(self, request: int, below: float = math.inf) -> Quote | None:
        """Find the cheapest quote, without pricing offers that could not be it.

        Args:
            request: One that is waiting for an answer.
            below: Its `extra_cost` must be less than this.

        Returns:
            The quote, or `None`.
        """
        return self.forecast.reordering_last(lambda: self._cheapest(request, below))

    def quote(self, offer: Offer) -> Quote | None:
        """Price one offer.

        Args:
            offer: One of `offers`, perhaps narrowed to some of its stations with `dataclasses.replace`.

        Returns:
            Its quote, or `None` if the trip cannot take it.
        """
        if offer.onward and not any(self.forecast.connections(offer)):
            return None
        run = self.forecast.run_with(offer)
        if not run or not offer.onward:
            return self._quote_run(run, [offer]) if run else None
        if quote := self._quote_changing(run, offer):
            return quote
        # The cheapest boarding may be too early for the ride limit.
        board_s = ride_of(run, offer.request).board_s
        for arrival_s in self.forecast.arrivals_s(offer):
            later = offer.boarding_from(arrival_s - offer.max_ride_s)
            if later.board and arrival_s - board_s > offer.max_ride_s:
                run = self.forecast.run_with(later)
                if run and (quote := self._quote_changing(run, later)):
                    return quote
        return None

    def quote_pool(self, offers: Sequence[Offer], prices: Sequence[float] | None = None) -> Quote | None:
        """Choose the best set among many requests for one trip.

        Args:
            offers: Offers of that trip.
            prices: What each is made dearer by.

        Returns:
            A quote for those chosen, or `None` if that is nobody.
        """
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
            if quote := self._quote_run(run, pool):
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
        """Make room by moving a booked rider to another trip that keeps the same stations and window.

        Args:
            offer: One for which the trip has no room as it stands.

        Returns:
            A quote for each way.
        """
        current = self._running[offer.trip]
        outlook = self.outlook(offer.trip)
        quotes = []
        movable = (
            (held, elsewhere) for held in current.held.values() if (elsewhere := self._elsewhere(held))
        )
        for held, elsewhere in islice(movable, DESK.most_offers):
            others = tuple(other for other in outlook.held if other.request != held.request)
            run = current.route(replace(outlook, held=others), [offer])
            if not run or not (quote := self._quote_run(run, [offer])):
                continue
            for move in filter(None, map(self.quote, elsewhere)):
                # The window was promised already, so it is not centred anew.
                kept = tuple(one for one in elsewhere if one.trip == move.trip)
                extra_cost = quote.extra_cost + move.extra_cost
                quotes.append(replace(quote, extra_cost=extra_cost, move=replace(move, promised=kept)))
        return [quote for quote in quotes if self._can_accept(quote)]

    def accept(self, quote: Quote) -> None:
        """Offer a quote's riders their stations and pickup windows. Under `[choice]` they may decline.

        Args:
            quote: One from this desk.

        Raises:
            ValueError: If one of its trips has changed since, or a request is not waiting.
        """
        current = self._running[quote.trip]
        for offer in quote.promised:
            self._require_waiting(offer.request)
        if not self._can_accept(quote):
            raise ValueError(f"this quote of {current.trip.id} has lapsed: ask for a new one")
        offer_on_lines(self._parts, quote)
        self.forecast.forget()
        for offer in quote.promised:
            self.accepted.add(offer.request)
            self.deferred.pop(offer.request, None)

    def defer(self, request: int, until_s: int) -> None:
        """Put off an answer. The policy is asked again then, with all that were put off until that time.

        Args:
            request: One that is waiting for an answer.
            until_s: A time after now.
        """
        self._require_waiting(request)
        if until_s <= self.now_s:
            raise ValueError(f"an answer can only be put off to a time after now, which is {self.now_s}")
        self.deferred[request] = int(until_s)

    def outlook(self, trip: int) -> Outlook:
        """Forecast a trip.

        Args:
            trip: One that is not over.

        Returns:
            Its promises, its position and its forecast times.
        """
        return self.forecast.outlook(trip)

    def _cheapest(self, request: int, below: float) -> Quote | None:
        best = None
        for offer in self._open_offers(request):
            if offer.least_cost >= below:
                break
            if (quote := self.quote(offer)) and quote.extra_cost < below:
                best = quote
                below = quote.extra_cost
        return best

    def _quote_run(self, run: Run, offers: Sequence[Offer]) -> Quote | None:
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

    def _quote_changing(self, run: Run, offer: Offer) -> Quote | None:
        """The run as a quote, with the offer's cheapest connection that can be kept."""
        for change in self.forecast.connections(offer):
            rides = (
                replace(one, onward=change) if one.request == offer.request else one for one in run.rides
            )
            if quote := self._quote_run(replace(run, rides=tuple(rides)), [offer]):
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

    def _require_waiting(self, request: int) -> None:
        if request not in self._waiting or request in self.accepted:
            raise ValueError(f"request {request} is not waiting for an answer")


def assign(parts: Parts, rider: Rider, offers: Sequence[Offer]) -> bool:
    """Offer a rider the cheapest of these that a trip can keep, whatever the policy. False if none."""
    desk = Desk(parts, {rider.request: offers})
    if quote := desk.best_quote(rider.request):
        desk.accept(quote)
    return quote is not None
