"""The trips that a plan chooses from."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.patterns import PATTERNS, Pattern
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from planner.options import Mode
from scenarios.arrays import Bools, Ints, round_up
from scenarios.errors import InputError
from scenarios.settings.base import clock_seconds, clock_text
from scenarios.study import Study

_LEAD_IN_S = 1800


@dataclass(frozen=True, eq=False)
class Timetable:
    """Every candidate trip of a study in one mode. Elsewhere a trip is its index in `trips`."""

    study: Study
    mode: Mode = "microtransit"

    @property
    def pattern(self) -> Pattern:
        return PATTERNS[self.study.settings.service.pattern]

    @cached_property
    def timed_lines(self) -> tuple[TimedLine, ...]:
        return tuple(TimedLine(self.study, line, self.mode == "microtransit") for line in self.study.lines)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """In order of line and then of departure."""
        departures = [
            (timed_line, time_s)
            for timed_line in self.timed_lines
            for time_s in self._departures_s(timed_line)
        ]
        return tuple(self._trip(index, *departure) for index, departure in enumerate(departures))

    @cached_property
    def required(self) -> Bools:
        """Which trips the study forces into the plan."""
        required = self._named("require_trips")
        clash = np.flatnonzero(required & self.forbidden)
        if len(clash):
            cause = f"{self.trips[clash[0]].id} is in service.forbid_trips too"
            raise InputError("service.require_trips", cause, "Remove it from one of the two")
        needed = max((required[group].sum() for group in self.fleet_groups), default=0)
        if needed > self.study.settings.service.fleet:
            cause = f"these trips need {needed} vehicles at once"
            raise InputError("service.require_trips", cause, "Raise service.fleet or require fewer")
        return required

    @cached_property
    def forbidden(self) -> Bools:
        """Which trips the study keeps out of the plan."""
        return self._named("forbid_trips")

    @cached_property
    def fleet_groups(self) -> tuple[Ints, ...]:
        """The largest sets of trips that hold vehicles at one moment: at most `fleet` of each may run."""
        from_s = np.array([trip.hold_from_s for trip in self.trips], dtype=np.int64)
        to_s = np.array([trip.hold_to_s for trip in self.trips], dtype=np.int64)
        moments_s = np.unique(from_s)
        groups = []
        for index, moment_s in enumerate(moments_s):
            group = np.flatnonzero((from_s <= moment_s) & (moment_s < to_s))
            if index + 1 == len(moments_s) or (to_s[group] <= moments_s[index + 1]).any():
                groups.append(group)
        return tuple(groups)

    def _departures_s(self, timed_line: TimedLine) -> list[int]:
        service, demand = self.study.settings.service, self.study.settings.demand
        first_s = service.first_departure
        if first_s is None:
            first_s = max(demand.start - _LEAD_IN_S, 0)
        last_s = self.pattern.last_departure_s(timed_line, demand.end + service.tolerance_s)
        departures_s = round_up(np.arange(first_s, last_s + 1, service.headway_s), service.time_step_s)
        return [int(time_s) for time_s in np.unique(departures_s[departures_s <= last_s])]

    def _trip(self, index: int, timed_line: TimedLine, departure_s: int) -> Trip:
        settings, drive_s = self.study.settings, self.study.drive_s
        before_s = after_s = 0
        if settings.service.fleet_rule == "round-trip":
            base = self.pattern.base(timed_line)
            before_s = int(drive_s[base, timed_line.stops[0]])
            after_s = int(drive_s[timed_line.stops[-1], base]) + settings.service.layover_s
            # Where vehicles have several bases, any of them may be the one left by the trip before.
            before_s += self.pattern.base_change_s(timed_line)
        return Trip(
            index=index,
            id=f"{timed_line.line.id}@{clock_text(departure_s)}",
            timed_line=timed_line,
            departure_s=departure_s,
            hold_from_s=departure_s - before_s,
            hold_to_s=max(departure_s + timed_line.duration_s + after_s, departure_s + 1),
            cost=settings.objective.trip_second * timed_line.duration_s,
        )

    def _named(self, key: str) -> Bools:
        index = {(trip.timed_line.line.id, trip.departure_s): trip.index for trip in self.trips}
        named = np.zeros(len(self.trips), dtype=bool)
        for name in getattr(self.study.settings.service, key):
            line, _, clock = name.rpartition("@")
            try:
                named[index[line, clock_seconds(clock)]] = True
            except (KeyError, ValueError):
                nearest = difflib.get_close_matches(name, [trip.id for trip in self.trips], n=3, cutoff=0)
                remedy = f"Write LINE@HH:MM, such as {', '.join(nearest)}"
                raise InputError(f"service.{key}", f"there is no candidate trip {name}", remedy) from None
        return named
