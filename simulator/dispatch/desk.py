"""The booking desk: all that a dispatch policy can see and do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from planner.model.rides import Offer, Run
from simulator.dispatch.eligibility import as_of_now, within_promise
from simulator.dispatch.running_trips import Outlook, RunningTrip
from simulator.dispatch.schedule import Schedule
from simulator.records import Reason
from simulator.world.riders import Promise
from simulator.world.world import World


@dataclass(frozen=True)
class Quote:
    """A way for one trip to take new riders and keep its promises. It lapses when that trip changes."""

    run: Run
    promised: tuple[Offer, ...]  # the new riders' offers, narrowed to what they would be told
    extra_cost: float  # in the plan's objective, rewards included: a ride worth giving is below zero
    basis: Outlook
    move: "Quote | None" = None  # another trip's quote for a rider who gives up a place on this one

    @property
    def trip(self) -> int:
        return self.run.trip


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

    def offers(self, request: int) -> list[Offer]:
        """The trips that might take a waiting request, each with the stations still open to it."""
        self._require_waiting(request)
        return [offer for offer in map(self.still_open, self._waiting[request]) if isinstance(offer, Offer)]

    def quotes(self, request: int) -> list[Quote]:
        """The best quote of each trip that can take the request, cheapest first."""
        return sorted(filter(None, map(self.quote, self.offers(request))), key=lambda quote: quote.extra_cost)

    def quote(self, offer: Offer) -> Quote | None:
        """Price one of `offers`, perhaps narrowed to some of its stations with `dataclasses.replace`."""
        seated = self.seated(offer)
        run = seated and self._running[offer.trip].route(self.outlook(offer.trip), [seated])
        return self.quote_run(run, [offer]) if run else None

    def quote_pool(self, offers: Sequence[Offer], prices: Sequence[float] | None = None) -> Quote | None:
        """The best choice among offers of one trip, each made dearer by its price; `None` if it is nobody."""
        if len({offer.trip for offer in offers}) > 1:
            raise ValueError("the offers of a pool must all be of one trip")
        price = dict(zip((offer.request for offer in offers), prices or [0.0] * len(offers), strict=True))
        pool = [seated for seated in map(self.seated, offers) if seated]
        while pool:
            current, outlook = self._running[pool[0].trip], self.outlook(pool[0].trip)
            run = current.route(outlook, (), pool, [price[offer.request] for offer in pool])
            quote = run and self.quote_run(run, pool)
            if not quote or not quote.promised:
                break
            promised = quote.promised
            crowded = [at for at, offer in enumerate(promised) if not self.seated(offer, promised[:at])]
            if not crowded:
                return quote
            before, request = promised[: crowded[0]], promised[crowded[0]].request
            narrowed = (self.seated(one, before) if one.request == request else one for one in pool)
            pool = [offer for offer in narrowed if offer]
        return None

    def quote_moves(self, offer: Offer) -> list[Quote]:
        """Ways to make room by moving a rider to another trip that keeps the same stations and window."""
        current, outlook = self._running[offer.trip], self.outlook(offer.trip)
        quotes = []
        for held in current.held.values() if self.seated(offer) == offer else ():
            if not (elsewhere := self._elsewhere(held)):
                continue
            others = tuple(other for other in outlook.held if other.request != held.request)
            run = current.route(replace(outlook, held=others), [offer])
            if not run:
                continue
            quote = self.quote_run(run, [offer])
            for move in filter(None, map(self.quote, elsewhere)):
                # The window was promised already, so it is not centred anew.
                kept = tuple(one for one in elsewhere if one.trip == move.trip)
                extra_cost = quote.extra_cost + move.extra_cost
                quotes.append(replace(quote, extra_cost=extra_cost, move=replace(move, promised=kept)))
        return [quote for quote in quotes if self._can_accept(quote)]

    def quote_run(self, run: Run, offers: Sequence[Offer]) -> Quote:
        """A run that the kernel found from the trip's `outlook`, as a quote for those of `offers` on it."""
        rides, width_s = {ride.request: ride for ride in run.rides}, self.settings.pickup_window_s
        promised = []
        for offer in offers:
            if ride := rides.get(offer.request):
                # Later bookings mostly delay a pickup, so most of its window lies after it.
                from_s = max(ride.board.earliest_s, ride.board_s - width_s // 4)
                promised.append(offer.promised(ride, from_s, min(from_s + width_s, ride.board.latest_s)))
        outlook = self.outlook(run.trip)
        return Quote(run, tuple(promised), run.cost - outlook.cost, outlook)

    def accept(self, quote: Quote) -> None:
        """Promise the quote's riders their stations and pickup windows, and re-route the trip."""
        current = self._running[quote.trip]
        for offer in quote.promised:
            self._require_waiting(offer.request)
        if not self._can_accept(quote):
            raise ValueError(f"this quote of {current.trip.id} has lapsed: ask for a new one")
        if quote.move:
            self._move(current, quote.move)
        for offer in quote.promised:
            self._promise(current, offer)
        current.follow(quote.run.visits)
        self._outlooks.clear()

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
        walks = not self._world.riders[offer.request].booking.walk_up
        left = as_of_now(self._world, current, self.outlook(offer.trip), offer, walks=walks)
        return self._connecting(left) if isinstance(left, Offer) and left.onward else left

    def seated(self, offer: Offer, others: Sequence[Offer] = ()) -> Offer | None:
        """The offer with only the connections that have room, once `others` are seated too.

        The kernel sees one trip at a time, so seats on the leg after a transfer are counted here.
        """
        if not offer.onward:
            current = self._running[offer.trip]
            shared = current.changing_in or any(other.onward for other in others)
            return offer if not shared or self._has_room(offer.trip, offer, others) else None
        onward = tuple(
            change
            for change in offer.onward
            if self._running[change.trip].takes_changes and self._has_room(change.trip, offer, others)
        )
        return replace(offer, onward=onward) if onward else None

    def _connecting(self, offer: Offer) -> Offer | Reason:
        """The offer with only the connections that its trip is forecast to make."""
        due_s = self.outlook(offer.trip).checkpoint_s[self._running[offer.trip].transfer_checkpoint]
        if onward := tuple(change for change in offer.onward if self._waits_until(change.trip, due_s)):
            return replace(offer, onward=onward)
        cancelled = all(self._running[change.trip].cancelled for change in offer.onward)
        return Reason.BREAKDOWN if cancelled else Reason.RUNNING_LATE

    def _waits_until(self, trip: int, time_s: int) -> bool:
        current = self._running[trip]
        at = current.transfer_checkpoint
        return current.takes_changes and (
            time_s <= current.scheduled_s[at] + self.settings.transfer_hold_s
            or time_s <= self.outlook(trip).checkpoint_s[at]
        )

    def _can_accept(self, quote: Quote) -> bool:
        quotes = [quote, quote.move] if quote.move else [quote]
        promised = [offer for one in quotes for offer in one.promised]
        return all(one.basis == self.outlook(one.trip) for one in quotes) and all(
            self.seated(offer, promised[:at]) for at, offer in enumerate(promised)
        )

    def _elsewhere(self, held: Offer) -> list[Offer]:
        """The other trips' offers that keep what a waiting rider was promised."""
        rider = self._world.riders[held.request]
        if not held.board or held.onward or rider.redispatched or rider.booking.walk_up:
            return []
        offers = (within_promise(offer, held) for offer in self._day_offers[held.request])
        still_open = (self.still_open(offer) for offer in offers if offer and offer.trip != held.trip)
        return [offer for offer in still_open if isinstance(offer, Offer)]

    def _move(self, source: RunningTrip, move: Quote) -> None:
        (offer,), current = move.promised, self._running[move.trip]
        rider = self._world.riders[offer.request]
        del source.held[offer.request]
        current.held[offer.request] = self.accepted[offer.request] = offer
        current.follow(move.run.visits)
        assert rider.promise is not None
        rider.promise = replace(rider.promise, vehicle=current.block.vehicle, trip=current.trip.id)

    def _has_room(self, trip: int, offer: Offer, others: Sequence[Offer]) -> bool:
        sharing = [other for other in others if (other.onward[0] if other.onward else other).trip == trip]
        return self._running[trip].has_room_at_end([offer, *sharing])

    def _promise(self, current: RunningTrip, offer: Offer) -> None:
        (board,), (alight,) = offer.board, offer.alight
        current.held[offer.request] = self.accepted[offer.request] = offer
        self.deferred.pop(offer.request, None)
        for change in offer.onward:
            self._running[change.trip].changing_in[offer.request] = offer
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
