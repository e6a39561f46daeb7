"""The stations that a line calls at only when a rider asks, and whether its timetable has time for them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from planner.model.line_times import LineTimes
from scenarios.arrays import Ints
from scenarios.service import Line, RequestStop
from scenarios.study import Study

Seconds = TypeVar("Seconds", int, Ints)


@dataclass(frozen=True)
class RequestCall:
    """A stop on request on one leg. `time_s` is when a rider may expect the vehicle, from the departure.

    The leg is `hurried` if its drives are made half as fast again, to leave time for such calls. A call
    that is `late` does not fit even so. It is offered because the feed lists it, and delays the vehicle.
    """

    stop: RequestStop
    leg: int
    time_s: int
    hurried: bool = False
    late: bool = False


def hurried_s(seconds: Seconds) -> Seconds:
    """A time at half as fast again, rounded up: the most by which today's own trips may beat the map."""
    return seconds - seconds // 3


def request_calls(
    study: Study, line: Line, times: LineTimes, checkpoints: Ints, *, deviates: bool, is_todays: bool
) -> Iterator[RequestCall]:
    """List the line's stops on request, less those that its times leave no room for.

    Args:
        study: Gives the drives.
        line: The line.
        times: Its times.
        checkpoints: The positions of the stops at which it keeps those times.
        deviates: Whether it does. Nobody can then count on its passing a flag stop.
        is_todays: Whether it may beat the map, and serves every stop that the feed lists.

    Yields:
        A call for each. On a leg with deviations, such a stop is like any station in the corridor.
    """
    following: dict[int, list[RequestStop]] = defaultdict(list)
    for stop in line.on_request:
        if not line.express[stop.after + 1] and stop.station not in line.stops[stop.after : stop.after + 2]:
            following[stop.after].append(stop)
    for after, stops in following.items():
        leg = int(np.searchsorted(checkpoints, after, side="right")) - 1
        before, beyond = line.stops[after : after + 2]
        leave_s = times.departure_s.item(after)
        due_s = times.arrival_s.item(after + 1)
        rigid = times.rigid.item(after + 1)
        listed = [stop.station for stop in stops if stop.kind != "zone"]
        too_slow = bool(listed) and leave_s + _through_s(study, [before, *listed, beyond]) > due_s
        hurried = is_todays and rigid and too_slow
        for stop in stops:
            hops_s = study.hop_s[[before, stop.station], [stop.station, beyond]]
            out_s, back_s = (hurried_s(hops_s) if hurried else hops_s).tolist()
            time_s = leave_s + out_s
            late = rigid and time_s + back_s > due_s
            if late and not (hurried and stop.kind == "stop" and due_s - leave_s > 1):
                continue
            if late:
                time_s = leave_s + min(out_s, (due_s - leave_s) // 2)
            elif stop.kind == "flag" and not deviates:
                time_s = min(max(time_s, stop.time_s or 0), due_s - back_s)
            elif stop.kind == "zone" and not deviates:
                time_s = max(time_s, stop.time_s or 0)
            yield RequestCall(stop, leg, time_s, hurried, late)


def _through_s(study: Study, stations: Sequence[int]) -> int:
    return sum(study.hop_s.item(*pair) for pair in pairwise(stations))
