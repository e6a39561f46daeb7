"""Each vehicle's stops on the day, with who gets on and off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from simulator import CallRecord
from simulator.world import Place, Rider, Stage


@dataclass(frozen=True, eq=False)
class BookedRide:
    """A party's time in one vehicle. A journey with a change has another ride `before` or `after` it."""

    request: str
    rider: Rider
    extras: Mapping[str, str]  # the booking's private columns
    stage: Stage
    before: Stage | None
    after: Stage | None


@dataclass(eq=False)
class VehicleStop:
    """A call at which riders alight and then others board."""

    call: CallRecord
    alighting: list[BookedRide] = field(default_factory=list)
    boarding: list[BookedRide] = field(default_factory=list)

    @property
    def time_s(self) -> int:
        """The timetable's time, or else when the first rider is due to get on or off."""
        if self.call.scheduled_s is not None:
            return self.call.scheduled_s
        times_s = [ride.stage.board_s for ride in self.boarding]
        times_s += [ride.stage.alight_s for ride in self.alighting if ride.stage.alight_s is not None]
        return min(times_s, default=self.call.depart_s)

    @property
    def wait_until_s(self) -> int | None:
        """When the last rider is due to get on, if that is a minute or more after `time_s`."""
        last_s = max((ride.stage.board_s for ride in self.boarding), default=self.time_s)
        return last_s if last_s >= self.time_s + 60 else None


def rides_of(request: str, rider: Rider, extras: Mapping[str, str]) -> list[BookedRide]:
    """The rides of a party's journey, once the day has been driven."""
    stages = [None, *rider.stages, None]
    return [
        BookedRide(request, rider, extras, stage, stages[at], stages[at + 2])
        for at, stage in enumerate(rider.stages)
    ]


def vehicle_stops(calls: Sequence[CallRecord], rides: Sequence[BookedRide]) -> list[VehicleStop]:
    """The calls of trips, and those of vans at which somebody gets on or off, each vehicle's in order."""
    stops = [VehicleStop(call) for call in calls]
    at_place: dict[tuple[str, str | None, int], list[VehicleStop]] = {}
    for stop in stops:
        at_place.setdefault((stop.call.vehicle, stop.call.trip, stop.call.node), []).append(stop)

    def stops_at(stage: Stage, place: Place, time_s: int) -> list[VehicleStop]:
        there = at_place[stage.vehicle, stage.trip, place.node]
        return [stop for stop in there if stop.call.arrive_s <= time_s <= stop.call.depart_s]

    # Two calls at one place may share a second, and only their counts tell them apart.
    for ride in sorted(rides, key=lambda ride: ride.stage.board_s):
        stage = ride.stage
        assert stage.alight is not None
        assert stage.alight_s is not None
        boarding = stops_at(stage, stage.board, stage.board_s)
        max(boarding, key=lambda stop: stop.call.boarded - _riders(stop.boarding)).boarding.append(ride)
        alighting = stops_at(stage, stage.alight, stage.alight_s)
        max(alighting, key=lambda stop: stop.call.alighted - _riders(stop.alighting)).alighting.append(ride)
    return [stop for stop in stops if stop.call.trip or stop.boarding or stop.alighting]


def _riders(rides: Sequence[BookedRide]) -> int:
    return sum(ride.rider.party for ride in rides)
