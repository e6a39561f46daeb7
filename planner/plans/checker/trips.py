"""Each line's trips, worked out afresh."""

from dataclasses import dataclass
from functools import cached_property

from planner.plans.checker.lines import CheckedLine
from planner.plans.checker.times import ceiling
from scenarios.service import TodayTrip
from scenarios.settings import clock_text


@dataclass(frozen=True)
class CheckedTrip:
    """One trip of a line."""

    checked: CheckedLine
    time_s: int

    @property
    def id(self) -> str:
        return f"{self.checked.line.id}@{clock_text(self.time_s)}"

    @property
    def arrival_s(self) -> int:
        return self.time_s + self.checked.stop_s[-1]

    @property
    def cost(self) -> float:
        return self.checked.study.settings.objective.trip_second * self.checked.stop_s[-1]

    @property
    def todays(self) -> TodayTrip | None:
        return self.checked.todays_trips.get(self.time_s)

    @property
    def names_vehicle(self) -> bool:
        """Whether the service says which vehicle runs it, and so answers for that."""
        return any(
            trip.departure_s == self.time_s and trip.vehicle for trip in self.checked.running.trips or ()
        )

    def checkpoint_s(self, checkpoint: int) -> int:
        return self.time_s + self.checked.stop_s[self.checked.checkpoints[checkpoint]]

    def change_s(self, onward: "CheckedTrip") -> int | None:
        """The wait for a trip to another hub at the transfer checkpoint, or `None` if the two do not meet."""
        here = self.checked
        there = onward.checked
        service = self.checked.study.settings.service
        wait_s = onward.checkpoint_s(there.legs - 1) - self.checkpoint_s(here.legs - 1)
        same_place = here.station(here.legs - 1) == there.station(there.legs - 1)
        other_hub = here.study.shape.several_hubs and here.line.stops[-1] != there.line.stops[-1]
        meets = same_place and other_hub and 0 <= wait_s <= service.max_transfer_s
        return wait_s if meets and service.allow_transfers else None

    @cached_property
    def held_s(self) -> range:
        """The seconds during which it holds a vehicle."""
        checked = self.checked
        network = self.checked.study.network
        service = checked.study.settings.service
        shape = checked.study.shape
        from_s, to_s = self.time_s, self.arrival_s
        if self.todays:
            from_s -= self.todays.before_s
            to_s += self.todays.after_s + checked.layover_s
        elif checked.chains:
            to_s += checked.layover_s
        elif service.fleet_rule == "round-trip":
            first, last = checked.line.stops[0], checked.line.stops[-1]
            base = last if shape.ends_at_hub else first if shape.starts_at_hub else network.depot
            assert base is not None
            from_s -= max(
                checked.drive_s(hub, first) for hub in (network.hubs if shape.several_hubs else [base])
            )
            to_s += checked.drive_s(last, base) + checked.layover_s
        return range(from_s, max(to_s, self.time_s + 1))


def departures(checked: CheckedLine) -> list[CheckedTrip]:
    """The trips that a line must run, or else all that it may."""
    service = checked.study.settings.service
    start_s, latest_s = checked.hours_s
    if checked.running.trips is not None:
        times_s = {trip.departure_s for trip in checked.running.trips}
    elif service.timetable == "clock-face":
        times_s = set(range(ceiling(start_s, 60), latest_s + 1, 60))
    else:
        on_grid = (
            ceiling(time_s, service.time_step_s) for time_s in range(start_s, latest_s + 1, service.headway_s)
        )
        times_s = {time_s for time_s in on_grid if time_s <= latest_s}
    return [CheckedTrip(checked, time_s) for time_s in sorted(times_s)]
