"""When a line lets riders on and off at each station, and where they may change."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from planner.plans.checker.lines import CheckedLine
from planner.plans.checker.times import ceiling
from planner.plans.checker.trips import CheckedTrip
from scenarios.feeds import Arrangement


class Window(NamedTuple):
    """Seconds after the departure. A rider who comes after `ready_by_s` has missed the call."""

    from_s: float = -math.inf
    to_s: float = math.inf
    ready_by_s: float = math.inf


def open_windows(checked: CheckedLine, station: int, legs: range, *, boards: bool) -> Iterator[Window]:
    """The times at which riders may board, or else alight, at a station on these legs."""
    line = checked.line
    own = [stop for stop, one in enumerate(line.stops) if one == station]
    usable = [stop for stop in own if stop not in (line.no_boarding if boards else line.no_alighting)]
    if not checked.transit:
        yield from [Window()] if usable or not own else []
        return
    for stop in usable:
        time_s = (checked.stop_s if boards else checked.arrival_s)[stop]
        yield Window(time_s, time_s)
    for asked, leg, time_s, _ in checked.requests:
        if asked.station != station or leg not in legs or not (asked.boarding if boards else asked.alighting):
            continue
        if asked.kind == "zone":
            yield Window(time_s, math.inf if asked.until_s is None else asked.until_s)
        else:
            yield Window(time_s, ready_by_s=time_s) if boards and asked.kind == "flag" else Window()


def published_s(checked: CheckedLine, station: int) -> list[int]:
    """The times after the departure at which the line is at the station for anyone, booked or not."""
    line = checked.line
    by_phone = {one.position for one in line.arranged if Arrangement.PHONE in (one.pickup, one.drop_off)}
    stops = range(len(line.stops)) if checked.all_stops else checked.checkpoints
    times_s = [checked.stop_s[stop] for stop in stops if line.stops[stop] == station and stop not in by_phone]
    flags = (call for call in checked.requests if call.stop.kind == "flag" and checked.transit)
    return times_s + [call.time_s for call in flags if call.stop.station == station]


def may_change(checked: CheckedLine, stop: int, *, joining: bool) -> bool:
    """Whether a rider may join the line, or else leave it, at this position to change in a network."""
    line = checked.line
    timed = line.checkpoint[stop] if checked.study.earlier_rules else stop in checked.checkpoints
    closed = stop in (line.no_boarding if joining else line.no_alighting)
    return timed and not closed


def change_walk_s(left: CheckedTrip, here: int, joined: CheckedTrip, there: int, gap_s: int) -> int | None:
    """The walk of a change between two stations with `gap_s` in hand, or `None` if it is not allowed."""
    study = left.checked.study
    rules = study.settings.service
    walk_m = 0.0 if here == there else left.checked.change_walks_m(here).get(there)
    if walk_m is None or not rules.allow_transfers or left == joined:
        return None
    walk_s = ceiling(walk_m / rules.walk_speed_mps)
    least_s: int | None = 0
    if study.today and not study.earlier_rules:
        routes = [trip.checked.line.route.id if trip.checked.line.route else "" for trip in (left, joined)]
        ids = [trip.todays.feed_trip_id if trip.todays else "" for trip in (left, joined)]
        least_s = study.today.change_s((here, there), (routes[0], routes[1]), (ids[0], ids[1]))
    in_time = least_s is not None and max(least_s, walk_s) <= gap_s <= walk_s + rules.max_transfer_s
    return walk_s if in_time else None
