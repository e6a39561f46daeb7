"""One door-to-door vehicle working through its route."""

from collections.abc import Callable

from baselines.rideshare.places import Places
from baselines.rideshare.schedule import CarSchedule
from simulator.world import Place, Steps, Vehicle, World, absent


class CarDriver:
    """Follows the schedule, which may change at any call or while the vehicle stands, but not on a drive."""

    def __init__(
        self,
        world: World,
        noun: str,
        places: Places,
        schedule: CarSchedule,
        on_breakdown: Callable[["CarDriver"], None],
    ) -> None:
        self.world = world
        self.places = places
        self.schedule = schedule
        self.number = len(world.vehicles)
        self.place = int(schedule.fleet.start[self.number])
        where = self._at(self.place)
        seats = schedule.fleet.seats
        self.vehicle = Vehicle(world, f"{noun}-{self.number + 1}", where, seats, world.now_s)
        self.standing = False
        self._on_breakdown = on_breakdown
        self._sent_to: int | None = None
        self._homes: list[int] = []
        self._woken = world.env.event()
        world.env.process(self._work())

    def wake(self) -> None:
        """Look at the route again."""
        if self.standing:
            self.standing = False
            self._woken.succeed()

    def send(self, place: int) -> None:
        """Drive a standing vehicle somewhere else to wait."""
        self._sent_to = place
        self._head_for(place)  # at once, since a booking in this very second must not count on the old place
        self.wake()

    def release(self, homes: list[int]) -> None:
        """Drive to the nearest of these places once the route is done."""
        self._homes = homes
        self.wake()

    def _work(self) -> Steps:
        while True:
            stops = self.schedule.stops(self.number)
            sent_to = self._sent_to
            self._sent_to = None
            if sent_to is not None:
                yield from self._drive(sent_to)
            elif len(stops):
                place = int(stops[0]["place"])
                due_s = int(stops[0]["from_s"])
                if place != self.place:
                    due_s = self._leave_s(place, due_s)
                if due_s > self.world.now_s:
                    yield from self._stand(due_s)
                else:
                    yield from self._make_stop() if place == self.place else self._drive(place)
            elif self._homes and self.place not in self._homes:
                home = min(self._homes, key=lambda home: self.places.drive_s[self.place, home])
                yield from self._drive(home)
            else:
                yield from self._stand(None)

    def _leave_s(self, place: int, due_s: int) -> int:
        """An empty vehicle sets off no sooner than it must, since a nearer booking may yet come."""
        if self.vehicle.aboard or place in self._homes:
            return self.world.now_s
        return due_s - int(self.schedule.fleet.hop_s(self.place, place)) - self.world.settings.early_start_s

    def _stand(self, until_s: int | None) -> Steps:
        self.standing = True
        self._woken = self.world.env.event()
        yield self._woken if until_s is None else self._woken | self.world.until(until_s)
        self.standing = False

    def _head_for(self, place: int) -> None:
        hop_s = int(self.schedule.fleet.hop_s(self.place, place))
        self.schedule.move(self.number, place, self.world.now_s + hop_s)

    def _drive(self, place: int) -> Steps:
        world = self.world
        fleet = self.schedule.fleet
        between = (self.place, place)
        self._head_for(place)
        planned_s = int(self.places.drive_s[between])
        metres = float(self.places.drive_m[between])
        loaded = bool(self.vehicle.aboard)
        if (yield from self.vehicle.drive(self._at(place), planned_s, metres, in_service=loaded)):
            self.place = place
            self.schedule.move(self.number, place, world.now_s + fleet.dwell_s)
            yield from self.vehicle.stay(fleet.dwell_s)
        else:
            self.place = self.places.nearest(self.vehicle.place.node)
            self.schedule.move(self.number, self.place, world.now_s + world.settings.repair_s)
            self._on_breakdown(self)
            yield from self.vehicle.repair()

    def _make_stop(self) -> Steps:
        world = self.world
        stop = self.schedule.stops(self.number)[0]
        rider = world.riders[stop["request"]]
        boards = stop["riders"] > 0
        if boards and absent(rider):
            self.schedule.remove(self.number, rider.request)
            wait_s = rider.booking.no_show * world.settings.no_show_wait_s
            self.schedule.move(self.number, self.place, world.now_s + wait_s)
            yield from self.vehicle.wait_for_absent([rider])
            return
        if boards:
            takes_s = self.vehicle.pick_up(rider)
        else:
            takes_s = self.vehicle.set_down(rider)
            rider.end("served", world.now_s)
        self.schedule.make_stop(self.number, world.now_s + takes_s)
        yield from self.vehicle.stay(takes_s)

    def _at(self, place: int) -> Place:
        return Place(int(self.places.node[place]), self.places.station[place])
