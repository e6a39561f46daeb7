"""The calls of a line that riders can count on without booking."""

from typing import NamedTuple

from planner.model import TimedLine


class WalkUpCall(NamedTuple):
    """One such call. Times count from the trip's departure."""

    order: float  # rises along the line
    arrival_s: int
    departure_s: int
    known_by_s: int  # when the dispatcher must know of a rider there: for a flag stop, at the stop before


def published_calls(timed_line: TimedLine) -> dict[int, list[WalkUpCall]]:
    """The calls at each published stop, and at a fixed route's flag stops. A loop may pass one twice."""
    calls: dict[int, list[WalkUpCall]] = {}
    arrivals_s = timed_line.arrival_offsets_s.tolist()
    departures_s = timed_line.offsets_s.tolist()
    for stop in timed_line.published_stops.tolist():
        call = WalkUpCall(stop, arrivals_s[stop], departures_s[stop], departures_s[stop])
        calls.setdefault(timed_line.line.stops[stop], []).append(call)
    for number, flag in enumerate(() if timed_line.deviates else timed_line.on_request, 1):
        if flag.stop.kind == "flag":
            order = flag.stop.after + number / (len(timed_line.on_request) + 1)
            call = WalkUpCall(order, flag.time_s, flag.time_s, departures_s[flag.stop.after])
            calls.setdefault(flag.stop.station, []).append(call)
    return calls
