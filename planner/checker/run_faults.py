"""Whether a vehicle can make one run's calls, and whom it then carries."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from planner.checker.parties import Party
from planner.checker.routes import Departure
from planner.plan import PlannedRun


class FaultError(Exception):
    """A fault after which the rest of a run has no meaning."""


@dataclass(frozen=True)
class Stop:
    """A call, with the pairs of checkpoints between which it falls: two of them for a checkpoint."""

    trip: Departure
    station: int
    time_s: int
    checkpoint: int | None
    spans: tuple[tuple[int, int], ...]
    board: tuple[Party, ...]
    alight: tuple[Party, ...]

    def __str__(self) -> str:
        return f"{self.trip.route.study.network.station_ids[self.station]} at {self.time_s} s"


@dataclass(frozen=True)
class Stage:
    """A party's time on one vehicle."""

    board: Stop
    alight: Stop


def read_stops(trip: Departure, run: PlannedRun, parties: Mapping[str, Party]) -> list[Stop]:
    """Match the run's calls with the trip's checkpoints."""
    index = trip.route.study.network.station_index
    for call in run.calls:
        if call.station not in index:
            raise FaultError(f"there is no station {call.station}")
    visited = _visited_checkpoints(trip, run)
    spans, passed, stops = list(pairwise(visited)), 0, []
    for call in run.calls:
        stops.append(
            Stop(
                trip,
                index[call.station],
                call.time_s,
                visited[passed] if call.checkpoint else None,
                tuple(spans[max(passed - 1, 0) : passed + call.checkpoint]),
                tuple(parties[name] for name in call.board),
                tuple(parties[name] for name in call.alight),
            )
        )
        passed += call.checkpoint
    return stops


def _visited_checkpoints(trip: Departure, run: PlannedRun) -> list[int]:
    route, names = trip.route, trip.route.study.network.station_ids
    due = ((each, names[route.station(each)], trip.checkpoint_s(each)) for each in range(route.legs + 1))
    visited = []
    for call in (call for call in run.calls if call.checkpoint):
        found = next((each for each, *when in due if when == [call.station, call.time_s]), None)
        if found is None:
            raise FaultError(f"no checkpoint is scheduled at {call.station} at {call.time_s} s")
        visited.append(found)
    if (
        visited[:1] + visited[-1:] != [0, route.legs]
        or not run.calls[0].checkpoint & run.calls[-1].checkpoint
    ):
        raise FaultError("it does not run from its first checkpoint to its last")
    for first, last in pairwise(visited):
        if not route.may_join(first, last):
            raise FaultError(f"it may not skip the checkpoints after {names[route.station(first)]}")
    return visited


def driving_faults(trip: Departure, stops: list[Stop]) -> Iterator[str]:
    route, deviations = trip.route, 0
    for before, stop in pairwise(stops):
        arrival_s = before.time_s + route.hop_s(before.station, stop.station)
        deviations += stop.station != before.station and stop.station not in route.line.stops
        if stop.time_s < arrival_s:
            yield f"it cannot reach {stop}, but only at {arrival_s} s"
        if stop.checkpoint is None:
            yield from _extra_call_faults(stop, arrival_s)
    limit = route.study.settings.service.max_deviations_per_trip
    if limit is not None and deviations > limit:
        yield f"it makes {deviations} deviations, and {limit} are allowed"


def _extra_call_faults(stop: Stop, arrival_s: int) -> Iterator[str]:
    if stop.trip.route.transit:
        yield f"transit does not call at {stop}"
    elif not stop.trip.route.may_call(stop.station, *stop.spans[0]):
        yield f"its call at {stop} is outside the corridor"
    if not stop.board and not stop.alight:
        yield f"nobody boards or alights at {stop}"
    ready = [
        party.ready_s(stop.trip, stop.station) for party in stop.board if party.may_board_at(stop.station)
    ]
    if stop.time_s > max([arrival_s, *ready]):
        yield f"it idles before its call at {stop}"


def load_faults(trip: Departure, stops: list[Stop]) -> Iterator[str]:
    seats, places = trip.route.line.capacity, trip.route.study.settings.service.wheelchair_places
    riders = wheelchairs = 0
    for stop in stops:
        for sign, parties in ((-1, stop.alight), (1, stop.board)):
            riders += sign * sum(party.size for party in parties)
            wheelchairs += sign * sum(party.wheelchairs for party in parties)
        if riders > seats:
            yield f"{riders} riders leave {stop}, over its capacity of {seats}"
        if wheelchairs > places:
            yield f"{wheelchairs} wheelchairs leave {stop}, with {places} places for them"


def stages(stops: list[Stop]) -> Iterator[tuple[Party, Stage]]:
    aboard: dict[Party, Stop] = {}
    for stop in stops:
        for party in stop.alight:
            if party not in aboard:
                raise FaultError(f"request {party.id} alights at {stop} without being on board")
            yield party, Stage(aboard.pop(party), stop)
        for party in stop.board:
            if party in aboard:
                raise FaultError(f"request {party.id} boards twice")
            aboard[party] = stop
    if aboard:
        raise FaultError(f"request {next(iter(aboard)).id} never alights")
