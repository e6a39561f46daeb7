"""Each vehicle's day, from its calls: its trips, its paid time, its distance and its cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from scenarios.errors import InputError
from scenarios.service import (
    Duty,
    Service,
    TodayTrip,
    VanShift,
    VehicleType,
    paid_s,
    running_cost,
    vehicle_type,
)
from scenarios.study import Study
from simulator.records import CallRecord, DayRecords

CAR = "car"  # the type of a ride-sharing car, in results
_TodaysTrips = Mapping[tuple[str | None, int | None], TodayTrip]  # by line and departure


class RecordedDrive(NamedTuple):
    """The calls at the two ends of a drive."""

    start: CallRecord
    end: CallRecord

    @property
    def earns(self) -> bool:
        """Whether it is revenue time. A trip may call twice without moving."""
        return self.end.in_service or (self.end.trip is not None and self.end.trip == self.start.trip)

    @property
    def leaves_s(self) -> int:
        return self.end.arrive_s - self.end.drive_s

    @property
    def done_s(self) -> int:
        """When its last call was over, or when the vehicle broke down."""
        return self.end.arrive_s if self.end.breakdown else self.end.depart_s

    @property
    def working_s(self) -> int:
        """The drive, and any repair that the crew waits for."""
        return self.end.drive_s + self.end.breakdown * (self.end.depart_s - self.end.arrive_s)


@dataclass(frozen=True)
class TripRun:
    """An unbroken run of revenue drives, and the empty drives since the one before."""

    drives: Sequence[RecordedDrive]
    approach: Sequence[RecordedDrive]

    @property
    def first(self) -> CallRecord:
        return self.drives[0].start

    @property
    def last(self) -> CallRecord:
        return self.drives[-1].end

    @property
    def revenue_s(self) -> int:
        """From leaving its first stop to finishing at its last, and the layover."""
        return self.drives[-1].done_s - self.first.depart_s + self.last.layover_s


@dataclass(frozen=True, eq=False)
class VehicleDay:
    """One vehicle's calls, and its shifts if it is a van."""

    type: VehicleType
    calls: Sequence[CallRecord]
    shifts: Sequence[VanShift]
    todays_trips: _TodaysTrips

    @cached_property
    def drives(self) -> list[RecordedDrive]:
        return [RecordedDrive(*ends) for ends in pairwise(self.calls)]

    @cached_property
    def trips(self) -> list[TripRun]:
        trips = []
        approach: list[RecordedDrive] = []
        for earns, drives in groupby(self.drives, lambda drive: drive.earns):
            if earns:
                trips.append(TripRun(list(drives), approach))
            else:
                approach = list(drives)
        return trips

    @cached_property
    def driven_m(self) -> float:
        return sum(drive.end.drive_m for drive in self.drives)

    @cached_property
    def off_map(self) -> list[TodayTrip]:
        """Those of its trips that today's feed runs partly beyond the map."""
        return [found for trip in self.trips if (found := self._off_map(trip))]

    @cached_property
    def paid_s(self) -> int:
        """The paid time on the map."""
        duties = self._shift_duties() if self.shifts else self._trip_duties()
        return paid_s(duties) - sum(trip.off_map_s for trip in self.off_map)

    @property
    def cost(self) -> float:
        return running_cost(self.type, self.paid_s, self.driven_m)

    @property
    def ntd_revenue_s(self) -> int:
        """A bus's revenue time, or else from each shift's first pickup to its last drop-off, less breaks."""
        if not self.shifts and self.type.name != CAR:
            return sum(trip.revenue_s for trip in self.trips)
        total_s = 0
        with_riders = (call for call in self.calls if call.boarded or call.alighted)
        for shift, group in groupby(with_riders, lambda call: self._shift_at(call.depart_s)):
            calls = list(group)
            start_s, end_s = calls[0].depart_s, calls[-1].depart_s
            breaks = shift.breaks if shift else ()
            total_s += (
                end_s
                - start_s
                - sum(max(min(to_s, end_s) - max(from_s, start_s), 0) for from_s, to_s in breaks)
            )
        return total_s

    def _shift_at(self, time_s: int) -> VanShift | None:
        """The shift that holds a time, or else the nearest."""
        return min(
            self.shifts, key=lambda shift: max(shift.start_s - time_s, time_s - shift.end_s), default=None
        )

    def _shift_duties(self) -> Iterator[Duty]:
        """A van is paid for its shifts, whether or not it is called, and for any driving around them."""
        drives = defaultdict(list)
        for drive in self.drives:
            drives[self._shift_at(drive.end.arrive_s)].append(drive)
        for shift in self.shifts:
            from_s = min([shift.start_s, *(drive.leaves_s for drive in drives[shift])])
            to_s = max([shift.end_s, *(drive.done_s for drive in drives[shift])])
            yield Duty(shift.start_s, shift.end_s, shift.start_s - from_s, to_s - shift.end_s)

    def _trip_duties(self) -> list[Duty]:
        """Gaps are measured by the timetable, so that a late bus does not turn one into paid time."""
        if not self.drives:
            return []
        from_s = self.drives[0].leaves_s
        to_s = self.drives[-1].done_s + self.calls[-1].layover_s
        duties = [self._duty(trip) for trip in self.trips] or [Duty(from_s, to_s)]
        duties[0] = duties[0]._replace(before_s=max(duties[0].start_s - from_s, 0))
        if self.trips and (off_map := self._off_map(self.trips[-1])):
            to_s += off_map.after_s
        duties[-1] = duties[-1]._replace(after_s=to_s - duties[-1].end_s)
        return duties

    def _duty(self, trip: TripRun) -> Duty:
        start_s = trip.first.depart_s if trip.first.scheduled_s is None else trip.first.scheduled_s
        end_s = trip.last.depart_s if trip.last.scheduled_s is None else trip.last.scheduled_s
        before_s = sum(drive.working_s for drive in trip.approach)
        after_s = trip.last.depart_s + trip.last.layover_s - end_s
        if off_map := self._off_map(trip):
            return Duty(start_s - off_map.before_s, end_s + off_map.after_s, before_s, after_s)
        return Duty(start_s, end_s, before_s, after_s)

    def _off_map(self, trip: TripRun) -> TodayTrip | None:
        return self.todays_trips.get((trip.first.line, trip.first.scheduled_s))


def service_of(study: Study, mode: str) -> Service | None:
    """The service that a mode runs. Ride-sharing cars are none."""
    try:
        return study.service(mode)
    except InputError:
        return None


def vehicle_days(study: Study, service: Service | None, records: DayRecords) -> list[VehicleDay]:
    """Every vehicle that has a call or a shift."""
    calls = {name: list(own) for name, own in groupby(records.calls, lambda call: call.vehicle)}
    shifts = defaultdict(list)
    for shift in records.van_shifts:
        shifts[shift.vehicle].append(shift)
    types = vehicle_types(study, service)
    usual = next(iter(types.values()))
    todays_trips = _trips_off_map(study, service)
    days = []
    for name in dict.fromkeys([*calls, *shifts]):
        named = (record.vehicle_type for record in (*shifts[name], *calls.get(name, ())))
        own_type = types.get(next(filter(None, named), usual.name), usual)
        days.append(VehicleDay(own_type, calls.get(name, ()), shifts[name], todays_trips))
    return days


def vehicle_types(study: Study, service: Service | None) -> dict[str, VehicleType]:
    """The types that a mode may use, by name."""
    if service is None:
        costs = study.settings.costs
        return {CAR: VehicleType(CAR, 0, 0, costs.car_hour, costs.car_km, costs.car_co2_g_per_km)}
    used = [part.vehicle for parts in (service.lines, service.zones) for part in parts]
    return {own.name: own for own in used or [vehicle_type(study.settings)]}


def _trips_off_map(study: Study, service: Service | None) -> _TodaysTrips:
    """Today's trips that leave the map, where a service runs their lines unchanged."""
    if study.today is None or service is None or not study.today.off_map_s:
        return {}
    running = {own.line for own in service.lines}
    kept = {position: line.id for position, line in enumerate(study.today.lines) if line in running}
    trips = (trip for trip in study.today.trips if trip.off_map_s and trip.line in kept)
    return {(kept[trip.line], trip.departure_s): trip for trip in trips}
