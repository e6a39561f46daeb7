"""The trips that a plan chooses from."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.clock_face import Headway, regular_departures
from planner.model.patterns import PATTERNS, Pattern
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from planner.options import Mode
from scenarios.arrays import Bools, Ints, round_up
from scenarios.errors import InputError
from scenarios.findings import some
from scenarios.service import Today
from scenarios.settings import clock_seconds, clock_text
from scenarios.study import Study

_LEAD_IN_S = 1800


@dataclass(frozen=True, eq=False)
class Timetable:
    """Every candidate trip of a study in one mode. Elsewhere a trip is its index in `trips`."""

    study: Study
    mode: Mode = "microtransit"

    def __post_init__(self) -> None:
        if self.mode == "today" and self.study.today is None:
            raise InputError("--mode", "the study has no [today]", "Set today.gtfs to the agency's feed")

    @property
    def today(self) -> Today | None:
        """The published timetable, if that is what this mode runs. All its trips then run."""
        return self.study.today if self.mode == "today" or self.study.keeps_todays_trips else None

    @property
    def pattern(self) -> Pattern:
        """The published timetable is a whole network, whatever the study's pattern."""
        return PATTERNS["network" if self.today else self.study.settings.service.pattern]

    @property
    def fleet(self) -> int:
        return self.today.vehicles if self.today else self.study.settings.service.fleet

    @property
    def layover_s(self) -> int:
        """The rest that a vehicle must have after each trip."""
        return 0 if self.today else self.study.settings.service.layover_s

    @property
    def load_factor(self) -> float:
        """Today's trips run however few riders they have."""
        return 1.0 if self.today else self.study.settings.service.load_factor

    @property
    def clock_face(self) -> bool:
        """Whether trips are chosen as regular headways."""
        return self.study.settings.service.timetable == "clock-face" and not self.today

    @property
    def chains_trips(self) -> bool:
        """Whether the trips that one vehicle can run depend on the empty runs between them."""
        round_trip = self.study.settings.service.fleet_rule == "round-trip"
        return self.pattern.chains_trips and round_trip and not self.today

    @cached_property
    def timed_lines(self) -> tuple[TimedLine, ...]:
        lines = self.today.lines if self.today else self.study.lines
        kept = self.pattern.never_skipped(self.study)
        return tuple(TimedLine(self.study, line, self.mode == "microtransit", kept) for line in lines)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """In order of line and then of departure."""
        if self.today:
            departures = [(self.timed_lines[trip.line], trip.departure_s) for trip in self.today.trips]
        else:
            departures = [(line, time_s) for line in self.timed_lines for time_s in self.departures_s(line)]
        return tuple(self.trip(index, *departure) for index, departure in enumerate(departures))

    @cached_property
    def headways(self) -> tuple[Headway, ...]:
        """Every way to run a line regularly through a period. A clock-face timetable keeps to them."""
        index = {(trip.timed_line, trip.departure_s): trip.index for trip in self.trips}
        return tuple(
            Headway(number, period, headway_s, trips)
            for number, line in enumerate(() if self.today else self.timed_lines)
            for period, headway_s, times_s in regular_departures(line, *self.hours_s(line))
            if (trips := tuple(index[line, time_s] for time_s in times_s if (line, time_s) in index))
        )

    @cached_property
    def required(self) -> Bools:
        """Which trips the study forces into the plan."""
        if self.today:
            return ~self.forbidden
        required = self._named("require_trips")
        clash = np.flatnonzero(required & self.forbidden)
        if len(clash):
            cause = f"{self.trips[clash[0]].id} is in service.forbid_trips too"
            raise InputError("service.require_trips", cause, "Remove it from one of the two")
        busiest = max((group[required[group]] for group in self.fleet_groups), key=len, default=())
        if len(busiest) > self.fleet:
            trips = [self.trips[index] for index in busiest]
            moment = clock_text(max(max(trip.hold_from_s for trip in trips), 0))
            cause = (
                f"these trips need {len(trips)} vehicles at once at {moment}: {some([t.id for t in trips])}"
            )
            raise InputError("service.require_trips", cause, "Raise service.fleet or require fewer")
        return required

    @cached_property
    def forbidden(self) -> Bools:
        """Which trips the study keeps out of the plan."""
        return np.zeros(len(self.trips), dtype=bool) if self.mode == "today" else self._named("forbid_trips")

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

    def hours_s(self, timed_line: TimedLine) -> tuple[int, int]:
        """The first and the last time at which a trip of the line may leave."""
        service = self.study.settings.service
        demand = self.study.settings.demand
        first_s = service.first_departure
        if first_s is None:
            first_s = max(demand.start - _LEAD_IN_S, 0)
        return first_s, self.pattern.last_departure_s(timed_line, demand.end + service.tolerance_s)

    def departures_s(self, timed_line: TimedLine) -> list[int]:
        """The times at which a trip of the line may leave."""
        service = self.study.settings.service
        (first_s, last_s) = self.hours_s(timed_line)
        if self.clock_face:
            regular = regular_departures(timed_line, first_s, last_s)
            return sorted({time_s for _, _, times_s in regular for time_s in times_s})
        departures_s = round_up(np.arange(first_s, last_s + 1, service.headway_s), service.time_step_s)
        return [int(time_s) for time_s in np.unique(departures_s[departures_s <= last_s])]

    def trip(self, index: int, timed_line: TimedLine, departure_s: int) -> Trip:
        """A trip under this timetable's rules. Its line need not be one of the study's."""
        settings = self.study.settings
        drive_s = self.study.drive_s
        before_s = after_s = 0
        if self.chains_trips:
            after_s = self.layover_s
        elif settings.service.fleet_rule == "round-trip" and not self.today:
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
