"""The parts of a service on one day, and what each has promised."""

from collections.abc import Sequence

from planner.model import Offer
from simulator.dispatch.ranked_offers import DayOffers
from simulator.dispatch.schedule import Schedule
from simulator.vans.zone_vans import ZoneVans
from simulator.world.world import World


class Parts:
    """The trips and the zones' vans.

    Attributes:
        offers: What the trips could offer each request if nobody else rode.
        promised: Each rider's latest promise from a trip. It lists any change to another trip.
        changes_at: For a party that has yet to change between a van and a line, the station.
    """

    def __init__(
        self, world: World, schedule: Schedule, offers: DayOffers, zones: Sequence[ZoneVans]
    ) -> None:
        self.world = world
        self.schedule = schedule
        self.offers = offers
        self.zones = zones
        self.running = schedule.running(world.opening_s)
        self.promised: dict[int, Offer] = {}
        self.changes_at: dict[int, int] = {}

    def vans_holding(self, request: int) -> ZoneVans | None:
        """The zone whose van has yet to pick the party up, or to set it down."""
        return next((vans for vans in self.zones if vans.holds(request)), None)

    def release(self, request: int) -> None:
        """Free whatever is still held for a request, in every part."""
        self.changes_at.pop(request, None)
        for vans in self.zones:
            vans.release(request)
        if offer := self.promised.pop(request, None):
            for trip in (offer.trip, *(change.trip for change in offer.onward)):
                if request in self.running[trip].held:
                    self.running[trip].drop(request)

    def withdraw(self, request: int) -> None:
        """Release a party that has not boarded, and find its trip the best route for those who are left."""
        offer = self.promised.get(request)
        self.release(request)
        if offer:
            self.running[offer.trip].reoptimise(self.world.now_s)
