"""The trips that a plan chooses from."""

import difflib
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.model.blocks import given_blocks, name_vehicles
from planner.model.clock_face import Headway, regular_departures
from planner.model.patterns import PATTERNS, Pattern
from planner.model.rates import rider_worth
from planner.model.timed_line import TimedLine
from planner.model.todays_trips import todays_trips_of
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints, round_up
from scenarios.errors import InputError
from scenarios.findings import counted, some
from scenarios.service import Service, VanEstimate
from scenarios.settings import clock_seconds, clock_text
from scenarios.study import Study

_LEAD_IN_S = 1800


class Timetable:
    """Every candidate trip of one service. Elsewhere a trip is its index in `trips`.

    Trips that the service gives all run, on vehicles of their own. The planner chooses among the others, for
    the rest of the fleet.

    Args:
        study: The study.
        mode: The name of one of its services.
        estimates_vans: Whether offers allow for what the service's vans would carry, as they must for trips
            to be chosen well. A replay has real vans.

    Attributes:
        service: That service.
        study: The study under the service's own keys of `[service]`.
    """

    def __init__(self, study: Study, mode: str = "microtransit", *, estimates_vans: bool = True) -> None:
        self.mode = mode
        self.service: Service = study.service(mode)
        self.study = study.under(self.service)
        self._has_vans = any(zone.vans for zone in self.service.zones)
        self._estimates_vans = estimates_vans and self._has_vans and not self.all_given

    def as_fixed(self) -> "Timetable":
        """The same service with no line deviating, on the running times of the deviating lines."""
        lines = tuple(replace(own, deviates=False) for own in self.service.lines)
        changes = {**self.service.changes, "transit_slack": None, "transit_stop_allowance_s": None}
        fixed = replace(self.service, lines=lines, changes=changes)
        return Timetable(self.study.with_service(fixed), self.mode, estimates_vans=self._estimates_vans)

    @property
    def all_given(self) -> bool:
        """Whether there is no trip to choose."""
        return self.service.trips_are_given

    @property
    def deviates(self) -> bool:
        """Whether any line does."""
        return self.service.deviates

    @cached_property
    def pattern(self) -> Pattern:
        """A service with any of today's trips is a whole network, whatever the study's pattern."""
        todays = any(todays_trips_of(self.study, own) for own in self.service.lines)
        pattern = PATTERNS["network" if todays else self.study.settings.service.pattern]
        if not self._estimates_vans:
            return pattern
        return replace(pattern, vans=VanEstimate(self.study, self.service, connects=pattern.chains_trips))

    @property
    def rider_worth(self) -> float:
        """About what one rider is worth: the unit of steps and tolerances."""
        return rider_worth(self.study)

    @cached_property
    def fleet(self) -> int:
        """The vehicles that are left for the trips to choose."""
        return max(self.study.settings.service.fleet - len(set(self.given_vehicles.values())), 0)

    @cached_property
    def given_vehicles(self) -> dict[int, str]:
        """The vehicle of each given trip that runs, by index. Those that name none are chained anew."""
        names = {
            (timed_line, trip.departure_s): trip.vehicle
            for timed_line, own in zip(self.timed_lines, self.service.lines, strict=True)
            for trip in own.trips or ()
        }
        if not names:
            return {}
        given = [trip for trip in self.trips if trip.given and not self._unwanted[trip.index]]
        named = {trip.index: name for trip in given if (name := names[trip.timed_line, trip.departure_s])}
        blocks = given_blocks(self, [trip for trip in given if trip.index not in named])
        return named | name_vehicles(blocks, named.values())

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of any plan of this timetable should know."""
        notes = []
        if not (self.all_given or self.fleet):
            needed = counted(len(set(self.given_vehicles.values())), "vehicle")
            notes.append(
                f"The trips that must run need {needed}, which leaves none of service.fleet for the other "
                "lines. Raise it to let them run."
            )
        if self._estimates_vans:
            notes.append(
                "The objective and the bound cover what the lines add to an estimate of what the vans carry. "
                "They do not bound the whole service, whose vans are routed only in a replay."
            )
        elif self._has_vans and self.service.lines:
            notes.append("The objective and the bound cover the lines alone, and not the vans.")
        return tuple(notes)

    @property
    def load_factor(self) -> float:
        """Given trips run however few riders they have, so a service with any has no minimum load."""
        given = any(own.trips is not None for own in self.service.lines)
        return 1.0 if given else self.study.settings.service.load_factor

    @property
    def clock_face(self) -> bool:
        """Whether trips are chosen as regular headways."""
        return self.study.settings.service.timetable == "clock-face" and not self._only_given_lines

    @property
    def chains_trips(self) -> bool:
        """Whether the chosen trips that one vehicle can run depend on the empty runs between them."""
        round_trip = self.study.settings.service.fleet_rule == "round-trip"
        return self.pattern.chains_trips and round_trip and not self._only_given_lines

    @property
    def _only_given_lines(self) -> bool:
        """With no lines at all, `trip` is asked about lines whose trips are to be chosen."""
        return bool(self.service.lines) and self.all_given

    @cached_property
    def timed_lines(self) -> tuple[TimedLine, ...]:
        """The service's lines, in its order."""
        kept = self.pattern.never_skipped(self.study, self.service.lines)
        return tuple(TimedLine.of(self.study, own, kept) for own in self.service.lines)

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """In order of line and then of departure."""
        trips: list[Trip] = []
        for line, own in zip(self.timed_lines, self.service.lines, strict=True):
            given_s = None if own.trips is None else sorted({trip.departure_s for trip in own.trips})
            for time_s in self.departures_s(line) if given_s is None else given_s:
                trips.append(self.trip(len(trips), line, time_s, given=given_s is not None))
        return tuple(trips)

    @cached_property
    def headways(self) -> tuple[Headway, ...]:
        """Every way to run a line regularly through a period. A clock-face timetable keeps to them."""
        index = {(trip.timed_line, trip.departure_s): trip.index for trip in self.trips}
        return tuple(
            Headway(number, period, headway_s, trips)
            for number, line in enumerate(self.timed_lines)
            if self.service.lines[number].trips is None
            for period, headway_s, times_s in regular_departures(line, *self.hours_s(line))
            if (trips := tuple(index[line, time_s] for time_s in times_s if (line, time_s) in index))
        )

    @cached_property
    def given(self) -> Bools:
        """Which trips the service gives."""
        return np.array([trip.given for trip in self.trips], dtype=bool)

    @cached_property
    def required(self) -> Bools:
        """Which trips the service or the study forces into the plan."""
        given = self.given & ~self.forbidden
        if self.all_given:
            return given
        required = self._named("require_trips")
        clash = np.flatnonzero(required & self._unwanted)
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
        return required | given

    @cached_property
    def forbidden(self) -> Bools:
        """Which trips are kept out of the plan: by name, or because no vehicle is left for them."""
        return self._unwanted if self.fleet else self._unwanted | ~self.given

    @cached_property
    def _unwanted(self) -> Bools:
        if self.service.as_published:
            return np.zeros(len(self.trips), dtype=bool)
        return self._named("forbid_trips")

    @cached_property
    def fleet_groups(self) -> tuple[Ints, ...]:
        """The largest sets of trips to choose that hold vehicles at once: at most `fleet` of each may run."""
        free = np.flatnonzero(~self.given)
        from_s = np.array([self.trips[trip].hold_from_s for trip in free], dtype=np.int64)
        to_s = np.array([self.trips[trip].hold_to_s for trip in free], dtype=np.int64)
        moments_s = np.unique(from_s)
        groups = []
        for index, moment_s in enumerate(moments_s):
            group = np.flatnonzero((from_s <= moment_s) & (moment_s < to_s))
            if index + 1 == len(moments_s) or (to_s[group] <= moments_s[index + 1]).any():
                groups.append(free[group])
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
        first_s, last_s = self.hours_s(timed_line)
        if self.clock_face:
            regular = regular_departures(timed_line, first_s, last_s)
            return sorted({time_s for _, _, times_s in regular for time_s in times_s})
        departures_s = round_up(np.arange(first_s, last_s + 1, service.headway_s), service.time_step_s)
        return [int(time_s) for time_s in np.unique(departures_s[departures_s <= last_s])]

    def trip(self, index: int, timed_line: TimedLine, departure_s: int, *, given: bool = False) -> Trip:
        """A trip under this timetable's rules. Its line need not be one of the study's."""
        settings = self.study.settings
        drive_s = self.study.drive_s
        before_s = after_s = 0
        todays = (timed_line.todays_trips or {}).get(departure_s)
        if todays:
            before_s = todays.before_s
            after_s = todays.after_s + timed_line.layover_s
        elif self.chains_trips or (given and self.pattern.chains_trips):
            after_s = timed_line.layover_s
        elif settings.service.fleet_rule == "round-trip":
            base = self.pattern.base(timed_line)
            before_s = int(drive_s[base, timed_line.stops[0]])
            after_s = int(drive_s[timed_line.stops[-1], base]) + timed_line.layover_s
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
            given=given,
            todays=todays,
        )

    def _named(self, key: str) -> Bools:
        """The trips that a key lists. One of a line that only other services have is passed over."""
        index = {(trip.timed_line.line.id, trip.departure_s): trip.index for trip in self.trips}
        elsewhere = {line.id for line in self.study.lines} - {own.line.id for own in self.service.lines}
        named = np.zeros(len(self.trips), dtype=bool)
        for name in getattr(self.study.settings.service, key):
            line, _, clock = name.rpartition("@")
            if line in elsewhere:
                continue
            try:
                named[index[line, clock_seconds(clock)]] = True
            except (KeyError, ValueError):
                nearest = difflib.get_close_matches(name, [trip.id for trip in self.trips], n=3, cutoff=0)
                remedy = f"Write LINE@HH:MM, such as {', '.join(nearest)}"
                raise InputError(f"service.{key}", f"there is no candidate trip {name}", remedy) from None
        return named
