"""The dispatcher of a line service: it takes bookings to a policy, and looks after riders when trips fail."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.model import Offer
from simulator.dispatch.desk import Desk
from simulator.dispatch.eligibility import at_published_stops, may_ask_for_deviation, turns_up
from simulator.dispatch.policy import Policy
from simulator.dispatch.refusals import design_reasons, dispatch_reason
from simulator.dispatch.rescue import finish_on_foot, rescue_offers, walks_around_s
from simulator.dispatch.running_trips import RunningTrip
from simulator.dispatch.schedule import Schedule
from simulator.dispatch.walk_ups import Departure, departures_to_try
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import Steps, World


class Dispatcher:
    """The `Operator` of microtransit and of transit."""

    def __init__(self, world: World, schedule: Schedule, policy: Policy) -> None:
        self.world = world
        self.schedule = schedule
        self.policy = policy
        self.running = schedule.running(world.opening_s)
        self.offers = schedule.offers(world.day)
        self.promised: dict[int, Offer] = {}  # each rider's latest promise
        self.lower_bound: float | None = None
        self._design_reasons = design_reasons(schedule, world.day)
        self._deferred: dict[int, list[int]] = {}
        self._to_try: dict[int, list[Departure]] = {}  # by request, for those who do not book
        self._queues: dict[int, list[Rider]] = {}  # by the published time that they wait for

    def asks_s(self, rider: Rider) -> int:
        if self._turns_up(rider):
            max_wait_s = self.world.study.longest_wait_s
            self._to_try[rider.request] = departures_to_try(self.running, self._bookable(rider), max_wait_s)
            for first in self._to_try[rider.request][:1]:
                rider.booked_s = first.time_s
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        now_s = self.world.now_s
        if rider.request not in self.offers:
            rider.refuse(self._design_reasons[rider.request], now_s)
        elif not self._turns_up(rider):
            if self._bookable(rider):
                self._decide([rider.request])
            else:
                rider.refuse(Reason.BOOKED_LATE, now_s)
        elif not self._to_try[rider.request]:
            deviates = self.schedule.timetable.mode == "microtransit"
            rider.refuse(Reason.NEEDS_BOOKING if deviates else Reason.NO_TRIP, now_s)
        elif rider.booking.would_travel:
            self._queue(rider)
        elif rider.booking.no_show:
            rider.end("no_show", now_s)

    def cancel(self, rider: Rider) -> None:
        if rider.request in self.promised:
            current = self.running[self.promised[rider.request].trip]
            self.release(rider.request)
            current.reoptimise(self.world.now_s)

    def release(self, request: int) -> None:
        """Free whatever is still held for a request, on its trip and on the one it was to change to."""
        offer = self.promised[request]
        for current in (
            self.running[trip] for trip in (offer.trip, *(change.trip for change in offer.onward))
        ):
            if request in current.held:
                current.drop(request)

    def abandon(self, running: Sequence[RunningTrip], set_down: Sequence[Rider], station: int) -> None:
        """Give up a broken vehicle's trips. Those it has set down at `station` are helped first."""
        riders = self.world.riders
        waiting = [(one, offer) for one in running for offer in one.held.values() if offer.board]
        booked = [riders[offer.request] for _, offer in waiting if not offer.continues]
        changing = [offer for one, offer in waiting if offer.request in one.changed_at_s]
        for rider in (*set_down, *booked):
            self.release(rider.request)
        for current in running:
            current.cancelled = True
            current.held = {}
            current.follow([])
        for rider in set_down:
            self.rescue(rider, station, Reason.BREAKDOWN)
        for offer in changing:
            self.miss_connection(riders[offer.request], offer.board[0].station, Reason.BREAKDOWN)
        for rider in booked:
            self._rebook(rider)

    def miss_connection(self, rider: Rider, station: int, cause: Reason) -> None:
        rider.connection = "missed"
        self.rescue(rider, station, cause)

    def rescue(self, rider: Rider, station: int, cause: Reason) -> None:
        """Find a way on for a rider who has been left at a station."""
        world = self.world
        if finish_on_foot(world, rider, station):
            return
        # One who was changing bus may still be on the way to the station.
        from_s = max(world.now_s, (rider.stages[0].alight_s or 0) + rider.change_walk_s)
        walks_s = walks_around_s(world, station)
        if self._assign(rider, rescue_offers(world, self.running.values(), rider, walks_s, from_s)):
            rider.redispatched = True
        else:
            rider.end("stranded", world.now_s, cause)

    def desk(self, waiting: Mapping[int, Sequence[Offer]]) -> Desk:
        return Desk(self.world, self.schedule, self.running, waiting, self.offers)

    def _decide(self, requests: Sequence[int]) -> None:
        world = self.world
        waiting = {request: self._bookable(world.riders[request]) for request in requests}
        desk = self.desk(waiting)
        self.policy.decide(desk, requests)
        self.promised.update(desk.accepted)
        for request in requests:
            if (until_s := desk.deferred.get(request)) is not None:
                if until_s not in self._deferred:
                    world.env.process(self._decide_deferred(until_s))
                self._deferred.setdefault(until_s, []).append(request)
            elif request not in desk.accepted:
                world.riders[request].refuse(
                    dispatch_reason(desk, self.running, waiting[request]), world.now_s
                )

    def _decide_deferred(self, time_s: int) -> Steps:
        yield self.world.until(time_s)
        requests = [
            request for request in self._deferred.pop(time_s) if not self.world.riders[request].status
        ]
        if requests:
            self._decide(requests)

    def _turns_up(self, rider: Rider) -> bool:
        return any(
            turns_up(self.running[offer.trip], rider) for offer in self.offers.get(rider.request, ())[:1]
        )

    def _bookable(self, rider: Rider) -> Sequence[Offer]:
        offers = self.offers.get(rider.request, ())
        if self.schedule.timetable.mode != "microtransit" or may_ask_for_deviation(self.world, rider):
            return offers
        return [kept for offer in offers if (kept := at_published_stops(self.running, offer))]

    def _queue(self, rider: Rider) -> None:
        """Have a rider who has not booked wait at the stop for the next departure to try."""
        time_s = self._to_try[rider.request][0].time_s
        if time_s not in self._queues:
            self.world.env.process(self._board_queue(time_s))
        self._queues.setdefault(time_s, []).append(rider)

    def _board_queue(self, time_s: int) -> Steps:
        """No policy is asked: drivers let riders on in order of arrival, if that breaks no promise."""
        yield self.world.until(time_s)
        for rider in sorted(self._queues.pop(time_s), key=lambda one: self._to_try[one.request][0].ready_s):
            departure = self._to_try[rider.request].pop(0)
            if self._assign(rider, departure.offers):
                assert rider.promise is not None
                rider.promise = replace(rider.promise, ready_s=departure.ready_s)
            elif self._to_try[rider.request]:
                self._queue(rider)
            else:
                rider.refuse(dispatch_reason(self.desk({}), self.running, departure.offers), time_s)

    def _rebook(self, rider: Rider) -> None:
        """Try the rider's other trips, and then any that can call at the promised station."""
        world = self.world
        first = rider.promise
        assert first is not None
        if not self._assign(rider, self._bookable(rider)):
            there = {self.promised[rider.request].board[0].station: 0}
            offers = rescue_offers(world, self.running.values(), rider, there, max(world.now_s, first.from_s))
            if not self._assign(rider, offers):
                rider.end("stranded", world.now_s, Reason.BREAKDOWN)
                return
            assert rider.promise is not None
            rider.promise = replace(rider.promise, ready_s=first.ready_s, walk_to_s=first.walk_to_s)
        assert rider.promise is not None
        if world.now_s >= first.ready_s - first.walk_to_s:  # the rider has set out already
            rider.promise = replace(rider.promise, ready_s=first.ready_s)
        # Punctuality is still judged by what the rider was first told.
        rider.promise = replace(rider.promise, from_s=first.from_s, to_s=first.to_s)
        rider.redispatched = True

    def _assign(self, rider: Rider, offers: Sequence[Offer]) -> bool:
        """Give the rider the cheapest of these offers that a trip can keep, whatever the policy."""
        desk = self.desk({rider.request: offers})
        if quote := desk.best_quote(rider.request):
            desk.accept(quote)
        self.promised.update(desk.accepted)
        return bool(desk.accepted)
