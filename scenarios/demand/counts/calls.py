"""Today's timetable as two tables: its calls, and the changes between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints, round_up, spread
from scenarios.feeds import Arrangement
from scenarios.roads.network import Network
from scenarios.service import Line, RequestStop, Today
from scenarios.settings import Settings

HURRIED_PACE = 2 / 3  # today's trips may be half as fast again as the map, to keep their times
SHORTEST_GAP_S = 60  # even a bus that runs right behind another may be the one that a rider takes


class _LineCall(NamedTuple):
    """A call of every trip of a line, with times counted from the departure."""

    station: int
    arrive_s: int
    depart_s: int
    boards: bool
    alights: bool
    booked: bool = False
    on_request: bool = False


@dataclass(frozen=True, eq=False)
class Calls:
    """Every call of today's trips: one trip after another, each in driving order."""

    today: Today
    trip: Ints  # a position in `Today.trips`
    station: Ints
    arrive_s: Ints
    depart_s: Ints
    boards: Bools
    alights: Bools
    booked: Bools  # whether a rider must book it
    on_request: Bools  # whether the bus passes it by unless asked, so that nobody changes there

    @staticmethod
    def of(today: Today, network: Network, dwell_s: int) -> "Calls":
        """The calls at stops. A place in a Flex zone has no time, and is none."""
        by_line = [
            np.array(list(_line_calls(line, network, dwell_s)), dtype=np.int64) for line in today.lines
        ]
        trip = np.repeat(np.arange(len(today.trips)), [len(by_line[own.line]) for own in today.trips])
        station, arrive_s, depart_s, *flags = np.vstack([by_line[own.line] for own in today.trips]).T
        leaves_s = np.array([own.departure_s for own in today.trips])[trip]
        return Calls(today, trip, station, leaves_s + arrive_s, leaves_s + depart_s, *np.array(flags, bool))

    def __len__(self) -> int:
        return len(self.trip)

    @cached_property
    def line(self) -> Ints:
        """Each call's line, as a position in `Today.lines`."""
        return np.array([own.line for own in self.today.trips])[self.trip]

    @cached_property
    def route_names(self) -> list[str]:
        """The routes, as results name them."""
        return list(dict.fromkeys(line.name or line.id for line in self.today.lines))

    @cached_property
    def route(self) -> Ints:
        """Each call's route, as a position in `route_names`."""
        return np.array([self.route_names.index(line.name or line.id) for line in self.today.lines])[
            self.line
        ]

    @cached_property
    def last_of_trip(self) -> Ints:
        """The last call of each call's trip."""
        return np.searchsorted(self.trip, self.trip, side="right") - 1

    @cached_property
    def trip_departure_s(self) -> Ints:
        """When each call's trip leaves its first stop."""
        return np.array([own.departure_s for own in self.today.trips])[self.trip]

    def gaps_s(self, longest_s: int) -> Floats:
        """The time since the route's previous bus went from each call's station to the same next one."""
        columns = {"route": self.route, "from": self.station, "to": np.roll(self.station, -1)}
        frame = pl.DataFrame(columns | {"time_s": self.depart_s})
        gap_s = pl.col("time_s").diff().over("route", "from", "to", order_by="time_s").fill_null(longest_s)
        within_s = gap_s.clip(SHORTEST_GAP_S).clip(upper_bound=max(longest_s, 1)).cast(float)
        return frame.select(within_s).to_series().to_numpy()

    def open_to_requests(self, settings: Settings) -> Bools:
        """The calls at which a request of the study's hours could board."""
        until_s = settings.demand.end + settings.service.max_wait_s
        return self.boards & (settings.demand.start <= self.depart_s) & (self.depart_s < until_s)


def changes_between(calls: Calls, settings: Settings, network: Network, leeway_s: int = 0) -> pl.DataFrame:
    """Each call that a rider may `leave` a trip at to `join` another, with the `walk_s` and the `wait_s`.

    With `leeway_s`, the second bus may be that late, and every wait counts for that much less.
    """
    service = settings.service
    may_change = service.allow_transfers and service.pattern == "network"
    leaving = np.flatnonzero(calls.alights & ~calls.on_request & may_change)
    stops, stop = np.unique(calls.station[leaving], return_inverse=True)
    walks = network.walks_from_nodes(network.station_node[stops], service.transfer_walk_m)
    position, walk = spread(walks.start, stop)
    walk_s = round_up(walks.metres[walk] / service.walk_speed_mps)
    ready_s = calls.arrive_s[leaving[position]] + walk_s
    way, join = events_between(
        calls.station,
        np.where(calls.boards & ~calls.on_request, calls.depart_s, -1),
        at=walks.station[walk],
        from_s=ready_s - leeway_s,
        to_s=ready_s + service.max_transfer_s,
    )
    leave = leaving[position[way]]
    columns = {
        "leave": leave,
        "join": join,
        "walk_s": walk_s[way],
        "wait_s": calls.depart_s[join] - ready_s[way] - leeway_s,
    }
    return pl.DataFrame(columns).filter(
        (calls.trip[leave] != calls.trip[join]) & _allowed(calls, leave, join)
    )


def events_between(station: Ints, time_s: Ints, *, at: Ints, from_s: Ints, to_s: Ints) -> tuple[Ints, Ints]:
    """Pair each query with the events at its station within its times. An event at a negative time is none.

    With events at stations `[7, 7, 8]` and times `[10, 50, 20]`, one query at 7 from 0 to 60 gives the
    queries `[0, 0]` and the events `[0, 1]`.
    """
    span_s = int(time_s.max()) + 2
    keys = station.astype(np.int64) * span_s + time_s
    order = np.argsort(keys, kind="stable")
    offset = at.astype(np.int64) * span_s
    first = np.searchsorted(keys[order], offset + np.clip(from_s, 0, span_s - 1))
    end = np.searchsorted(keys[order], offset + np.clip(to_s, -1, span_s - 2), side="right")
    found = np.maximum(end - first, 0)
    query = np.repeat(np.arange(len(at)), found)
    nth_of_query = np.arange(len(query)) - (np.cumsum(found) - found)[query]
    return query, order[first[query] + nth_of_query]


def _allowed(calls: Calls, leave: Ints, join: Ints) -> Bools:
    """Which changes keep the rules of the feed's `transfers.txt`."""
    today = calls.today
    routes = [line.route.id if line.route else "" for line in today.lines]
    allowed = np.ones(len(leave), dtype=bool)
    ruled = np.isin(calls.station[leave], [rule.from_station for rule in today.transfers])
    for change in np.flatnonzero(ruled).tolist():
        off, on = leave.item(change), join.item(change)
        first, second = today.trips[calls.trip[off]], today.trips[calls.trip[on]]
        least_s = today.change_s(
            (calls.station.item(off), calls.station.item(on)),
            (routes[first.line], routes[second.line]),
            (first.feed_trip_id, second.feed_trip_id),
        )
        allowed[change] = least_s is not None and calls.depart_s[on] - calls.arrive_s[off] >= least_s
    return allowed


def _line_calls(line: Line, network: Network, dwell_s: int) -> Iterator[_LineCall]:
    """A line's stops, each followed by those on request."""
    assert line.times_s is not None
    arrivals_s = line.arrivals_s or line.times_s
    by_phone = {one.position for one in line.arranged if Arrangement.PHONE in (one.pickup, one.drop_off)}
    last = len(line.stops) - 1
    for position, station in enumerate(line.stops):
        boards = position < last and position not in line.no_boarding
        alights = position > 0 and position not in line.no_alighting
        yield _LineCall(
            station, arrivals_s[position], line.times_s[position], boards, alights, position in by_phone
        )
        if asked := [stop for stop in line.on_request if stop.after == position and stop.kind != "zone"]:
            ends = (station, line.stops[position + 1])
            span_s = (line.times_s[position], arrivals_s[position + 1])
            yield from _request_calls(asked, ends, span_s, network, dwell_s)


def _request_calls(
    asked: Sequence[RequestStop],
    ends: tuple[int, int],
    span_s: tuple[int, int],
    network: Network,
    dwell_s: int,
) -> Iterator[_LineCall]:
    """The stops on request between two stops. A bus runs late for one that is booked, but not for a flag."""
    leave_s, due_s = span_s
    stations = np.array([stop.station for stop in asked])
    way = np.array([ends[0], *stations, ends[1]])
    hurried = leave_s + (network.drive_s[way[:-1], way[1:]] + dwell_s).sum() > due_s
    pace = HURRIED_PACE if hurried else 1
    soonest_s = leave_s + round_up(pace * (network.drive_s[ends[0], stations] + dwell_s))
    latest_s = due_s - round_up(pace * (network.drive_s[stations, ends[1]] + dwell_s))
    for stop, from_s, to_s in zip(asked, soonest_s.tolist(), latest_s.tolist(), strict=True):
        booked = stop.kind == "stop"
        if from_s > to_s:
            time_s = min(from_s, (leave_s + due_s) // 2)
        else:
            time_s = from_s if booked else min(max(from_s, stop.time_s or 0), to_s)
        is_open = (from_s <= to_s or (booked and due_s - leave_s > 1)) and stop.station not in ends
        boards = stop.boarding and is_open
        alights = stop.alighting and is_open
        yield _LineCall(stop.station, time_s, time_s, boards, alights, booked, on_request=True)
