"""The choice of trips: vehicles' blocks, regular headways, and today's trips."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from planner.plans.checker.lines import CheckedLine, CheckedTrip, ceiling
from planner.plans.plan import Plan
from scenarios.service import Today
from scenarios.settings import clock_seconds, clock_text
from scenarios.study import Study


def blocks_of(plan: Plan, trips: Mapping[str, CheckedTrip]) -> dict[str, list[CheckedTrip]]:
    """Each vehicle's trips in order."""
    blocks: dict[str, list[CheckedTrip]] = defaultdict(list)
    for planned in sorted(plan.trips, key=lambda planned: trips[planned.id].held_s.start):
        blocks[planned.vehicle].append(trips[planned.id])
    return blocks


def fleet_faults(study: Study, blocks: Mapping[str, Sequence[CheckedTrip]]) -> Iterator[str]:
    """If no vehicle holds two trips at once and they are few enough, the fleet's limit holds throughout."""
    if len(blocks) > study.settings.service.fleet:
        yield f"the plan uses {len(blocks)} vehicles, and the fleet has {study.settings.service.fleet}"
    for vehicle, block in blocks.items():
        for before, after in pairwise(block):
            if after.held_s.start < before.held_s.stop:
                yield f"vehicle {vehicle}: it is held by {before.id} and {after.id} at once"
            elif _chains(before.checked) and after.time_s < before.held_s.stop + _between_s(before, after):
                yield f"vehicle {vehicle}: after {before.id} it cannot reach the start of {after.id}"


def empty_running_s(block: Sequence[CheckedTrip]) -> int:
    """What a vehicle that chains its trips drives between them, and from and to any depot."""
    checked = block[0].checked
    depot = block[0].checked.study.network.depot
    if not _chains(checked):
        return 0
    between_s = sum(_between_s(*pair) for pair in pairwise(block))
    if depot is None:
        return between_s
    return (
        checked.drive_s(depot, checked.line.stops[0])
        + between_s
        + checked.drive_s(block[-1].checked.line.stops[-1], depot)
    )


def _chains(checked: CheckedLine) -> bool:
    return checked.in_network and checked.study.settings.service.fleet_rule == "round-trip"


def _between_s(before: CheckedTrip, after: CheckedTrip) -> int:
    return before.checked.drive_s(before.checked.line.stops[-1], after.checked.line.stops[0])


def today_faults(study: Study, today: Today, plan: Plan) -> Iterator[str]:
    """Each of the feed's trips runs on its own vehicle, unless microtransit is told to leave it out."""
    vehicles = {(trip.line, trip.departure_s): trip.vehicle for trip in plan.trips}
    names = () if plan.mode == "today" else study.settings.service.forbid_trips
    forbidden = {(line, clock_seconds(clock)) for line, _, clock in (name.rpartition("@") for name in names)}
    for trip in today.trips:
        key = today.lines[trip.line].id, trip.departure_s
        if vehicles.get(key) != trip.vehicle and key not in forbidden:
            yield f"trip {key[0]}@{clock_text(key[1])}: today's timetable has it on vehicle {trip.vehicle}"


def clock_face_faults(study: Study, trips: Sequence[CheckedTrip]) -> Iterator[str]:
    """A running line keeps one headway through each period, in both directions, and few lines run."""
    service = study.settings.service
    if service.timetable != "clock-face":
        return
    times_s: dict[tuple[CheckedLine, int], list[int]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.time_s):
        times_s[trip.checked, sum(start_s <= trip.time_s for start_s in service.periods)].append(trip.time_s)
    running = {(checked.line.id, period) for checked, period in times_s}
    routes = set()
    for (checked, period), own_s in times_s.items():
        line = checked.line
        (first_s, last_s) = checked.hours_s
        from_s = max([ceiling(first_s, 60), *service.periods[:period]])
        to_s = min([last_s + 1, *service.periods[period:]])
        headways_s = (
            [line.headway_s] if line.headway_s else [60 * minutes for minutes in service.headways_min]
        )
        if not any(own_s == list(range(from_s + (own_s[0] - from_s) % one, to_s, one)) for one in headways_s):
            yield f"line {line.id}: its trips from {clock_text(from_s)} keep none of the headways allowed"
        opposite = line.opposite if checked.in_network else None
        if opposite is not None and (opposite, period) not in running:
            yield f"line {line.id}: from {clock_text(from_s)} it runs in one direction only"
        routes.add(frozenset((line.id, opposite or line.id)))
    if len(routes) > service.most_lines:
        yield f"{len(routes)} lines run, and service.max_lines allows {service.most_lines}"
