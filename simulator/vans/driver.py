"""One door-to-door vehicle working through its route."""

from typing import TYPE_CHECKING, Protocol

from planner.pricing.vans import REST, Records, Row
from simulator.world import Place, Rider, Steps, Vehicle, absent

if TYPE_CHECKING:
    from simulator.vans.zone_vans import ZoneVans


class VanControl(Protocol):
    """Whom a driver reports to, since a rider's journey may go on in another part of the service."""

    def alighted(self, rider: Rider, place: Place) -> None:
        """A party is at the end of its ride."""

    def stayed_away(self, rider: Rider) -> None:
        """A party was not at its pickup, and will not travel."""

    def van_broke_down(self, vans: "ZoneVans", set_down: list[Rider], place: Place, lost: Records) -> None:
        """A van has set down its riders at `place`, and will not make the `lost` stops."""


class VanDriver:
    """Follows the route, which may change at any call or while the van stands, but not on a drive."""

    def __init__(self, vans: "ZoneVans", van: int, control: VanControl) -> None:
        self.world = vans.world
        self.van = van
        self.standing = False
        self._vans = vans
        self._control = control
        self._duty = vans.routes.duties[van]
        self._place = self._duty.place
        terms = vans.terms
        self.vehicle = Vehicle(
            self.world,
            terms.names[van],
            vans.places.place(self._place),
            terms.zone.vehicle.seats,
            self.world.now_s,
            vehicle_type=terms.type_name,
            zone=terms.zone.name,
        )
        self._holding = False
        self._sent_to: int | None = None
        self._homes: list[int] = []
        self._woken = self.world.env.event()
        self.world.env.process(self._work())

    def wake(self) -> None:
        """Look at the route again."""
        if self.standing:
            self.standing = False
            self._woken.succeed()

    def send(self, place: int) -> None:
        """Drive a standing van somewhere else to wait."""
        self._sent_to = place
        self._head_for(place)  # at once, since a booking in this very second must not count on the old place
        self.wake()

    def release(self, homes: list[int]) -> None:
        """Drive to the nearest of these places whenever there is nothing to do."""
        self._homes = homes
        self.wake()

    def is_held_for(self, request: int) -> bool:
        """Whether the van would have left by now, but for this party."""
        stop = self._vans.routes.stops(self.van)[0]
        ready_s = max(stop["from_s"], self.vehicle.call.done_s)
        return bool(self._holding and stop["request"] == request and ready_s < self.world.now_s)

    def _work(self) -> Steps:
        if self._duty.from_s > self.world.now_s:
            yield self.world.until(self._duty.from_s)
        while True:
            stops = self._vans.routes.stops(self.van)
            sent_to = self._sent_to
            self._sent_to = None
            if sent_to is not None:
                yield from self._drive(sent_to)
            elif (home := self._way_home(stops)) is not None:
                yield from self._drive(home)
            elif len(stops):
                yield from self._approach(stops[0])
            else:
                yield from self._stand(None)

    def _way_home(self, stops: Records) -> int | None:
        """The home to go to, if there is nothing to do but take a rest that leaves time for it."""
        if not self._homes or self._place in self._homes or (len(stops) and stops[0]["request"] != REST):
            return None
        home = min(self._homes, key=lambda home: self._vans.places.drive_s[self._place, home])
        there_s = self.world.now_s + self._vans.routes.hop_s(self._place, home)
        return None if len(stops) and there_s > stops[0]["from_s"] else home

    def _approach(self, stop: Row) -> Steps:
        """Take the next step toward making a stop."""
        place = int(stop["place"])
        due_s = int(stop["from_s"])
        if place != self._place:
            due_s = self._leave_s(place, due_s)
        if due_s > self.world.now_s:
            yield from self._stand(due_s)
        elif place != self._place:
            yield from self._drive(place)
        elif stop["request"] == REST:
            yield from self._rest(stop)
        elif stop["request"] in self._vans.awaited:
            yield from self._hold(int(stop["request"]), due_s + self.world.settings.transfer_hold_s)
        else:
            yield from self._make_stop(self.world.riders[stop["request"]], boards=stop["riders"] > 0)

    def _leave_s(self, place: int, due_s: int) -> int:
        """An empty van sets off no sooner than it must, since a nearer booking may yet come."""
        if self.vehicle.aboard or place in self._homes:
            return self.world.now_s
        return due_s - self._vans.routes.hop_s(self._place, place) - self.world.settings.early_start_s

    def _stand(self, until_s: int | None) -> Steps:
        self.standing = True
        self._woken = self.world.env.event()
        yield self._woken if until_s is None else self._woken | self.world.until(until_s)
        self.standing = False

    def _hold(self, request: int, until_s: int) -> Steps:
        """Wait for a party that changes from a line, and give it up if it has not come by `until_s`."""
        self.standing = self._holding = True
        self._woken = self.world.env.event()
        given_up = self.world.end_of(until_s, rank=3)  # after the buses of that second
        yield self._woken | given_up
        self.standing = self._holding = False
        if given_up.processed and request in self._vans.awaited:
            self._vans.release(request)

    def _rest(self, rest: Row) -> Steps:
        """A crew that is late for its break still takes all of it."""
        least_s = min(int(rest["takes_s"]), self.world.study.settings.handouts.min_break_s)
        done_s = max(int(rest["from_s"] + rest["takes_s"]), self.world.now_s + least_s)
        self._vans.routes.make_stop(self.van, done_s)
        yield self.world.until(done_s)

    def _head_for(self, place: int) -> None:
        routes = self._vans.routes
        routes.move(self.van, place, self.world.now_s + routes.hop_s(self._place, place))

    def _drive(self, place: int) -> Steps:
        vans = self._vans
        self._head_for(place)
        arrived = yield from self.vehicle.drive(
            vans.places.place(place),
            vans.places.drive_s.item(self._place, place),
            vans.places.drive_m.item(self._place, place),
            in_service=bool(self.vehicle.aboard),
            havens=vans.terms.stations,
        )
        if arrived:
            self._place = place
            dwell_s = vans.routes.rules.dwell_s.item(place)
            vans.routes.move(self.van, place, self.world.now_s + dwell_s)
            yield from self.vehicle.stay(dwell_s)
        else:
            self._place = vans.places.nearest(self.vehicle.place.node)
            vans.routes.move(self.van, self._place, self.world.now_s + self.world.settings.repair_s)
            lost = vans.routes.clear(self.van)
            self._control.van_broke_down(vans, self.vehicle.evacuate(), self.vehicle.place, lost)
            yield from self.vehicle.repair()

    def _make_stop(self, rider: Rider, *, boards: bool) -> Steps:
        world = self.world
        if boards and absent(rider):
            self._control.stayed_away(rider)
            wait_s = rider.booking.no_show * world.settings.no_show_wait_s
            self._vans.routes.move(self.van, self._place, world.now_s + wait_s)
            yield from self.vehicle.wait_for_absent([rider])
            return
        takes_s = self.vehicle.pick_up(rider) if boards else self.vehicle.set_down(rider)
        self._vans.routes.make_stop(self.van, world.now_s + takes_s)
        if not boards:
            self._control.alighted(rider, self.vehicle.place)
        yield from self.vehicle.stay(takes_s)
