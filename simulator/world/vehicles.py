"""A vehicle's movements and their records. Where it goes is for a service to say."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from scenarios.arrays import Ints
from scenarios.roads import Network, nearest
from simulator.records import CallRecord
from simulator.world.riders import Place, Rider, Stage
from simulator.world.world import Steps, World


def station_place(network: Network, station: int) -> Place:
    """A station as a place where a vehicle can call."""
    return Place(int(network.station_node[station]), network.station_ids[station])


@dataclass(slots=True)
class OpenCall:
    """The call that a vehicle is making. `done_s` is when it last had something to do there."""

    arrive_s: int
    done_s: int
    drive_s: int = 0
    drive_m: float = 0.0
    in_service: bool = False
    trip: str | None = None
    line: str | None = None
    route: str | None = None
    scheduled_s: int | None = None
    boarded: int = 0
    alighted: int = 0
    layover_s: int = 0
    breakdown: bool = False


class Vehicle:
    """Use its generators with `yield from` inside one SimPy process. It joins the world's fleet when made."""

    def __init__(
        self,
        world: World,
        name: str,
        place: Place,
        seats: int,
        start_s: int,
        *,
        vehicle_type: str | None,
        zone: str | None = None,
    ) -> None:
        self.world = world
        self.name = name
        self.place = place
        self.seats = seats
        self.vehicle_type = vehicle_type
        self.zone = zone
        self.number = len(world.vehicles)
        self.aboard: list[Rider] = []
        self.call = OpenCall(start_s, start_s)
        self._calls: list[CallRecord] = []
        world.vehicles.append(self)

    @property
    def station(self) -> int:
        """The station that it is at. A bus is always at one."""
        return self.world.study.network.station_index[str(self.place.station)]

    def drive(
        self, to: Place, planned_s: int, metres: float, *, in_service: bool, havens: Ints | None = None
    ) -> Generator[simpy.Event, Any, bool]:
        """End this call, drive, and begin the next. False means a breakdown: `evacuate` and `repair`.

        A vehicle that fails drives on, or back, to the nearest station, and stands there. A van keeps to the
        stations `havens`, and may also stand at a door at either end of the drive.
        """
        world = self.world
        leave_s = self.world.now_s
        self._close_call()
        drive_s = world.traffic.drive_s(self.place.node, to.node, planned_s, leave_s)
        broken_s = world.traffic.breakdown_s(self.number, leave_s, leave_s + drive_s)
        if broken_s is not None:
            share = (broken_s - leave_s) / drive_s
            haven = self._haven(to, share, havens)
            if haven != to:
                haven_s, haven_m = world.study.network.travel_between(
                    np.array([self.place.node]), np.array([haven.node])
                )
                there_s = world.traffic.drive_s(self.place.node, haven.node, haven_s.item(), leave_s)
                drive_s = max(broken_s - leave_s, there_s)
                metres = max(metres * share, haven_m.item())
                to = haven
        yield world.env.timeout(drive_s)
        self.place = to
        self.call = OpenCall(world.now_s, world.now_s, drive_s, float(metres), in_service)
        self.call.breakdown = broken_s is not None
        return broken_s is None

    def new_call(self) -> None:
        """Begin another call without moving, as for a trip that starts where the last one ended."""
        self._close_call()
        self.call = OpenCall(self.world.now_s, self.world.now_s)

    def stay(self, seconds: int) -> Steps:
        """Spend time as part of this call. Time spent in any other way after it is idle."""
        if seconds > 0:
            yield self.world.env.timeout(seconds)
        self.call.done_s = self.world.now_s

    def set_down(self, rider: Rider) -> int:
        """Let a party off, and return the dwell that it adds. The caller ends it as `served` if it is."""
        self.aboard.remove(rider)
        rider.stages[-1].alight = self.place
        rider.stages[-1].alight_s = self.world.now_s
        self.call.alighted += rider.party
        self.call.done_s = self.world.now_s
        return rider.wheelchairs * self.world.settings.wheelchair_s

    def pick_up(self, rider: Rider) -> int:
        """Let a party on, and return the dwell that it adds. Check `absent` first."""
        self.aboard.append(rider)
        rider.stages.append(
            Stage(self.name, self.call.trip, self.call.route or self.zone, self.place, self.world.now_s)
        )
        self.call.boarded += rider.party
        self.call.done_s = self.world.now_s
        settings = self.world.settings
        return rider.party * settings.boarding_s + rider.wheelchairs * settings.wheelchair_s

    def wait_for_absent(self, riders: Sequence[Rider], *, expected: bool = True) -> Steps:
        """End parties who are not at their pickup. The driver waits for no-shows that were `expected`.

        One who was going to cancel does so now at the latest.
        """
        for rider in riders:
            if not rider.booking.no_show:
                rider.end("cancelled", self.world.now_s)
        no_shows = [rider for rider in riders if rider.booking.no_show]
        if no_shows and expected:
            yield from self.stay(self.world.settings.no_show_wait_s)
        for rider in no_shows:
            rider.end("no_show", self.world.now_s)

    def evacuate(self) -> list[Rider]:
        """Set everyone down after a breakdown. The caller finds each another ride or ends it `stranded`."""
        riders = list(self.aboard)
        for rider in riders:
            self.set_down(rider)
        return riders

    def repair(self) -> Steps:
        """Stand still for `simulation.repair_s`."""
        yield from self.stay(self.world.settings.repair_s)

    def finish(self) -> list[CallRecord]:
        """End the last call and return them all."""
        self._close_call()
        return self._calls

    def _close_call(self) -> None:
        call = self.call
        self._calls.append(
            CallRecord(
                day=self.world.day.name,
                replication=self.world.realised.replication,
                vehicle=self.name,
                trip=call.trip,
                station=self.place.station,
                scheduled_s=call.scheduled_s,
                arrive_s=call.arrive_s,
                depart_s=call.done_s,
                load=sum(rider.party for rider in self.aboard),
                node=self.place.node,
                line=call.line,
                checkpoint=call.scheduled_s is not None,
                boarded=call.boarded,
                alighted=call.alighted,
                wheelchairs=sum(rider.wheelchairs for rider in self.aboard),
                seats=self.seats,
                drive_s=call.drive_s,
                drive_m=call.drive_m,
                in_service=call.in_service,
                layover_s=call.layover_s,
                breakdown=call.breakdown,
                part=call.route or self.zone,
                vehicle_type=self.vehicle_type,
            )
        )

    def _haven(self, to: Place, share: float, havens: Ints | None) -> Place:
        """Where a vehicle stands that fails after this share of a drive."""
        network = self.world.study.network
        path = network.node_path_xy(self.place.node, to.node)
        along_m = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))])
        point = np.array([[np.interp(share * along_m[-1], along_m, axis) for axis in path.T]])
        stations = np.arange(len(network.station_ids)) if havens is None else havens
        if self.aboard:  # a breakdown must not deliver riders to a hub
            stations = np.setdiff1d(stations, network.hubs)
        places = [place for place in (self.place, to) if place.station is None]
        if len(stations):
            places.append(station_place(network, int(nearest(point, network.station_xy, stations)[0][0])))
        return min(
            places or [self.place],
            key=lambda place: float(np.linalg.norm(network.node_xy[place.node] - point)),
        )


def absent(rider: Rider) -> bool:
    """Whether the driver finds nobody at the pickup: a no-show, or a cancellation that is yet to come."""
    return not rider.booking.would_travel
