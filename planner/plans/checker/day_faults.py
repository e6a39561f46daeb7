"""One day of a plan: its runs, its rides and its standby riders."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from planner.plans.checker.parties import Party
from planner.plans.checker.ride_faults import ride_cost
from planner.plans.checker.run_faults import (
    CheckedRide,
    FaultError,
    driving_faults,
    load_faults,
    read_stops,
    stages,
)
from planner.plans.checker.trips import CheckedTrip
from planner.plans.plan import PlannedDay
from scenarios.service import DayWithVans
from scenarios.study import Study


@dataclass(frozen=True)
class DayCheck:
    """A day's faults. Its cost means something only if there are none."""

    faults: list[str]
    cost: float = 0.0


def check_day(
    study: Study,
    seen: DayWithVans,
    planned: PlannedDay,
    trips: Mapping[str, CheckedTrip],
    candidates: Sequence[CheckedTrip],
) -> DayCheck:
    if sorted(run.trip for run in planned.runs) != sorted(trips):
        return DayCheck(["it does not run each of the plan's trips once"])
    named = {name for run in planned.runs for call in run.calls for name in (*call.board, *call.alight)}
    named.update(name for run in planned.runs for name in run.standby)
    rows: dict[str, list[int]] = defaultdict(list)
    for row, request in enumerate(seen.request.tolist()):
        rows[seen.day.ids[request]].append(row)
    if unknown := sorted(named - set(rows)):
        return DayCheck([f"there is no request {name}" for name in unknown])
    in_network = any(trip.checked.in_network for trip in trips.values())
    ways = {
        name: [Party(study, seen.day, row, in_network) for row in own]
        for name, own in rows.items()
        if name in named
    }
    parties = _as_travelling(study, ways, planned)
    faults: list[str] = []
    rides: dict[Party, list[CheckedRide]] = defaultdict(list)
    for run in planned.runs:
        trip = trips[run.trip]
        try:
            stops = read_stops(trip, run, parties)
            found = [*driving_faults(trip, stops), *load_faults(trip, stops)]
            faults += [f"trip {run.trip}: {fault}" for fault in found]
            for party, stage in stages(stops):
                rides[party].append(stage)
        except FaultError as fault:
            faults.append(f"trip {run.trip}: {fault}")
    cost = 0.0
    for party, ride in rides.items():
        try:
            cost += ride_cost(party, ride)
        except FaultError as fault:
            faults.append(f"request {party.id}: {fault}")
    standby = [(parties[name], trips[run.trip]) for run in planned.runs for name in run.standby]
    faults += [
        f"request {party.id}: it is on standby for {trip.id}, whose time does not suit it"
        for party, trip in standby
        if not party.may_stand_by(trip, candidates)
    ]
    return DayCheck([*faults, *_assignment_faults(trips, rides, standby)], cost)


def _as_travelling(study: Study, ways: Mapping[str, list[Party]], planned: PlannedDay) -> dict[str, Party]:
    """Each request as itself, or as one of its other `ways`, which are one ride with a van at one end."""
    stations: dict[str, list[int]] = defaultdict(list)
    for call in (call for run in planned.runs for call in run.calls):
        for name in (*call.alight, *call.board):
            stations[name].append(study.network.station_index.get(call.station, -1))
    parties = {}
    for name, (itself, *with_van) in ways.items():
        ends = stations[name]
        fitting = (
            one
            for one in with_van
            if len(ends) == 2 and one.may_board_at(ends[0]) and one.may_alight_at(ends[1])
        )
        parties[name] = next(fitting, itself)
        parties[name].id = name
    return parties


def _assignment_faults(
    trips: Mapping[str, CheckedTrip],
    rides: Mapping[Party, list[CheckedRide]],
    standby: list[tuple[Party, CheckedTrip]],
) -> Iterator[str]:
    """A party that changes counts toward the `load_factor` of the trip that it first boards."""
    assigned: Counter[CheckedTrip] = Counter()
    for party, ride in rides.items():
        assigned[min(ride, key=lambda stage: stage.board.time_s).board.trip] += party.size
    taken = set(rides)
    for party, trip in standby:
        if party in taken:
            yield f"request {party.id}: it is on standby for {trip.id}, and is assigned elsewhere too"
        taken.add(party)
        assigned[trip] += party.size
    for name, trip in trips.items():
        needed = (1 - trip.checked.study.settings.service.load_factor) * trip.checked.running.vehicle.seats
        any_given = any(own.trips is not None for own in trip.checked.service.lines)
        if assigned[trip] < needed - 1e-9 and not any_given:
            yield f"trip {name}: it is assigned {assigned[trip]} riders, and load_factor asks for {needed:g}"
