"""A zone's vans, and what they may offer a request: the study's own limits, without the walk."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import ClassVar

import numpy as np

from planner.model import NEVER_S
from planner.pricing.vans import NO_VAN, NOWHERE, RIDE, Records, VanDuty, VanRoutes, VanRules, VanSearch
from scenarios.arrays import Ints, round_up
from scenarios.roads import nearest
from scenarios.service import Service, VanShift, Zone
from scenarios.study import Study
from simulator.vans.places import Places
from simulator.vans.shifts import van_shifts
from simulator.world import RealisedDay, ride_limit_s

# Hindsight's iterations take longer where routes are long, so it makes fewer of them there.
_HINDSIGHT_WORK = 3_000_000  # iterations times the stops of a route
_HINDSIGHT_ITERATIONS = (8, 60)  # the fewest and the most for each request
_HINDSIGHT_THRESHOLD_S = 300.0


@dataclass(frozen=True, eq=False)
class VanTerms:
    """What every simulated day of a zone starts from. `connects` are its connecting stations."""

    study: Study
    zone: Zone
    shifts: tuple[VanShift, ...] = ()
    connects: tuple[int, ...] = ()

    improves_routes: ClassVar[bool] = True  # between bookings, and to make room for one

    @classmethod
    def of(cls, study: Study, service: Service) -> "tuple[VanTerms, ...]":
        """The terms of each of the service's zones that has a van."""
        shifts = van_shifts(study, service)
        return tuple(
            cls(study, zone, own, service.connecting_stations(zone, study.network))
            for zone in service.zones
            if (own := tuple(shift for shift in shifts if shift.zone == zone.name))
        )

    @cached_property
    def names(self) -> list[str]:
        """The vehicles' names."""
        return list(dict.fromkeys(shift.vehicle for shift in self.shifts))

    @property
    def type_name(self) -> str | None:
        """The name of their type, if it is one of the study's."""
        return self.zone.vehicle.name

    @property
    def notice_s(self) -> int | None:
        """A call at a door needs the notice that a deviation does, so a late booking waits that long."""
        return self.study.settings.simulation.min_notice_s

    @property
    def window_s(self) -> int:
        """Width of a promised pickup window. A rider waits from its start, so `max_wait_s` limits it."""
        settings = self.study.settings
        if self.study.shape.starts_at_hub:
            return settings.simulation.pickup_window_s
        return min(settings.simulation.pickup_window_s, settings.service.max_wait_s)

    @cached_property
    def stations(self) -> Ints:
        """The stations at which the vans may be: those in the zone, and its connecting stops."""
        inside = np.flatnonzero(self.zone.holds(self.study.network.station_xy))
        return np.union1d(inside, self.connects).astype(np.int64)

    @cached_property
    def homes(self) -> list[int]:
        """The stations that vans start from and go back to: the hubs or the depot, if they may be there."""
        network = self.study.network
        return [
            station
            for station in network.hubs or [network.depot]
            if station is not None and station in self.stations
        ]

    @cached_property
    def base_nodes(self) -> Ints:
        """Where vans start the day: at home, or else at the station nearest to the zone's usual pickups."""
        network = self.study.network
        if self.homes:
            return network.station_node[self.homes]
        if not len(self.stations):
            assert self.zone.area is not None
            middle_xy = np.array(self.zone.area.representative_point().coords)
            return nearest(middle_xy, network.node_xy, network.router.kerb_nodes)[0]
        pickups = np.concatenate(
            [day.origin.station[self.zone.holds(day.origin.xy)] for day in self.study.train]
        )
        total_s = network.drive_s[self.stations] @ np.bincount(pickups, minlength=len(network.station_ids))
        return network.station_node[self.stations[[int(total_s.argmin())]]]

    def longest_ride_s(self, direct_s: Ints) -> Ints:
        """The limit on the time from boarding to alighting, for each direct drive."""
        return ride_limit_s(self.study, direct_s)

    def rules(self, places: Places) -> VanRules:
        """What the dispatcher plans with. A call takes the usual dwell only at a hub or a connecting stop."""
        network = self.study.network
        settings = self.study.settings
        drive_s = places.drive_s
        if settings.rideshare.slack > 1:
            drive_s = round_up(drive_s * settings.rideshare.slack).astype(np.int32)
        dwell_s = np.full(len(drive_s), settings.service.dwell_at_door_s)
        stops = [station for station in (*network.hubs, *self.connects) if station in self.stations]
        dwell_s[places.at(network.station_node[stops])] = settings.service.dwell_s
        vehicle = self.zone.vehicle
        return VanRules(
            seats=vehicle.seats,
            wheelchair_places=min(vehicle.wheelchair_places, vehicle.seats),
            drive_s=drive_s,
            dwell_s=dwell_s,
            late_threshold_s=settings.simulation.late_threshold_s,
            keeps_early_limit=True,
        )

    def duties(self, bases: list[int], opening_s: int) -> list[VanDuty]:
        """Each van's day, from these places in turn."""
        by_van = (list(own) for _, own in groupby(self.shifts, lambda shift: shift.vehicle))
        return [self._duty(own, bases[van % len(bases)], opening_s) for van, own in enumerate(by_van)]

    def _duty(self, shifts: list[VanShift], base: int, opening_s: int) -> VanDuty:
        """The day's first and last requests may have overtime, as far as the rule on breaks allows."""
        demand = self.study.settings.demand
        crews = self.study.settings.handouts
        first = shifts[0]
        last = shifts[-1]
        from_s = first.start_s
        if first.start_s == demand.start:
            allowed_s = (
                first.breaks[0][0] - crews.break_after_s + crews.sign_on_s if first.breaks else opening_s
            )
            from_s = min(from_s, allowed_s)
        until_s = last.end_s
        if last.end_s == demand.end:
            until_s = max(until_s, last.breaks[-1][1] + crews.break_after_s if last.breaks else NEVER_S)
        rests = [pause for shift in shifts for pause in shift.breaks]
        rests += [(one.end_s, later.start_s) for one, later in pairwise(shifts) if one.end_s < later.start_s]
        return VanDuty(base, from_s, until_s, tuple(sorted(rests)))

    def rides(self, realised: RealisedDay) -> Records:
        """A `RIDE` from door to door for each request, with its ends as road nodes."""
        day = realised.day
        service = self.study.settings.service
        extras = self.study.settings.simulation
        leave_s = np.array([booking.leave_s for booking in realised.bookings], dtype=np.int64)
        booked_s = np.array([booking.booked_s for booking in realised.bookings], dtype=np.int64)
        walk_up = np.array([booking.walk_up for booking in realised.bookings], dtype=bool)
        rides = np.zeros(len(day), dtype=RIDE)
        rides["origin"] = day.origin.node
        rides["destination"] = day.destination.node
        rides["party"] = day.party
        rides["wheelchairs"] = day.wheelchairs
        rides["alighting_s"] = day.wheelchairs * extras.wheelchair_s
        rides["boarding_s"] = day.party * extras.boarding_s + rides["alighting_s"]
        rides["max_ride_s"] = self.longest_ride_s(day.direct_s) + rides["boarding_s"]
        rides["board_from_s"] = rides["wanted_s"] = leave_s
        rides["board_to_s"] = leave_s + self.study.longest_wait_s
        rides["alight_from_s"] = -NEVER_S
        rides["alight_to_s"] = NEVER_S
        rides["back_to"] = NOWHERE
        if not self.study.shape.starts_at_hub:
            timed = day.arrive_by & ~walk_up  # someone who walks up is ready now, whatever they had in mind
            from_s = day.time_s - service.tolerance_s
            to_s = day.time_s + service.tolerance_s
            rides["alight_from_s"][timed] = from_s[timed]
            rides["alight_to_s"][timed] = rides["board_to_s"][timed] = to_s[timed]
            rides["board_from_s"][timed] = (from_s - rides["max_ride_s"])[timed]
            rides["wanted_s"][timed] = -NEVER_S
        if self.notice_s is not None:
            rides["board_from_s"] = np.maximum(rides["board_from_s"], booked_s + self.notice_s)
        return rides

    def plan_day(self, routes: VanRoutes, requests: Ints, now_s: int) -> VanRoutes:
        """In hindsight: empty routes filled with as many as can be of these requests' `routes.rides`."""
        routes.fill(requests, now_s)
        stops = 2 * np.count_nonzero(routes.van_of != NO_VAN) // len(routes.duties)
        fewest, most = (each * len(requests) for each in _HINDSIGHT_ITERATIONS)
        iterations = int(np.clip(_HINDSIGHT_WORK // (stops + 50), fewest, most))
        routes.improve(VanSearch(iterations, now_s, 0, False, _HINDSIGHT_THRESHOLD_S), requests)
        return routes
