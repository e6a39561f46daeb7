"""A journey as its rider judges it: the time that it loses, and whether it keeps the study's limits."""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import Ints
from scenarios.day import Day
from scenarios.service import perceived_loss_s
from scenarios.settings import ChoiceSettings
from scenarios.study import Study

_DAY_S = 86400
_USUAL_CHOICE = ChoiceSettings()


class JourneyTimes(NamedTuple):
    """A journey from door to door, as it is offered or as it was made."""

    set_out_s: int
    arrival_s: int
    walk_s: int
    wait_s: int
    changes: int
    booked: bool  # whether it could not be made without booking

    def then(self, onward: "JourneyTimes", walk_s: int) -> "JourneyTimes":
        """This ride, and after a change with a walk of `walk_s`, another."""
        boards_s = onward.set_out_s + onward.wait_s
        return JourneyTimes(
            set_out_s=self.set_out_s,
            arrival_s=onward.arrival_s,
            walk_s=self.walk_s + walk_s + onward.walk_s,
            wait_s=self.wait_s + max(boards_s - self.arrival_s - walk_s, 0),
            changes=1,
            booked=self.booked or onward.booked,
        )

    def time_lost_s(self, day: Day, request: int) -> int:
        """The journey less the direct drive. Time is also lost by leaving late or arriving early."""
        wanted_s: int = day.time_s.item(request)
        direct_s: int = day.direct_s.item(request)
        if day.arrive_by[request]:
            return max(self.arrival_s, wanted_s) - self.set_out_s - direct_s
        return self.arrival_s - wanted_s - direct_s

    def loss_s(self, study: Study, day: Day, request: int) -> float:
        """The perceived loss."""
        return perceived_loss_s(
            choice_of(study),
            time_lost_s=float(self.time_lost_s(day, request)),
            walk_s=self.walk_s,
            wait_s=self.wait_s,
            changes=self.changes,
            booked=self.booked,
        )


def choice_of(study: Study) -> ChoiceSettings:
    """The weights by which journeys are compared. A study without `[choice]` has the usual ones."""
    return study.settings.choice or _USUAL_CHOICE


def ride_limit_s(study: Study, direct_s: Ints) -> Ints:
    """The study's limit from first boarding to last alighting. Where it sets none, a day stands for none."""
    service = study.settings.service
    if service.max_ride_factor is None:
        return direct_s + _DAY_S
    return np.asarray(direct_s * service.max_ride_factor + (service.max_ride_extra_s or 0), dtype=np.int64)
