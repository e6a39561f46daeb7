"""What a door-to-door fleet may offer a request: the study's own limits, without the walk."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from baselines.rideshare.insertion import NEVER_S, RIDE, Records
from scenarios.arrays import Ints
from scenarios.study import Study
from simulator.world import RealisedDay

_DAY_S = 86400


@dataclass(frozen=True, eq=False)
class Terms(ABC):
    """A fleet of like vehicles, and the limits within which it serves riders."""

    study: Study
    seats: int
    vehicles: int

    noun: ClassVar[str]  # its vehicles are named `NOUN-1` and so on
    standby_is_paid: ClassVar[bool]  # otherwise a vehicle costs nothing until it is called out

    @abstractmethod
    def longest_ride_s(self, direct_s: Ints) -> Ints:
        """The limit on the time from boarding to alighting, for each direct drive."""

    @property
    def window_s(self) -> int:
        """Width of a promised pickup window. A rider waits from its start, so `max_wait_s` limits it."""
        settings = self.study.settings
        if self.study.shape.starts_at_hub:
            return settings.simulation.pickup_window_s
        return min(settings.simulation.pickup_window_s, settings.service.max_wait_s)

    def rides(self, realised: RealisedDay) -> Records:
        """A `RIDE` for each request, with its ends as road nodes."""
        day = realised.day
        service = self.study.settings.service
        extras = self.study.settings.simulation
        leave_s = np.array([booking.leave_s for booking in realised.bookings], dtype=np.int64)
        walk_up = np.array([booking.walk_up for booking in realised.bookings], dtype=bool)
        rides = np.zeros(len(day), dtype=RIDE)
        rides["origin"] = day.origin.node
        rides["destination"] = day.destination.node
        rides["party"] = day.party
        rides["wheelchairs"] = day.wheelchairs
        rides["alighting_s"] = day.wheelchairs * extras.wheelchair_s
        rides["boarding_s"] = day.party * extras.boarding_s + rides["alighting_s"]
        rides["max_ride_s"] = self.longest_ride_s(day.direct_s) + rides["boarding_s"]
        rides["board_from_s"], rides["board_to_s"] = leave_s, leave_s + self.study.longest_wait_s
        rides["alight_from_s"], rides["alight_to_s"] = -NEVER_S, NEVER_S
        rides["wanted_s"] = leave_s
        rides["back_to"] = -1
        if not self.study.shape.starts_at_hub:
            timed = day.arrive_by & ~walk_up  # someone who walks up is ready now, whatever they had in mind
            from_s, to_s = day.time_s - service.tolerance_s, day.time_s + service.tolerance_s
            rides["alight_from_s"][timed], rides["alight_to_s"][timed] = from_s[timed], to_s[timed]
            rides["board_from_s"][timed] = (from_s - rides["max_ride_s"])[timed]
            rides["board_to_s"][timed] = to_s[timed]
            rides["wanted_s"][timed] = -NEVER_S
        return rides


class CarTerms(Terms):
    """Ride-sharing cars, which are paid from when they are called out and have a ride limit of their own."""

    noun = "car"
    standby_is_paid = False

    def longest_ride_s(self, direct_s: Ints) -> Ints:
        """A short ride gets at least `max_wait_s` to spare, or it could never be shared."""
        service = self.study.settings.service
        rules = self.study.settings.rideshare
        planned_s = np.ceil(direct_s * rules.slack)
        own_s = np.maximum(planned_s * rules.max_detour, planned_s + service.max_wait_s) + service.dwell_s
        return np.asarray(np.minimum(own_s, _ride_limit_s(self.study, direct_s)), dtype=np.int64)


class VanTerms(Terms):
    """The lines' vehicles and crews, under the lines' rules for riders."""

    noun = "van"
    standby_is_paid = True

    def longest_ride_s(self, direct_s: Ints) -> Ints:
        return _ride_limit_s(self.study, direct_s)

    def rides(self, realised: RealisedDay) -> Records:
        """A call at a door needs the notice that a deviation does, so a late booking waits that long."""
        rides = super().rides(realised)
        notice_s = self.study.settings.simulation.min_notice_s
        booked_s = np.array([booking.booked_s for booking in realised.bookings], dtype=np.int64)
        rides["board_from_s"] = np.maximum(rides["board_from_s"], booked_s + notice_s)
        return rides


def line_seats(study: Study) -> int:
    """Seats of the largest vehicle that any line runs."""
    return max((line.capacity for line in study.lines), default=study.settings.service.capacity)


def _ride_limit_s(study: Study, direct_s: Ints) -> Ints:
    """The study's limit on a ride. Where it sets none, a day stands for none."""
    service = study.settings.service
    if service.max_ride_factor is None:
        return direct_s + _DAY_S
    return np.asarray(direct_s * service.max_ride_factor + (service.max_ride_extra_s or 0), dtype=np.int64)
