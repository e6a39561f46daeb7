"""What a service's vans would make of each request, for a planner who chooses its lines' trips.

The vans are not routed. Each zone is taken to carry a share of the rides asked of it, after a usual wait. A
request that it could carry is worth that much less to a line, and one that it could bring to a connecting
stop is also a request from that stop.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.day import Day, Ends
from scenarios.service.perceived_loss import perceived_loss_s
from scenarios.service.service import Service
from scenarios.service.zone import Zone

if TYPE_CHECKING:
    from scenarios.study import Study

USUAL_WAIT_S = 300  # for a van, and at the change. An assumption.
DRIVES_PER_RIDE = 2  # a van drives as far to fetch a rider as it does with them. An assumption.
NEAREST_CONNECTIONS = 3  # how many connecting stops are tried for each door


@dataclass(frozen=True, eq=False)
class DayWithVans:
    """A day as the lines see it.

    Attributes:
        day: The requests, and after them the line's part of each journey that has a van at one end. A
            row's `tolerance_s` is what serving a rider earns beyond what the vans would.
        request: For each of those rows, the request that it serves.
    """

    day: Day
    request: Ints


class VanEstimate:
    """The vans of one service.

    Args:
        study: The study, under the service's rules.
        service: The service.
        connects: Whether riders may change between its vans and its lines.

    Attributes:
        shares: For each zone that has vans, their hours over those that the rides of a mean training day
            would take, up to 1.
    """

    def __init__(self, study: "Study", service: Service, *, connects: bool) -> None:
        may_change = connects and study.settings.service.allow_transfers
        self._study = study
        self._zones = [
            _ZoneEstimate(study, zone, service.connecting_stations(zone, study.network) if may_change else ())
            for zone in service.zones
            if zone.vans
        ]
        self.shares = [zone.share() for zone in self._zones]
        self._known: WeakKeyDictionary[Day, DayWithVans] = WeakKeyDictionary()

    def of(self, day: Day) -> DayWithVans:
        """Apply the estimate to a day.

        Args:
            day: Any requests of the study.

        Returns:
            The day as the lines see it.
        """
        if day not in self._known:
            self._known[day] = self._estimated(day)
        return self._known[day]

    def _estimated(self, day: Day) -> DayWithVans:
        reward = _reward(self._study, day)
        by_van = np.zeros(len(day))
        for zone, share in zip(self._zones, self.shares, strict=True):
            by_van = np.maximum(by_van, share * zone.direct_gain(day))
        parts = [replace(day, tolerance_s=reward - by_van)]
        requests = [np.arange(len(day))]
        # Where zones overlap, a door is connected by the one that is likeliest to have a van free.
        connected = np.zeros((2, len(day)), dtype=bool)
        for share, zone in sorted(zip(self.shares, self._zones, strict=True), key=lambda pair: -pair[0]):
            for legs in zone.legs(day):
                taken = connected[int(legs.van_first)]
                new = np.flatnonzero(~taken[legs.request])
                taken[legs.request] = True
                earned = share * legs.gain - by_van[legs.request]
                parts.append(replace(legs.line_part(self._study, day), tolerance_s=earned).take(new))
                requests.append(legs.request[new])
        return DayWithVans(Day.join(parts, day.name, day.weight), np.concatenate(requests))


@dataclass(frozen=True, eq=False)
class _VanLegs:
    """Van rides between doors and connecting stops. `gain` is a rider's reward less the ride's cost."""

    van_first: bool
    request: Ints
    station: Ints
    ride_s: Ints
    gain: Floats

    def line_part(self, study: "Study", day: Day) -> Day:
        """A request for the rest of each journey, at a time that leaves room for the van."""
        network = study.network
        count = len(self.request)
        stop = Ends(
            xy=network.station_xy[self.station],
            node=network.station_node[self.station],
            station=self.station,
            walk_start=np.arange(count + 1),
            walk_station=self.station,
            walk_m=np.zeros(count),
        )
        rest = day.take(self.request)
        van_s = USUAL_WAIT_S + self.ride_s
        if self.van_first:
            return replace(rest, origin=stop, time_s=rest.time_s + van_s * ~rest.arrive_by)
        return replace(rest, destination=stop, time_s=rest.time_s - van_s * rest.arrive_by)


@dataclass(frozen=True, eq=False)
class _ZoneEstimate:
    study: "Study"
    zone: Zone
    connecting: tuple[int, ...]

    def share(self) -> float:
        asked_s = 0.0
        for day in self.study.train:
            rides_s = self._ride_s(day.direct_s)[self.direct_gain(day) > 0].sum()
            for legs in self.legs(day):
                _, nearest = np.unique(legs.request, return_index=True)
                rides_s += legs.ride_s[nearest].sum()
            asked_s += day.weight * DRIVES_PER_RIDE * float(rides_s)
        paid_s = sum(shift.vans * (shift.end_s - shift.start_s) for shift in self.zone.shifts)
        return min(paid_s / max(asked_s, 1), 1)

    def direct_gain(self, day: Day) -> Floats:
        """What each rider would gain by a van from door to door, or 0."""
        inside = self.zone.holds(day.origin.xy) & self.zone.holds(day.destination.xy)
        gain = _reward(self.study, day) - self._cost(self._ride_s(day.direct_s), day.direct_s, changes=False)
        return np.where(inside & self._bookable(day), np.maximum(gain, 0), 0)

    def legs(self, day: Day) -> Iterator[_VanLegs]:
        """For requests with one end in the zone, the rides worth taking to stops too far to walk to."""
        if not self.connecting:
            return
        stations = np.array(self.connecting)
        for van_first, door, other in (
            (True, day.origin, day.destination),
            (False, day.destination, day.origin),
        ):
            rows = np.flatnonzero(self.zone.holds(door.xy) & ~self.zone.holds(other.xy) & self._bookable(day))
            drives_s = (self.study.drive_s if van_first else self.study.drive_s.T)[
                np.ix_(door.station[rows], stations)
            ]
            nearest = np.argsort(drives_s, axis=1, kind="stable")[:, :NEAREST_CONNECTIONS]
            request = np.repeat(rows, nearest.shape[1])
            station = stations[nearest].ravel()
            ride_s = self._ride_s(np.take_along_axis(drives_s, nearest, axis=1).ravel())
            gain = _reward(self.study, day)[request] - self._cost(ride_s, day.direct_s[request], changes=True)
            keep = (gain > 0) & ~_within_walk(door, request, station)
            yield _VanLegs(van_first, request[keep], station[keep], ride_s[keep], gain[keep])

    def _bookable(self, day: Day) -> Bools:
        van = self.zone.vehicle
        on_shift = np.zeros(len(day), dtype=bool)
        for shift in self.zone.shifts:
            on_shift |= (shift.start_s <= day.time_s) & (day.time_s < shift.end_s) & (shift.vans > 0)
        return (
            on_shift
            & ~day.never_books
            & (day.party <= van.seats)
            & (day.wheelchairs <= van.wheelchair_places)
        )

    def _ride_s(self, drive_s: Ints) -> Ints:
        return drive_s + self.study.settings.service.dwell_at_door_s

    def _cost(self, ride_s: Ints, direct_s: Ints, *, changes: bool) -> Floats:
        """A van's part of a rider's cost. After a change, the line's part takes off the direct drive."""
        settings = self.study.settings
        ones = np.ones(len(ride_s))
        if settings.choice is None:
            weights = settings.objective
            cost: Floats = weights.wait * USUAL_WAIT_S + weights.detour * ride_s / np.maximum(direct_s, 1)
            return cost
        return perceived_loss_s(
            settings.choice,
            time_lost_s=USUAL_WAIT_S * ones + ride_s - (0 if changes else direct_s),
            walk_s=0 * ones,
            wait_s=USUAL_WAIT_S * ones,
            changes=changes * ones,
            booked=ones,
        )


def _reward(study: "Study", day: Day) -> Floats:
    return np.where(np.isfinite(day.tolerance_s), day.tolerance_s, study.settings.objective.reward)


def _within_walk(ends: Ends, request: Ints, station: Ints) -> Bools:
    row, walk = spread(ends.walk_start, request)
    return np.isin(np.arange(len(request)), row[ends.walk_station[walk] == station[row]])
