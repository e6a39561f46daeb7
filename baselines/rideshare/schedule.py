"""The stops that each vehicle of a fleet has yet to make."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.rideshare.insertion import NEVER_S, STOP, Records, cheapest_insertion, retime
from scenarios.arrays import Ints


@dataclass(frozen=True, eq=False)
class FleetState:
    """Like vehicles, one for each entry of `start`, and the times between places that they plan with.

    A vehicle that is called out has to be paid from then until `paid_to_s`. By default that costs nothing.
    """

    start: Ints
    seats: int
    wheelchair_places: int
    drive_s: Ints
    dwell_s: int
    paid_to_s: int = -NEVER_S

    def hop_s(self, start: Ints | int, end: Ints | int) -> Ints:
        """Time from one stop to the next: the drive and a dwell, or nothing at the same place."""
        return np.where(start == end, 0, self.drive_s[start, end] + self.dwell_s)


def stops_of(request: int, ride: Any, board_s: int, window_s: int) -> Records:
    """The boarding and the alighting of a ride that is promised from `board_s`."""
    stops = np.zeros(2, dtype=STOP)
    stops["request"] = request
    stops["place"] = ride["origin"], ride["destination"]
    stops["riders"] = ride["party"], -ride["party"]
    stops["wheelchairs"] = ride["wheelchairs"], -ride["wheelchairs"]
    stops["from_s"] = board_s
    stops["to_s"] = (
        min(ride["board_to_s"], board_s + window_s),
        min(ride["alight_to_s"], board_s + ride["max_ride_s"]),
    )
    stops["takes_s"] = ride["boarding_s"], ride["alighting_s"]
    return stops


class CarSchedule:
    """A route for each vehicle, in the form that `insertion` works on, and always timed."""

    def __init__(self, fleet: FleetState, start_s: int) -> None:
        self.fleet = fleet
        self._routes = np.zeros((len(fleet.start), 16), dtype=STOP)
        self._counts = np.ones(len(fleet.start), dtype=np.int64)
        self._has_left = np.zeros(len(fleet.start), dtype=bool)
        self._routes["place"][:, 0] = fleet.start
        self._routes["time_s"][:, 0] = start_s

    def position(self, vehicle: int) -> Any:
        """Where and when the vehicle is next free, and its load then."""
        return self._routes[vehicle, 0]

    def stops(self, vehicle: int) -> Records:
        """The stops that a vehicle has yet to make, in order."""
        return self._routes[vehicle, 1 : self._counts[vehicle]]

    def insert(self, request: int, ride: Any, now_s: int, window_s: int) -> tuple[int, Records] | None:
        """Put a ride where it costs least and keeps every promise. Return its vehicle and its two stops."""
        fleet = self.fleet
        room = fleet.seats, fleet.wheelchair_places
        call_out_to_s = np.where(self._has_left | (self._counts > 1), -NEVER_S, fleet.paid_to_s)
        vehicle, first, last, board_s = cheapest_insertion(
            self._routes, self._counts, call_out_to_s, ride, now_s, *room, fleet.drive_s, fleet.dwell_s
        )
        if vehicle < 0:
            return None
        stops = stops_of(request, ride, board_s, window_s)
        self.assign(vehicle, np.insert(self.stops(vehicle), [first, last], stops))
        return vehicle, stops

    def remove(self, vehicle: int, request: int) -> None:
        """Take a request's stops off a route."""
        stops = self.stops(vehicle)
        self.assign(vehicle, stops[stops["request"] != request])

    def assign(self, vehicle: int, stops: Records) -> None:
        """Replace a vehicle's route."""
        if len(stops) >= self._routes.shape[1]:
            self._routes = np.hstack([self._routes, np.zeros((len(self._routes), len(stops)), dtype=STOP)])
        self._counts[vehicle] = len(stops) + 1
        self._routes[vehicle, 1 : len(stops) + 1] = stops
        retime(self._routes[vehicle], len(stops) + 1, self.fleet.drive_s, self.fleet.dwell_s)

    def move(self, vehicle: int, place: int, free_s: int) -> None:
        """Say where and when a vehicle is next free."""
        position = self.position(vehicle)
        self._has_left[vehicle] = True
        position["place"] = place
        position["time_s"] = free_s
        retime(self._routes[vehicle], self._counts[vehicle], self.fleet.drive_s, self.fleet.dwell_s)

    def make_stop(self, vehicle: int, done_s: int) -> None:
        """Take the first stop off a route, as made."""
        position = self.position(vehicle)
        stops = self.stops(vehicle)
        position["time_s"] = done_s
        position["load"] = stops[0]["load"]
        position["wheelchair_load"] = stops[0]["wheelchair_load"]
        self.assign(vehicle, stops[1:].copy())

    def clear(self, vehicle: int) -> Records:
        """Empty a vehicle and its route, and return the stops that it had left."""
        position = self.position(vehicle)
        stops = self.stops(vehicle).copy()
        position["load"] = position["wheelchair_load"] = 0
        self.assign(vehicle, stops[:0])
        return stops
