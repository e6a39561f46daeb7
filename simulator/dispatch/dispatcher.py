"""The dispatcher of a line service: it takes bookings to a policy, and looks after riders when trips fail."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.model.rides import Offer
from simulator.dispatch.desk import Desk
from simulator.dispatch.eligibility import as_booked
from simulator.dispatch.policy import Policy
from simulator.dispatch.refusals import design_reasons, dispatch_reason
from simulator.dispatch.rescue import finish_on_foot, rescue_offers, walks_around_s
from simulator.dispatch.running_trips import RunningTrip
from simulator.dispatch.schedule import Schedule
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import Steps, World


class Dispatcher:
    """The `Service` of microtransit and of transit."""

    def __init__(self, world: World, schedule: Schedule, policy: Policy) -> None:
        self.world, self.schedule, self.policy = world, schedule, policy
        self.running = schedule.running(world.opening_s)
        self.offers = schedule.offers(world.day)
        self.promised: dict[int, Offer] = {}  # each rider's latest promise
        self.lower_bound: float | None = None
        self._design_reasons = design_reasons(schedule, world.day)
        self._deferred: dict[int, list[int]] = {}

    def asks_s(self, rider: Rider) -> int:
        if rider.booking.walk_up and (chances := self._walk_up_chances(rider)):
            rider.booked_s = chances[0][0]
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        if rider.request not in self.offers:
            rider.refuse(self._design_reasons[rider.request], self.world.now_s)
        elif rider.booking.walk_up:
            self.world.env.process(self._walk_up(rider))
        elif self._bookable(rider):
            self._decide([rider.request])
        else:
            rider.refuse(Reason.BOOKED_LATE, self.world.now_s)

    def cancel(self, rider: Rider) -> None:
        if rider.request in self.promised:
            current = self.running[self.promised[rider.request].trip]
            self.release(rider.request)
            current.tidy(self.world.now_s)

    def release(self, request: int) -> None:
        """Free whatever is still held for a request, on its trip and on the one it was to change to."""
        offer = self.promised[request]
        if request in self.running[offer.trip].held:
            self.running[offer.trip].drop(request)
        for onward in (self.running[change.trip] for change in offer.onward):
            if onward.changing_in.pop(request, None):
                onward.changed()

    def abandon(self, running: Sequence[RunningTrip], set_down: Sequence[Rider], station: int) -> None:
        """Give up a broken vehicle's trips. Those it has set down at `station` are helped first."""
        riders = self.world.riders
        booked = [riders[request] for one in running for request, offer in one.held.items() if offer.board]
        changing = [
            (riders[request], one.stations[one.transfer_checkpoint])
            for one in running
            for request in one.at_transfer
        ]
        for rider in (*set_down, *booked):
            self.release(rider.request)
        for current in running:
            current.cancelled, current.changing_in, current.at_transfer = True, {}, []
            current.follow([])
        for rider, _ in changing:
            rider.connection = "missed"
        for rider, where in [*((rider, station) for rider in set_down), *changing]:
            self.rescue(rider, where, Reason.BREAKDOWN)
        for rider in booked:
            self._rebook(rider)

    def rescue(self, rider: Rider, station: int, cause: Reason) -> None:
        """Find a way on for a rider who has been left at a station."""
        world = self.world
        if finish_on_foot(world, rider, station):
            return
        walks_s = walks_around_s(world, station)
        if self._seat(rider, rescue_offers(world, self.running.values(), rider, walks_s, world.now_s)):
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
                    world.env.process(self._return_to(until_s))
                self._deferred.setdefault(until_s, []).append(request)
            elif request not in desk.accepted:
                world.riders[request].refuse(
                    dispatch_reason(desk, self.running, waiting[request]), world.now_s
                )

    def _return_to(self, time_s: int) -> Steps:
        yield self.world.until(time_s)
        requests = [
            request for request in self._deferred.pop(time_s) if not self.world.riders[request].status
        ]
        if requests:
            self._decide(requests)

    def _bookable(self, rider: Rider) -> list[Offer]:
        offers = self.offers.get(rider.request, ())
        allowed = (as_booked(self.world, self.running[offer.trip], rider, offer) for offer in offers)
        return [offer for offer in allowed if isinstance(offer, Offer)]

    def _walk_up_chances(self, rider: Rider) -> list[tuple[int, Offer]]:
        """When each trip is due at the checkpoint that suits a walk-up best, with its offer there."""
        chances = []
        for offer in self._bookable(rider):
            current = self.running[offer.trip]
            calls = [
                (option.cost(time_s), time_s, option)
                for option in offer.board
                for station, time_s in zip(current.stations[:-1], current.scheduled_s, strict=False)
                if station == option.station and option.earliest_s <= time_s <= option.latest_s
            ]
            if calls:
                _, time_s, option = min(calls)
                chances.append((time_s, replace(offer, board=(option,))))
        return sorted(chances, key=lambda chance: chance[0])

    def _walk_up(self, rider: Rider) -> Steps:
        """No policy is asked: a driver lets on whoever is there, if that breaks no promise."""
        reason = Reason.NEEDS_BOOKING
        for time_s, offer in self._walk_up_chances(rider):
            yield self.world.until(time_s)
            if self._seat(rider, [offer]):
                return
            reason = dispatch_reason(self.desk({}), self.running, [offer])
        rider.refuse(reason, self.world.now_s)

    def _rebook(self, rider: Rider) -> None:
        """Try the rider's other trips, and then any that can call at the promised station."""
        world, first = self.world, rider.promise
        assert first is not None
        if not self._seat(rider, self._bookable(rider)):
            there = {self.promised[rider.request].board[0].station: 0}
            offers = rescue_offers(world, self.running.values(), rider, there, max(world.now_s, first.from_s))
            if not self._seat(rider, offers):
                rider.end("stranded", world.now_s, Reason.BREAKDOWN)
                return
            assert rider.promise is not None
            rider.promise = replace(rider.promise, ready_s=first.ready_s, walk_to_s=first.walk_to_s)
        # Punctuality is still judged by what the rider was first told.
        assert rider.promise is not None
        rider.promise = replace(rider.promise, from_s=first.from_s, to_s=first.to_s)
        rider.redispatched = True

    def _seat(self, rider: Rider, offers: Sequence[Offer]) -> bool:
        """Give the rider the cheapest of these offers that a trip can keep, whatever the policy."""
        desk = self.desk({rider.request: offers})
        for quote in desk.quotes(rider.request)[:1]:
            desk.accept(quote)
        self.promised.update(desk.accepted)
        return bool(desk.accepted)
