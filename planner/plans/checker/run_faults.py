"""Whether a vehicle can make one run's calls, and whom it then carries."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from planner.plans.checker.parties import Party
from planner.plans.checker.trips import CheckedTrip
from planner.plans.plan import PlannedRun


class FaultError(Exception):
    """A fault after which the rest of a run has no meaning."""


@dataclass(frozen=True)
class CheckedCall:
    """A call, with the pairs of checkpoints between which it falls: two of them for a checkpoint."""

    trip: CheckedTrip
    station: int
    time_s: int
    checkpoint: int | None
    spans: tuple[tuple[int, int], ...]
    board: tuple[Party, ...]
    alight: tuple[Party, ...]

    @property
    def legs(self) -> range:
        return range(self.spans[0][0], self.spans[-1][1])

    def __str__(self) -> str:
        return f"{self.trip.checked.study.network.station_ids[self.station]} at {self.time_s} s"


@dataclass(frozen=True)
class CheckedRide:
    """A party's time on one vehicle."""

    board: CheckedCall
    alight: CheckedCall


def read_stops(trip: CheckedTrip, run: PlannedRun, parties: Mapping[str, Party]) -> list[CheckedCall]:
    """Match the run's calls with the trip's checkpoints."""
    index = trip.checked.study.network.station_index
    for call in run.calls:
        if call.station not in index:
            raise FaultError(f"there is no station {call.station}")
    visited = _visited_checkpoints(trip, run)
    spans = list(pairwise(visited))
    passed = 0
    stops = []
    for call in run.calls:
        stops.append(
            CheckedCall(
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


def _visited_checkpoints(trip: CheckedTrip, run: PlannedRun) -> list[int]:
    checked = trip.checked
    names = trip.checked.study.network.station_ids
    due = ((each, names[checked.station(each)], trip.checkpoint_s(each)) for each in range(checked.legs + 1))
    visited = []
    for call in (call for call in run.calls if call.checkpoint):
        found = next((each for each, *when in due if when == [call.station, call.time_s]), None)
        if found is None:
            raise FaultError(f"no checkpoint is scheduled at {call.station} at {call.time_s} s")
        visited.append(found)
    if (
        visited[:1] + visited[-1:] != [0, checked.legs]
        or not run.calls[0].checkpoint & run.calls[-1].checkpoint
    ):
        raise FaultError("it does not run from its first checkpoint to its last")
    for first, last in pairwise(visited):
        if not checked.may_join(first, last):
            raise FaultError(f"it may not skip the checkpoints after {names[checked.station(first)]}")
    return visited


def driving_faults(trip: CheckedTrip, stops: list[CheckedCall]) -> Iterator[str]:
    checked = trip.checked
    deviations = 0
    required = trip.checked.required_stations(0)
    for before, stop in pairwise(stops):
        arrival_s = before.time_s + checked.leg_hop_s(stop.spans[0][0], before.station, stop.station)
        deviations += stop.station != before.station and not checked.is_own(stop.station)
        if stop.time_s < arrival_s:
            yield f"it cannot reach {stop}, but only at {arrival_s} s"
        if stop.checkpoint is None:
            is_next = required[:1] == [stop.station]
            required = required[is_next:]
            yield from _extra_call_faults(stop, arrival_s)
        else:
            yield from (
                f"it leaves out the stop {checked.study.network.station_ids[one]}" for one in required
            )
            required = checked.required_stations(stop.checkpoint) if stop.checkpoint < checked.legs else []
    limit = checked.study.settings.service.max_deviations_per_trip
    if limit is not None and deviations > limit:
        yield f"it makes {deviations} deviations, and {limit} are allowed"


def _extra_call_faults(stop: CheckedCall, arrival_s: int) -> Iterator[str]:
    checked = stop.trip.checked
    timed = stop.station, stop.time_s - stop.trip.time_s
    # Where a feed gives two stops one time, riders may use either in that second.
    at_stop = timed in zip(checked.line.stops, checked.stop_s, strict=True) and checked.is_rigid(stop.legs[0])
    on_arrival = any(
        timed == (checked.line.stops[one], checked.arrival_s[one])
        and checked.arrival_s[one] < checked.stop_s[one]
        for one in checked.checkpoints
    )
    if (at_stop and (stop.board or stop.alight)) or (on_arrival and stop.alight):
        return
    on_request = any(
        (call.stop.station, call.leg) == (stop.station, stop.legs[0]) for call in checked.requests
    )
    if checked.transit and not on_request:
        yield f"transit does not call at {stop}"
    elif not checked.may_call(stop.station, *stop.spans[0]):
        yield f"its call at {stop} is outside the corridor"
    if not (stop.board or stop.alight or stop.station in checked.required_stations(stop.legs[0])):
        yield f"nobody boards or alights at {stop}"
    ready = [
        window_s.start
        for boards, parties in ((True, stop.board), (False, stop.alight))
        for party in parties
        for window_s in party.windows_s(stop.trip, stop.station, stop.legs, boards=boards)
    ]
    # Boarding later than it could may be what keeps a ride within its limit.
    limited = any(party.longest_ride_s < math.inf for party in stop.board)
    if stop.time_s > max([arrival_s, *ready]) and not limited:
        yield f"it idles before its call at {stop}"


def load_faults(trip: CheckedTrip, stops: list[CheckedCall]) -> Iterator[str]:
    seats = trip.checked.running.vehicle.seats
    places = trip.checked.running.vehicle.wheelchair_places
    riders = wheelchairs = 0
    for stop in stops:
        for sign, parties in ((-1, stop.alight), (1, stop.board)):
            riders += sign * sum(party.size for party in parties)
            wheelchairs += sign * sum(party.wheelchairs for party in parties)
        if riders > seats:
            yield f"{riders} riders leave {stop}, over its capacity of {seats}"
        if wheelchairs > places:
            yield f"{wheelchairs} wheelchairs leave {stop}, with {places} places for them"


def stages(stops: list[CheckedCall]) -> Iterator[tuple[Party, CheckedRide]]:
    aboard: dict[Party, CheckedCall] = {}
    for stop in stops:
        for party in stop.alight:
            if party not in aboard:
                raise FaultError(f"request {party.id} alights at {stop} without being on board")
            yield party, CheckedRide(aboard.pop(party), stop)
        for party in stop.board:
            if party in aboard:
                raise FaultError(f"request {party.id} boards twice")
            aboard[party] = stop
    if aboard:
        raise FaultError(f"request {next(iter(aboard)).id} never alights")
