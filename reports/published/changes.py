"""Where riders may change between the lines of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from planner.model import TimedLine, Timetable, Trip
from planner.model.patterns import change_walks, connects
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class Change:
    """Riders may leave a line at its stop `leave`, and join `onward` at its stop `join`."""

    leave: int
    onward: TimedLine
    join: int
    walk_s: int


def changes_between(timetable: Timetable, trips: Sequence[Trip]) -> dict[TimedLine, tuple[Change, ...]]:
    """The changes from each line that these trips run on."""
    departures_s: dict[TimedLine, list[int]] = {}
    for trip in sorted(trips, key=lambda trip: trip.index):
        departures_s.setdefault(trip.timed_line, []).append(trip.departure_s)
    changes: dict[TimedLine, list[Change]] = {line: [] for line in departures_s}
    if not timetable.pattern.chains_trips:
        for one, found in changes.items():
            onward = [other for other in changes if connects(one, other)]
            found += [Change(len(one.stops) - 2, other, len(other.stops) - 2, 0) for other in onward]
    elif trips and timetable.study.settings.service.allow_transfers:
        for one, change in _in_a_network(timetable.study, departures_s):
            changes[one].append(change)
    return {line: tuple(found) for line, found in changes.items()}


def _in_a_network(
    study: Study, departures_s: Mapping[TimedLine, Sequence[int]]
) -> Iterator[tuple[TimedLine, Change]]:
    """The changes between checkpoints within a walk of each other, where some two trips meet in time."""
    leaving = defaultdict(list)
    joining = defaultdict(list)
    for timed_line, own_s in departures_s.items():
        line = timed_line.line
        for stop in timed_line.checkpoints[~timed_line.skippable].tolist():
            arrive_s = np.array(own_s) + timed_line.arrival_offsets_s[stop]
            depart_s = np.array(own_s) + timed_line.offsets_s[stop]
            if line.checkpoint[stop] and stop > 0 and stop not in line.no_alighting:
                leaving[line.stops[stop]].append((timed_line, stop, arrive_s))
            if line.checkpoint[stop] and stop < len(line.stops) - 1 and stop not in line.no_boarding:
                joining[line.stops[stop]].append((timed_line, stop, depart_s))
    longest_s = study.settings.service.max_transfer_s
    walks = change_walks(study, np.array(sorted({*leaving, *joining})))
    for here, there, walk_s in zip(*(column.tolist() for column in walks), strict=True):
        for feeder, leave, arrive_s in leaving[here]:
            for onward, join, depart_s in joining[there]:
                least_s = _least_change_s(study, (here, there), feeder, onward)
                if onward is feeder or least_s is None:
                    continue
                gap_s = depart_s - arrive_s[:, None]
                if ((gap_s >= max(walk_s, least_s)) & (gap_s - walk_s <= longest_s)).any():
                    yield feeder, Change(leave, onward, join, walk_s)


def _least_change_s(
    study: Study, stations: tuple[int, int], feeder: TimedLine, onward: TimedLine
) -> int | None:
    """What the agency's feed asks of a change, or `None` if it forbids it."""
    from_route, to_route = (own.line.route.id if own.line.route else "" for own in (feeder, onward))
    return study.today.change_s(stations, (from_route, to_route)) if study.today else 0
