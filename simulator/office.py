"""The desk with the clock stopped before the day, for real bookings."""

from collections.abc import Sequence
from dataclasses import replace

from scenarios.day import Day
from simulator.dispatch.desk import Desk
from simulator.dispatch.drivers import start_vehicles
from simulator.dispatch.parts import Parts
from simulator.dispatch.promising import felt_loss_s, offer_with_van
from simulator.dispatch.quotes import Quote, VanJourney
from simulator.dispatch.refusals import design_reasons, dispatch_reason
from simulator.dispatch.schedule import Schedule
from simulator.dispatch.van_journeys import VanJourneys
from simulator.records import DayRecords, Reason
from simulator.vans.terms import VanTerms
from simulator.vans.zone_vans import ZoneVans
from simulator.world import World
from simulator.world.realised import booked_ahead


class BookingOffice:
    """Answers requests, which are rows of a day, in the order asked and as the policy `immediate` would.

    Everybody books, on fixed routes too, and nobody declines. A promised rider keeps the same vehicles.

    Attributes:
        riders: One for each row. Once answered, it has a `promise` or a `reason`; after `run`, its `stages`.
    """

    def __init__(self, schedule: Schedule, zones: Sequence[VanTerms], day: Day) -> None:
        self._world = world = World(schedule.timetable.study, booked_ahead(day))
        self.riders = world.riders
        vans = [ZoneVans(world, terms, moves_riders=False) for terms in zones]
        self._parts = Parts(world, schedule, schedule.offers(world.day), vans)
        self._design_reasons = design_reasons(self._parts)
        start_vehicles(self._parts, early_home=True)

    def book(self, request: int) -> None:
        """Promise a request its best journey, or refuse it."""
        desk = self._desk(request)
        answer = self._answer(desk, request)
        if isinstance(answer, Quote):
            desk.accept(answer)
        elif isinstance(answer, VanJourney):
            offer_with_van(self._parts, answer)
        elif offers := self._parts.offers.of(request):
            self.riders[request].refuse(dispatch_reason(desk, self._parts.running, offers), desk.now_s)
        else:
            self.riders[request].refuse(answer or self._design_reasons[request], desk.now_s)

    def cancel(self, request: int) -> None:
        """Free all that is held for a request, unless it was refused."""
        if self.riders[request].status is None:
            self.riders[request].end("cancelled", self._world.now_s)
            self._parts.withdraw(request)

    def would_take(self, request: int) -> bool:
        """Whether booking a request now would get it a promise. Nothing changes."""
        return isinstance(self._answer(self._desk(request), request), Quote | VanJourney)

    def run(self) -> DayRecords:
        """Drive the day as planned, once. Rows that were never booked count as cancelled."""
        for rider in self.riders:
            if rider.promise is None:
                self.cancel(rider.request)
        records = self._world.finish(self._parts.schedule.service.name, "immediate")
        return replace(
            records, van_shifts=tuple(one for vans in self._parts.zones for one in vans.terms.shifts)
        )

    def _desk(self, request: int) -> Desk:
        return Desk(self._parts, {request: self._parts.offers.of(request)})

    def _answer(self, desk: Desk, request: int) -> Quote | VanJourney | Reason | None:
        """The best journey, or else the vans' reason, if they have one."""
        line = desk.best_quote(request, 0.0)
        zones = [vans for vans in self._parts.zones if not line or vans.terms.zone.direct_if_line]
        search = VanJourneys(self._parts, self.riders[request], zones)
        journey = search.best()
        if line and not (journey and journey.loss_s < felt_loss_s(self._parts, line, request)):
            return line
        return journey or search.reason()
