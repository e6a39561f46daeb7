"""Looking after riders on their way: connections, and other rides after a missed one or a breakdown."""

from collections.abc import Sequence
from dataclasses import replace

from planner.model import NEVER_S, Offer
from planner.pricing.vans import Records, Row
from simulator.dispatch.desk import assign
from simulator.dispatch.eligibility import open_to
from simulator.dispatch.parts import Parts
from simulator.dispatch.promising import offer_with_van
from simulator.dispatch.rescue import (
    belated_rides,
    end_walks_s,
    finish_on_foot,
    rescue_offers,
    walks_around_s,
)
from simulator.dispatch.running_trips import RunningTrip
from simulator.dispatch.van_journeys import VanJourneys
from simulator.records import Reason
from simulator.vans.zone_vans import ZoneVans
from simulator.world import Place, Rider
from simulator.world.vehicles import station_place


class Recovery:
    """What the drivers of buses and of vans report to. No policy is asked, and nobody declines."""

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self._world = parts.world
        self._network = parts.world.study.network

    def stayed_away(self, rider: Rider) -> None:
        """Free all that was held for a party that is not at its pickup."""
        self.parts.release(rider.request)

    def alighted(self, rider: Rider, place: Place, left: Offer | None = None) -> None:
        """A party that has `left` a trip, or else a van, has arrived or has a connection to make."""
        parts = self.parts
        request = rider.request
        if left and left.onward:
            change = left.onward[0]
            onward = parts.running[change.trip]
            self._join(rider, place, onward, onward.change_walk_s(change, left))
        elif parts.changes_at.pop(request, None) is None:
            rider.end("served", self._world.now_s)
        elif vans := parts.vans_holding(request):
            rider.connection = "held" if vans.meet(request) else "made"
        elif (offer := parts.promised.get(request)) and offer.continues:
            self._join(rider, place, parts.running[offer.trip], 0)
        else:
            self.miss_connection(rider, place, Reason.MISSED_CONNECTION)

    def miss_connection(self, rider: Rider, place: Place, cause: Reason) -> None:
        """Record the connection as missed, and find the party another way on."""
        rider.connection = "missed"
        self._rescue(rider, place, cause)

    def bus_broke_down(self, lost: Sequence[RunningTrip], set_down: Sequence[Rider], place: Place) -> None:
        """Give up a broken bus's trips. Those whom it has set down at `place` are helped first."""
        riders = self._world.riders
        waiting = [(one, offer) for one in lost for offer in one.held.values() if offer.board]
        changing = [offer for one, offer in waiting if offer.request in one.changed_at_s]
        for current in lost:
            current.cancelled = True
            current.held = {}
            current.follow([])
        booked = [offer for _, offer in waiting if not offer.continues]
        for offer in booked:
            self.parts.release(offer.request)
        for rider in set_down:
            self._rescue(rider, place, Reason.BREAKDOWN)
        for offer in changing:
            stop = station_place(self._network, offer.board[0].station)
            self.miss_connection(riders[offer.request], stop, Reason.BREAKDOWN)
        for offer in booked:
            self._rebook(riders[offer.request], station_place(self._network, offer.board[0].station))

    def van_broke_down(self, vans: ZoneVans, set_down: list[Rider], place: Place, lost: Records) -> None:
        """Those on board come first, and then those yet to board, in the order of their pickups."""
        for rider in set_down:
            if not self._keep_connection(rider, vans, place):
                self._rescue(rider, place, Reason.BREAKDOWN)
        for stop in lost[lost["riders"] > 0]:
            rider = self._world.riders[stop["request"]]
            pickup = vans.places.place(stop["place"])
            promised = vans.routes.rides[rider.request].copy()
            promised["alight_from_s"] = -NEVER_S
            if self._give_ride(rider, vans, promised):
                continue
            if rider.request in vans.awaited:  # it will find the van gone when it comes
                vans.release(rider.request)
            elif not rider.stages:
                self._rebook(rider, pickup)
            elif rider.connection in ("made", "held"):
                self.miss_connection(rider, pickup, Reason.BREAKDOWN)
            else:
                self._rescue(rider, pickup, Reason.BREAKDOWN)

    def _join(self, rider: Rider, place: Place, onward: RunningTrip, walk_s: int) -> None:
        """Send a party to the trip that it changes to, if that is still to come."""
        if rider.request not in onward.held:
            self.miss_connection(
                rider, place, Reason.BREAKDOWN if onward.cancelled else Reason.MISSED_CONNECTION
            )
            return
        rider.change_walk_s = walk_s
        there_s = onward.changed_at_s[rider.request] = self._world.now_s + walk_s
        at_stop = onward.block.station == onward.held[rider.request].board[0].station
        held = at_stop and onward.holding_from_s is not None and onward.holding_from_s < there_s
        rider.connection = "held" if held else "made"
        onward.changed()

    def _keep_connection(self, rider: Rider, vans: ZoneVans, place: Place) -> bool:
        """Have another van take a party on to its line, if it can be there while the line is held."""
        if rider.request not in self.parts.changes_at:
            return False
        ride = vans.routes.rides[rider.request].copy()
        ride["origin"] = vans.places.nearest(place.node)
        if ride["origin"] == ride["destination"]:
            self.alighted(rider, place)
            return True
        ride["board_from_s"] = ride["wanted_s"] = self._world.now_s
        ride["alight_from_s"] = -NEVER_S
        ride["board_to_s"] = ride["alight_to_s"] = ride["alight_to_s"] + self._world.settings.transfer_hold_s
        return self._give_ride(rider, vans, ride)

    def _rescue(self, rider: Rider, place: Place, cause: Reason) -> None:
        """Find a way on for a party that has been left somewhere: on foot, by a line, or else by van."""
        world = self._world
        stop = self.parts.changes_at.get(rider.request)
        if stop is not None and place == station_place(self._network, stop):
            self.alighted(rider, place)
            return
        self.parts.release(rider.request)
        if finish_on_foot(world, rider, place):
            return
        # One who was changing bus may still be on the way to the station.
        from_s = max(world.now_s, (rider.stages[0].alight_s or 0) + rider.change_walk_s)
        last_walks_s = end_walks_s(world, world.day.destination, rider)
        first_walks_s = walks_around_s(world, place)
        if stop is not None:
            rider.connection = "missed"
        if self._by_line(rider, first_walks_s, last_walks_s, from_s) or self._by_van(rider, place, from_s):
            rider.redispatched = True
        elif stop is not None and (
            self._by_line(rider, first_walks_s, {stop: 0}, from_s) or self._by_van(rider, place, from_s, stop)
        ):
            self.parts.changes_at[rider.request] = stop  # where it is helped again
            rider.redispatched = True
        else:
            rider.end("stranded", world.now_s, cause)

    def _rebook(self, rider: Rider, pickup: Place) -> None:
        """Try the party's other trips, then any ride from the promised place, and then a van and a line."""
        world = self._world
        parts = self.parts
        first = rider.promise
        assert first is not None
        parts.release(rider.request)
        from_s = max(world.now_s, first.from_s)
        there = {self._network.station_index[pickup.station]: 0} if first.trip and pickup.station else {}
        last_walks_s = end_walks_s(world, world.day.destination, rider)
        if assign(parts, rider, open_to(parts, rider, parts.offers.of(rider.request))):
            if world.now_s >= first.ready_s - first.walk_to_s:  # the party has set out already
                rider.amend(ready_s=first.ready_s)
        elif self._by_line(rider, there, last_walks_s, from_s) or self._by_van(rider, pickup, first.from_s):
            rider.amend(ready_s=first.ready_s, walk_to_s=first.walk_to_s)
        elif journey := VanJourneys(parts, rider, parts.zones).best():
            offer_with_van(parts, journey)
        else:
            rider.end("stranded", world.now_s, Reason.BREAKDOWN)
            return
        # Punctuality is still judged by what the rider was first told.
        rider.amend(from_s=first.from_s, to_s=first.to_s)
        rider.redispatched = True

    def _by_line(
        self, rider: Rider, first_walks_s: dict[int, int], last_walks_s: dict[int, int], from_s: int
    ) -> bool:
        trips = self.parts.running.values()
        return assign(
            self.parts, rider, rescue_offers(self._world, trips, rider, first_walks_s, last_walks_s, from_s)
        )

    def _by_van(self, rider: Rider, place: Place, from_s: int, stop: int | None = None) -> bool:
        """A van from a place to the party's destination, or else to a connecting `stop`."""
        for vans in () if rider.booking.never_books else self.parts.zones:
            for ride, walk_s in belated_rides(vans, rider, place, from_s, stop):
                if quote := vans.quote(rider.request, ride):
                    rider.accept(replace(vans.accept(quote), walk_from_s=walk_s), self._world.now_s)
                    return True
        return False

    def _give_ride(self, rider: Rider, vans: ZoneVans, ride: Row) -> bool:
        """Put a ride in another van of its zone, and leave the rest of the party's promise as it was."""
        quote = vans.quote(rider.request, ride)
        if quote:
            vans.accept(quote)
            rider.redispatched = True
        return quote is not None
