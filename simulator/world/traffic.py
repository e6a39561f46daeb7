"""What the roads do to a drive: delay it, or end it with a breakdown."""

import math
from dataclasses import dataclass, field

from scenarios.settings import SimulationSettings
from simulator.world.streams import Streams

HOUR_S = 3600


@dataclass(frozen=True)
class Traffic:
    """The same question always gets the same answer, whichever mode asks it."""

    settings: SimulationSettings
    streams: Streams
    _hourly: dict[int, float] = field(default_factory=dict, init=False, repr=False, compare=False)

    def drive_s(self, from_node: int, to_node: int, planned_s: int, leave_s: int) -> int:
        """How long a drive really takes. It keeps the conditions of the hour in which it starts."""
        if planned_s == 0:
            return 0
        hour = leave_s // HOUR_S
        # Delays of successive minutes partly cancel, so a route varies as much in one drive as in many.
        cv = self.settings.traffic_link_cv * math.sqrt(min(60 / planned_s, 1))
        link = self.streams.factor(cv, "link", from_node, to_node, hour)
        return max(round(planned_s * self._hour_factor(hour) * link), 1)

    def breakdown_s(self, vehicle: int, from_s: int, to_s: int) -> int | None:
        """When the vehicle with this number breaks down, if it drives from `from_s` up to `to_s`."""
        per_hour = self.settings.breakdowns_per_100h / 100
        if not per_hour:
            return None
        for hour in range(from_s // HOUR_S, to_s // HOUR_S + 1):
            elapsed = 0.0
            count = 0
            while True:
                elapsed -= math.log(self.streams.uniform("breakdown", vehicle, hour, count)) / per_hour
                if elapsed >= 1:
                    break
                if from_s <= (time_s := hour * HOUR_S + int(elapsed * HOUR_S)) < to_s:
                    return time_s
                count += 1
        return None

    def _hour_factor(self, hour: int) -> float:
        if hour not in self._hourly:
            self._hourly[hour] = (
                self.settings.traffic_factor
                * self.settings.traffic_by_hour.get(hour % 24, 1.0)
                * self.streams.factor(self.settings.traffic_day_cv, "day")
                * self.streams.factor(self.settings.traffic_hour_cv, "hour", hour)
            )
        return self._hourly[hour]
