"""The dispatcher: it takes each request to the part of the service that suits it."""

from collections.abc import Sequence

from planner.model import NEVER_S, Offer
from simulator.dispatch.desk import Desk
from simulator.dispatch.eligibility import open_to
from simulator.dispatch.parts import Parts
from simulator.dispatch.policy import Policy
from simulator.dispatch.promising import felt_loss_s, offer_with_van
from simulator.dispatch.refusals import design_reasons, dispatch_reason
from simulator.dispatch.van_journeys import VanJourneys
from simulator.dispatch.walk_ups import Departure, StopQueues
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import Steps


class Dispatcher:
    """The `Operator` of every service.

    A rider turns up for a journey on fixed routes, unless booking gives a better one. The policy answers
    bookings on lines. Vans take those whom the lines leave. With `direct_if_line` they compete for all.
    """

    def __init__(self, parts: Parts, policy: Policy) -> None:
        self.parts = parts
        self.world = parts.world
        self.policy = policy
        self.lower_bound: float | None = None
        self.design_reasons = design_reasons(parts)
        self._rival_zones = [vans for vans in parts.zones if vans.terms.zone.direct_if_line]
        self._stops = StopQueues(parts, self._left_behind)
        self._departures: dict[int, Departure] = {}  # the best for each request that could turn up
        self._deferred: dict[int, list[int]] = {}

    def asks_s(self, rider: Rider) -> int:
        """A rider with nothing to book is first heard of at the stop."""
        if departure := self._stops.best_departure(rider):
            self._departures[rider.request] = departure
            if departure.time_s <= rider.booked_s or not (self._rival_zones or self._bookable(rider)):
                rider.booked_s = departure.time_s
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        """Answer a request, or send it to a stop, or put it to the policy."""
        departure = self._departures.get(rider.request)
        if departure and departure.time_s <= self.world.now_s:
            self._turn_up(rider, departure)
            return
        if self._rival_zones and self._prefers_van(rider, departure):
            return
        if self._booking_pays(rider, departure):
            self._decide([rider.request])
        else:
            self._without_booking(rider)

    def cancel(self, rider: Rider) -> None:
        """Free all that was held for a rider."""
        self.parts.withdraw(rider.request)

    def offer_van(self, rider: Rider, from_s: int = -NEVER_S) -> Reason | None:
        """Offer the best journey with a van. If there is none, give the vans' reason, if they have one."""
        search = VanJourneys(self.parts, rider, self.parts.zones, from_s)
        if journey := search.best():
            offer_with_van(self.parts, journey)
            return None
        return search.reason()

    def _bookable(self, rider: Rider) -> Sequence[Offer]:
        if rider.booking.walk_up:
            return ()
        return open_to(self.parts, rider, self.parts.offers.to_book(rider.request))

    def _booking_pays(self, rider: Rider, departure: Departure | None) -> bool:
        offers = self._bookable(rider)
        if not (offers and departure):
            return bool(offers)
        return Desk(self.parts, {rider.request: offers}).best_quote(rider.request, departure.cost) is not None

    def _prefers_van(self, rider: Rider, departure: Departure | None) -> bool:
        """Offer a van that may compete with the lines, if its journey is felt less than theirs."""
        parts = self.parts
        losses_s = []
        for offers in (self._bookable(rider), departure.offers if departure else ()):
            if quote := Desk(parts, {rider.request: offers}).best_quote(rider.request):
                losses_s.append(felt_loss_s(parts, quote, rider.request))
        if not (losses_s or departure):
            return False  # every zone will be asked
        journey = VanJourneys(parts, rider, self._rival_zones).best()
        if not journey or journey.loss_s >= min(losses_s, default=NEVER_S):
            return False
        offer_with_van(parts, journey)
        return True

    def _decide(self, requests: Sequence[int]) -> None:
        world = self.world
        waiting = {request: self._bookable(world.riders[request]) for request in requests}
        desk = Desk(self.parts, waiting)
        self.policy.decide(desk, requests)
        left = [request for request in requests if request not in desk.accepted]
        if left and any(world.riders[request].status == "declined" for request in desk.accepted):
            self._decide(left)  # since there is room again
            return
        for request in left:
            if (until_s := desk.deferred.get(request)) is None:
                self._without_booking(world.riders[request], waiting[request])
                continue
            if until_s not in self._deferred:
                world.env.process(self._decide_deferred(until_s))
            self._deferred.setdefault(until_s, []).append(request)

    def _decide_deferred(self, time_s: int) -> Steps:
        yield self.world.until(time_s)
        requests = [
            request for request in self._deferred.pop(time_s) if not self.world.riders[request].status
        ]
        if requests:
            self._decide(requests)

    def _without_booking(self, rider: Rider, refused: Sequence[Offer] = ()) -> None:
        """A rider who has no booking on a line turns up for a fixed route, or else is offered a van."""
        departure = self._departures.get(rider.request)
        if departure and departure.time_s >= self.world.now_s + departure.walk_s * bool(refused):
            self._turn_up(rider, departure)
            return
        vans_reason = self.offer_van(rider)
        if rider.answered_s is not None:
            return
        if refused:
            reason = dispatch_reason(Desk(self.parts, {}), self.parts.running, refused)
        else:
            reason = vans_reason or self._why_no_line(rider)
        rider.refuse(reason, self.world.now_s)

    def _why_no_line(self, rider: Rider) -> Reason:
        """Why a rider has neither an offer to book nor a departure to turn up for."""
        offers = self.parts.offers
        if not offers.of(rider.request):
            return self.design_reasons[rider.request]
        if not offers.to_book(rider.request):
            return Reason.NO_TRIP
        return Reason.NEEDS_BOOKING if rider.booking.walk_up else Reason.BOOKED_LATE

    def _turn_up(self, rider: Rider, departure: Departure) -> None:
        now_s = self.world.now_s
        loss_s = self.parts.schedule.loss_s(departure.cost, rider.party)
        if self.world.declines(rider, loss_s):
            rider.decline(loss_s, now_s)
        elif rider.booking.would_travel:
            self._stops.join(rider, departure)
        elif rider.booking.no_show:
            rider.end("no_show", now_s)

    def _left_behind(self, rider: Rider, departure: Departure, reason: Reason) -> None:
        """The rider may still walk back, and ask for a van."""
        rider.turned_up = False
        self.offer_van(rider, self.world.now_s + departure.walk_s)
        if rider.answered_s is None:
            rider.refuse(reason, self.world.now_s)
