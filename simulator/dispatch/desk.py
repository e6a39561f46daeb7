"""The booking desk: all that a dispatch policy can see and do."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from planner.model.rides import Offer, Onward, Ride, Run, with_changers
from simulator.dispatch.eligibility import as_of_now, turns_up, within_promise
from simulator.dispatch.running_trips import Outlook, RunningTrip
from simulator.dispatch.schedule import Schedule
from simulator.records import Reason
from simulator.world.riders import Promise
from simulator.world.world import World


@dataclass(frozen=True)
class DeskParameters:
    """Caps on the work of one decision. Offers and connections are tried most promising first."""

    most_offers: int = 16
    """The open offers of one request that are priced."""
    most_connections: int = 3
    """The connections that are tried for one offer."""
    most_retries: int = 12
    """The times that a pool is priced again because a connection had no room."""


DESK = DeskParameters()


@dataclass(frozen=True)
class Quote:
    """A way for one trip to take new riders and keep its promises. It lapses when that trip changes."""

    run: Run
    promised: tuple[Offer, ...]  # the new riders' offers, narrowed to what they would be told
    extra_cost: float  # in the plan's objective, rewards included: a ride worth giving is below zero
    basis: Outlook
    move: "Quote | None" = None  # another trip's quote for a rider who gives up a place on this one
    onward: tuple["Quote", ...] = ()  # the quotes of the trips that its new riders change to

    @property
    def trip(self) -> int:
        return self.run.trip

    @property
    def parts(self) -> list["Quote"]:
        """This quote and those of the other trips that accepting it changes."""
        return [self, *self.onward, *([self.move] if self.move else [])]


class Desk:
    """One decision. Requests are rows of the day, and trips are indices into `schedule.timetable.trips`.

    It shows only requests that have been booked, and nothing of the traffic to come.
    """

    def __init__(
        self,
        world: World,
        schedule: Schedule,
        running: Mapping[int, RunningTrip],
        waiting: Mapping[int, Sequence[Offer]],
        day_offers: Mapping[int, Sequence[Offer]],
    ) -> None:
        self.schedule, self.settings, self.now_s = schedule, world.settings, world.now_s
        self.accepted: dict[int, Offer] = {}
        self.deferred: dict[int, int] = {}
        self._world, self._running, self._waiting = world, running, waiting
        self._day_offers = day_offers
        self._outlooks: dict[int, Outlook] = {}
        self._second_runs: dict[tuple[Offer, ...], Run | None] = {}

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

    def best_quote(self, request: int) -> Quote | None:
        """The cheapest quote. Offers that could not beat it even on an empty trip are not priced."""
        best = None
        for offer in self._open_offers(request):
            if best and offer.least_cost >= best.extra_cost:
                break
            quote = self.quote(offer)
            best = quote if quote and (not best or quote.extra_cost < best.extra_cost) else best
        return best

    def quote(self, offer: Offer) -> Quote | None:
        """Price one of `offers`, perhaps narrowed to some of its stations with `dataclasses.replace`."""
        changes = sorted(offer.onward, key=_least_cost)[: DESK.most_connections]
        changes = [change for change in changes if change.offer and self._second_run([change.offer])]
        if offer.onward and not changes:
            return None
        run = self._running[offer.trip].route(self.outlook(offer.trip), [offer])
        if not run or not changes:
            return self.quote_run(run, [offer]) if run else None
        quotes = (self.quote_run(_changing(run, offer.request, change), [offer]) for change in changes)
        return next(filter(None, quotes), None)

    def quote_pool(self, offers: Sequence[Offer], prices: Sequence[float] | None = None) -> Quote | None:
        """The best choice among offers of one trip, each made dearer by its price; `None` if it is nobody."""
        if len({offer.trip for offer in offers}) > 1:
            raise ValueError("the offers of a pool must all be of one trip")
        price = dict(zip((offer.request for offer in offers), prices or [0.0] * len(offers), strict=True))
        pool = [seated for seated in map(self.seated, offers) if seated]
        for retry in range(DESK.most_retries + 1):
            pool = [offer for offer in pool if not offer.onward or retry < DESK.most_retries]
            if not pool:
                break
            current, outlook = self._running[pool[0].trip], self.outlook(pool[0].trip)
            run = current.route(outlook, (), pool, [price[offer.request] for offer in pool])
            taken = _taken(run, pool) if run else []
            if not run or not taken:
                break
            if quote := self.quote_run(run, pool):
                return quote
            # Close the first connection that has no room beside those before it.
            offer, ride = next(pair for at, pair in enumerate(taken) if self._onward(taken[: at + 1]) is None)
            onward = tuple(change for change in offer.onward if change is not ride.onward)
            pool = [
                replace(one, onward=onward) if one is offer else one
                for one in pool
                if onward or one is not offer
            ]
        return None

    def quote_moves(self, offer: Offer) -> list[Quote]:
        """Ways to make room by moving a rider to another trip that keeps the same stations and window."""
        current, outlook = self._running[offer.trip], self.outlook(offer.trip)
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
        taken, outlook = _taken(run, offers), self.outlook(run.trip)
        onward = self._onward(taken)
        if onward is None:
            return None
        seconds = {ride.request: ride for one in onward for ride in one.rides if ride.continues}
        promised = tuple(self._narrowed(offer, ride, seconds.get(offer.request)) for offer, ride in taken)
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
        if quote.move:
            self._move(current, quote.move)
        for offer in quote.promised:
            self._promise(offer)
        self._follow([part.run for part in quote.parts])

    def accept_day(self, runs: Sequence[Run]) -> None:
        """Promise every ride of these runs, which were planned together before anything else was promised."""
        runs = with_changers(runs)
        seconds = {ride.request: ride for run in runs for ride in run.rides if ride.continues}
        for run in runs:
            requests = {ride.request for ride in run.rides if not ride.continues}
            offers = [
                one for request in sorted(requests) for one in self._waiting[request] if one.trip == run.trip
            ]
            for offer, ride in _taken(run, offers):
                self._promise(self._narrowed(offer, ride, seconds.get(offer.request)))
        self._follow(runs)

    def defer(self, request: int, until_s: int) -> None:
        """Put off an answer. The policy is asked again then, with all that were put off until that time."""
        self._require_waiting(request)
        if until_s <= self.now_s:
            raise ValueError(f"an answer can only be put off to a time after now, which is {self.now_s}")
        self.deferred[request] = int(until_s)

    def outlook(self, trip: int) -> Outlook:
        """The promises, position and forecast times of a trip that is not over."""
        if trip not in self._outlooks:
            self._outlooks[trip] = self._running[trip].outlook(self.now_s)
        return self._outlooks[trip]

    def still_open(self, offer: Offer) -> Offer | Reason:
        """What is left of an offer now, or why nothing is."""
        current = self._running[offer.trip]
        if current.over:
            return Reason.BREAKDOWN if current.cancelled else Reason.BOOKED_LATE
        walks = not (offer.continues or turns_up(current, self._world.riders[offer.request]))
        left = as_of_now(self._world, current, self.outlook(offer.trip), offer, walks=walks)
        return self._connecting(left) if isinstance(left, Offer) and left.onward else left

    def seated(self, offer: Offer, others: Sequence[Offer] = ()) -> Offer | None:
        """The offer with only the connections that have room and time, once promised `others` have theirs."""
        taken = [change.offer for other in others for change in other.onward[:1] if change.offer]
        onward = tuple(
            change
            for change in sorted(offer.onward, key=_least_cost)[: DESK.most_connections]
            if change.offer
            and self._second_run([*(one for one in taken if one.trip == change.trip), change.offer])
        )
        return offer if not offer.onward else replace(offer, onward=onward) if onward else None

    def _open_offers(self, request: int) -> Iterator[Offer]:
        self._require_waiting(request)
        still_open = (
            offer for offer in map(self.still_open, self._waiting[request]) if isinstance(offer, Offer)
        )
        return islice(still_open, DESK.most_offers)

    def _connecting(self, offer: Offer) -> Offer | Reason:
        """The offer with only the connections that its trip is forecast to make, and that are still open."""
        due_s, onward = self.outlook(offer.trip).checkpoint_s[offer.alight[0].last_leg + 1], []
        for change in offer.onward:
            if change.offer and self._waits_until(change, due_s + change.walk_s):
                second = self.still_open(change.offer)
                onward += [change._replace(offer=second)] if isinstance(second, Offer) else []
        if onward:
            return replace(offer, onward=tuple(onward))
        cancelled = all(self._running[change.trip].cancelled for change in offer.onward)
        return Reason.BREAKDOWN if cancelled else Reason.RUNNING_LATE

    def _waits_until(self, change: Onward, time_s: int) -> bool:
        current, at = self._running[change.trip], change.checkpoint
        return not current.has_left(at) and (
            time_s <= current.scheduled_s[at] + self.settings.transfer_hold_s
            or time_s <= self.outlook(change.trip).checkpoint_s[at]
        )

    def _onward(self, taken: Sequence[tuple[Offer, Ride]]) -> list[Run] | None:
        """The runs of the trips that these rides change to, with each journey within its ride limit."""
        seconds: dict[int, list[tuple[Offer, int]]] = {}
        for offer, ride in taken:
            if ride.onward and ride.onward.offer:
                seconds.setdefault(ride.onward.trip, []).append(
                    (ride.onward.offer, ride.board_s + offer.max_ride_s)
                )
        runs = []
        for own in seconds.values():
            run, by_s = self._second_run([one for one, _ in own]), {one.request: by_s for one, by_s in own}
            if run and any(ride.alight_s > by_s.get(ride.request, ride.alight_s) for ride in run.rides):
                limited = [one.alighting_by(by_s) for one, by_s in own]
                run = self._second_run(limited) if all(one.alight for one in limited) else None
            if not run:
                return None
            runs.append(run)
        return runs

    def _second_run(self, offers: Sequence[Offer]) -> Run | None:
        """A trip's run with these second rides. Many first rides lead to the same one, so it is kept."""
        if (key := tuple(offers)) not in self._second_runs:
            self._second_runs[key] = self._running[offers[0].trip].route(self.outlook(offers[0].trip), offers)
        return self._second_runs[key]

    def _narrowed(self, offer: Offer, ride: Ride, second: Ride | None) -> Offer:
        """What a rider is told. The window opens no sooner than the ride limit allows."""
        width_s, last = self.settings.pickup_window_s, second if ride.onward and second else ride
        # Later bookings mostly delay a pickup, so most of its window lies after it.
        from_s = max(ride.board.earliest_s, ride.board_s - width_s // 4, last.alight_s - offer.max_ride_s)
        for change in offer.onward:
            if (
                ride.onward
                and change.offer
                and (change.trip, change.checkpoint) == (ride.onward.trip, ride.onward.checkpoint)
            ):
                promised = change.offer.promised(last, last.board.earliest_s, last.board.latest_s)
                ride = replace(
                    ride, onward=change._replace(offer=promised.alighting_by(from_s + offer.max_ride_s))
                )
        return offer.promised(ride, from_s, min(from_s + width_s, ride.board.latest_s))

    def _can_accept(self, quote: Quote) -> bool:
        parts = quote.parts
        distinct = len({part.trip for part in parts}) == len(parts)
        return distinct and all(part.basis == self.outlook(part.trip) for part in parts)

    def _follow(self, runs: Sequence[Run]) -> None:
        for run in runs:
            self._running[run.trip].follow(run.visits)
        self._outlooks.clear()
        self._second_runs.clear()

    def _elsewhere(self, held: Offer) -> list[Offer]:
        """The other trips' offers that keep what a waiting rider was promised."""
        rider = self._world.riders[held.request]
        if not held.board or held.onward or held.continues or rider.redispatched or rider.booking.walk_up:
            return []
        offers = (within_promise(offer, held) for offer in self._day_offers[held.request][: DESK.most_offers])
        still_open = (self.still_open(offer) for offer in offers if offer and offer.trip != held.trip)
        return [offer for offer in still_open if isinstance(offer, Offer)]

    def _move(self, source: RunningTrip, move: Quote) -> None:
        (offer,), current = move.promised, self._running[move.trip]
        rider = self._world.riders[offer.request]
        del source.held[offer.request]
        current.held[offer.request] = self.accepted[offer.request] = offer
        assert rider.promise is not None
        rider.promise = replace(rider.promise, vehicle=current.block.vehicle, trip=current.trip.id)

    def _promise(self, offer: Offer) -> None:
        current, (board,), (alight,) = self._running[offer.trip], offer.board, offer.alight
        current.held[offer.request] = self.accepted[offer.request] = offer
        self.deferred.pop(offer.request, None)
        for change in offer.onward:
            assert change.offer is not None
            self._running[change.trip].held[offer.request], (alight,) = change.offer, change.offer.alight
        promise = Promise(
            vehicle=current.block.vehicle,
            from_s=board.earliest_s,
            to_s=board.earliest_s + self.settings.pickup_window_s,
            ready_s=board.ready_s,
            trip=current.trip.id,
            station=self._world.study.network.station_ids[board.station],
            walk_to_s=board.walk_s,
            walk_from_s=alight.walk_s,
        )
        self._world.riders[offer.request].accept(promise, self.now_s)

    def _require_waiting(self, request: int) -> None:
        if request not in self._waiting or request in self.accepted:
            raise ValueError(f"request {request} is not waiting for an answer")


def _least_cost(change: Onward) -> float:
    return change.cost + (change.offer.least_cost if change.offer else 0.0)


def _changing(run: Run, request: int, change: Onward) -> Run:
    """The run, with this request taking that connection."""
    return replace(
        run, rides=tuple(replace(one, onward=change) if one.request == request else one for one in run.rides)
    )


def _taken(run: Run, offers: Sequence[Offer]) -> list[tuple[Offer, Ride]]:
    """Those of `offers` that the run takes up, each with its ride. A request may have several on one trip."""
    rides, taken = {ride.request: ride for ride in run.rides}, []
    for offer in offers:
        ride = rides.get(offer.request)
        if ride and ride.board in offer.board and ride.alight in offer.alight:
            trips = {change.trip for change in offer.onward}
            if ride.onward.trip in trips if ride.onward else not trips:
                taken.append((offer, rides.pop(offer.request)))
    return taken
