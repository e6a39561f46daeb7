"""The choice of trips: those that must run, vehicles' blocks, and regular headways."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from planner.plans.checker.lines import CheckedLine
from planner.plans.checker.times import ceiling
from planner.plans.checker.trips import CheckedTrip
from planner.plans.plan import Plan
from scenarios.service import Service
from scenarios.settings import clock_seconds, clock_text
from scenarios.study import Study

_SAME_PLACE_M = 150


def blocks_of(plan: Plan, trips: Mapping[str, CheckedTrip]) -> dict[str, list[CheckedTrip]]:
    """Each vehicle's trips in order."""
    blocks: dict[str, list[CheckedTrip]] = defaultdict(list)
    for planned in sorted(plan.trips, key=lambda planned: trips[planned.id].held_s.start):
        blocks[planned.vehicle].append(trips[planned.id])
    return blocks


def choice_faults(study: Study, service: Service, plan: Plan) -> Iterator[str]:
    """Given and required trips run, each on any vehicle that it names, and forbidden ones do not."""
    rules = study.settings.service
    vehicles = {(trip.line, trip.departure_s): trip.vehicle for trip in plan.trips}
    lines = {own.line.id for own in service.lines}
    forbidden = {} if service.as_published else {_named(name): name for name in rules.forbid_trips}
    yield from (f"trip {name}: it is forbidden" for key, name in forbidden.items() if key in vehicles)
    for name in () if service.trips_are_given else rules.require_trips:
        if _named(name)[0] in lines and _named(name) not in vehicles:
            yield f"trip {name}: it is required"
    for own in service.lines:
        for trip in own.trips or ():
            key = own.line.id, trip.departure_s
            name = f"{own.line.id}@{clock_text(trip.departure_s)}"
            if key not in vehicles and key not in forbidden:
                yield f"trip {name}: the service's timetable has it, so it must run"
            elif trip.vehicle and vehicles.get(key, trip.vehicle) != trip.vehicle and not study.earlier_rules:
                yield f"trip {name}: the service's timetable has it on vehicle {trip.vehicle}"


def _named(name: str) -> tuple[str, int]:
    line, _, clock = name.rpartition("@")
    return line, clock_seconds(clock)


def fleet_faults(study: Study, blocks: Mapping[str, Sequence[CheckedTrip]]) -> Iterator[str]:
    """If no vehicle holds two trips at once and they are few enough, the fleet's limit holds throughout."""
    chooses = any(not trip.checked.given for block in blocks.values() for trip in block)
    if chooses and len(blocks) > study.settings.service.fleet:
        yield f"the plan uses {len(blocks)} vehicles, and the fleet has {study.settings.service.fleet}"
    for vehicle, block in blocks.items():
        for before, after in pairwise(block):
            if before.names_vehicle and after.names_vehicle:
                continue
            if before.checked.given != after.checked.given:
                yield f"vehicle {vehicle}: it runs both given trips and chosen ones"
            elif before.checked.running.vehicle.name != after.checked.running.vehicle.name:
                yield f"vehicle {vehicle}: {before.id} and {after.id} need different types of vehicle"
            elif after.held_s.start < before.held_s.stop:
                yield f"vehicle {vehicle}: it is held by {before.id} and {after.id} at once"
            elif before.checked.chains and after.held_s.start < before.held_s.stop + _needed_s(before, after):
                yield f"vehicle {vehicle}: after {before.id} it cannot reach the start of {after.id}"


def empty_running_s(block: Sequence[CheckedTrip]) -> int:
    """What a vehicle that chains chosen trips drives between them, and from and to any depot."""
    checked = block[0].checked
    depot = checked.study.network.depot
    if checked.given or not checked.chains:
        return 0
    between_s = sum(_between_s(*pair) for pair in pairwise(block))
    if depot is None:
        return between_s
    return (
        checked.drive_s(depot, checked.line.stops[0])
        + between_s
        + checked.drive_s(block[-1].checked.line.stops[-1], depot)
    )


def _needed_s(before: CheckedTrip, after: CheckedTrip) -> int:
    """Today's trips need no time between them at one terminus, or where one vehicle runs both today."""
    if before.todays and after.todays:
        ends = before.checked.study.network.station_xy[
            [before.checked.line.stops[-1], after.checked.line.stops[0]]
        ]
        if before.todays.vehicle == after.todays.vehicle or math.dist(*ends) <= _SAME_PLACE_M:
            return 0
    return _between_s(before, after)


def _between_s(before: CheckedTrip, after: CheckedTrip) -> int:
    return before.checked.drive_s(before.checked.line.stops[-1], after.checked.line.stops[0])


def clock_face_faults(study: Study, trips: Sequence[CheckedTrip]) -> Iterator[str]:
    """A chosen line keeps one headway through each period, in both directions, and few such lines run."""
    service = study.settings.service
    if service.timetable != "clock-face":
        return
    times_s: dict[tuple[CheckedLine, int], list[int]] = defaultdict(list)
    for trip in sorted((trip for trip in trips if not trip.checked.given), key=lambda trip: trip.time_s):
        times_s[trip.checked, sum(start_s <= trip.time_s for start_s in service.periods)].append(trip.time_s)
    running = {(checked.line.id, period) for checked, period in times_s}
    routes = set()
    for (checked, period), own_s in times_s.items():
        line = checked.line
        first_s, last_s = checked.hours_s
        from_s = max([ceiling(first_s, 60), *service.periods[:period]])
        to_s = min([last_s + 1, *service.periods[period:]])
        headways_s = (
            [line.headway_s] if line.headway_s else [60 * minutes for minutes in service.headways_min]
        )
        if not any(own_s == list(range(from_s + (own_s[0] - from_s) % one, to_s, one)) for one in headways_s):
            yield f"line {line.id}: its trips from {clock_text(from_s)} keep none of the headways allowed"
        to_choose = {own.line.id for own in checked.service.lines if own.trips is None}
        opposite = line.opposite if checked.in_network and line.opposite in to_choose else None
        if opposite is not None and (opposite, period) not in running:
            yield f"line {line.id}: from {clock_text(from_s)} it runs in one direction only"
        routes.add(frozenset((line.id, opposite or line.id)))
    if len(routes) > service.most_lines:
        yield f"{len(routes)} lines run, and service.max_lines allows {service.most_lines}"
