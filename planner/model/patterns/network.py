"""A whole network: rides from street to street, with at most one change.

A journey with a change is two offers. The first ends at a checkpoint and lists its connections. The second
begins at one, and earns nothing by itself.
"""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable, OptionRows
from planner.model.patterns.connections import Connections
from planner.model.patterns.lookup import entries_with
from planner.model.patterns.pairs import ride_limit_s
from planner.model.patterns.point_to_point import PointToPoint
from planner.model.patterns.street_ends import StreetEnds, street_ends
from planner.model.patterns.walking import change_walks
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, spread, starts_of
from scenarios.day import Day
from scenarios.service import ServiceLine
from scenarios.study import Study


class WholeNetwork(PointToPoint):
    chains_trips = True

    def last_departure_s(self, timed_line: TimedLine, close_s: int) -> int:
        return timed_line.study.settings.demand.end - 1

    def never_skipped(self, study: Study, lines: Sequence[ServiceLine]) -> frozenset[int]:
        if not (lines and study.settings.service.max_skip and study.settings.service.allow_transfers):
            return frozenset()
        places = [
            np.array(own.line.stops)[np.array(own.line.checkpoint) | (not own.deviates)] for own in lines
        ]
        stations, meeting = np.unique(np.concatenate([np.unique(own) for own in places]), return_counts=True)
        here, there, _ = change_walks(study, stations)
        shared = set(stations[meeting > 1].tolist())
        for own in places:
            shared.update(here[np.isin(here, own) & ~np.isin(there, own)].tolist())
        return frozenset(shared)

    def line_offers(self, day: Day, trips: Sequence[Trip], may_change: Bools) -> OfferTable:
        if not trips:
            return OfferTable.of([])
        starts, ends = street_ends(day, trips)
        parts = [_direct_offers(starts, ends)]
        if starts.study.settings.service.allow_transfers:
            connections = Connections.of(starts, ends, may_change)
            parts += [_first_rides(connections), _second_rides(connections)]
        table = OfferTable.join(parts)
        return table.take(np.lexsort((table.request, table.trip)))


def _direct_offers(starts: StreetEnds, ends: StreetEnds) -> OfferTable:
    """Rides on one trip, each with the options that could keep the ride limit."""
    requests = len(starts.day)
    start, end = entries_with(
        ends.position * requests + ends.request, starts.position * requests + starts.request
    )
    request = starts.request[start]
    refund = starts.rates.booking[request] * (starts.booked[start] & ends.booked[end])
    may_pay = starts.may_pay(request, starts.least_cost[start] + ends.least_cost[end] - refund)
    limit_s = ride_limit_s(starts.study, starts.day)[request]

    boarder, board = spread(starts.start, start)
    first_s, last_s = (times_s[end] for times_s in ends.pair_window_s)
    keep = (starts.soonest_s[board] <= last_s[boarder]) & (
        starts.last_s[board] >= (first_s - limit_s)[boarder]
    )
    keep &= may_pay[boarder]
    boardings = OptionRows(boarder[keep], starts.options.take(board[keep]))
    boardings.values["base_cost"] -= refund[boardings.offer]

    alighter, alight = spread(ends.start, end)
    first_s, last_s = starts.window_s(boarder[keep], board[keep], len(start))
    keep = (ends.last_s[alight] >= first_s[alighter]) & (
        ends.soonest_s[alight] <= (last_s + limit_s)[alighter]
    )
    alightings = OptionRows(alighter[keep], ends.options.take(alight[keep]))

    duration_s = np.array([trip.timed_line.duration_s for trip in starts.trips])[starts.position[start]]
    max_ride_s = np.where(limit_s < duration_s, limit_s, NEVER_S)
    return starts.table(start, boardings, alightings, max_ride_s=max_ride_s).with_both_ends()


def _first_rides(connections: Connections) -> OfferTable:
    """The rides to a change, each with its connections, and with no boarding too early for them all."""
    firsts = connections.firsts
    seconds = connections.seconds.take(connections.second)
    starts = firsts.side
    count = len(firsts.pair)
    from_s = np.full(count, NEVER_S)
    np.minimum.at(from_s, connections.first, connections.board_from_s())
    boarder, board = firsts.street_options()
    in_time = from_s[boarder] <= starts.last_s[board]
    boardings = OptionRows(boarder[in_time], starts.options.take(board[in_time]))
    boardings.values["earliest_s"] = np.maximum(boardings.values["earliest_s"], from_s[boardings.offer])
    leave = firsts.points.options(firsts.point, leaving=True)
    leave["cost_per_s"] = starts.rates.aboard[firsts.request]
    return starts.table(
        firsts.pair,
        boardings,
        OptionRows(np.arange(count), leave),
        max_ride_s=ride_limit_s(starts.study, starts.day)[firsts.request],
        onward_start=starts_of(connections.first, count),
        onward_trip=np.array([trip.index for trip in starts.trips])[seconds.position],
        onward_cost=connections.cost,
        onward_checkpoint=seconds.checkpoint,
        onward_walk_s=connections.walk_s,
        onward_booked=seconds.booked,
    )


def _second_rides(connections: Connections) -> OfferTable:
    seconds = connections.seconds
    ends = seconds.side
    join = seconds.points.options(seconds.point, leaving=False)
    join["base_cost"] = -ends.rates.aboard[seconds.request] * join["latest_s"]
    alighter, alight = seconds.street_options()
    return ends.table(
        seconds.pair,
        OptionRows(np.arange(len(join)), join),
        OptionRows(alighter, ends.options.take(alight)),
        change_at=seconds.checkpoint,
        booked=seconds.booked,
    )
