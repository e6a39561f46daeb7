"""Point to point: both ends of a ride are on the street, and vehicles work from a depot."""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable, OptionRows
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s, on_time
from planner.model.patterns.walking import own_stop
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.day import Day, Ends


class PointToPoint(Pattern):
    deviates_to_alight = True

    def base(self, timed_line: TimedLine) -> int:
        depot = timed_line.study.network.depot
        return timed_line.line.stops[0] if depot is None else depot

    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        timed_line = own[0].timed_line
        stop, _ = own_stop(timed_line, day.destination, np.arange(len(day)), later=True)
        return on_time(timed_line.study, day, departures_s(own) + timed_line.place_offsets_s[stop][:, None])

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.origin, day.destination)
        board = nearer_boarding(pairs)
        alight = nearer_alighting(pairs)
        first_board_s = np.full(len(pairs.request), np.inf)
        np.minimum.at(
            first_board_s, board.offer, np.maximum(_window_s(pairs, board)[0], board.values["earliest_s"])
        )
        last_alight_s = np.minimum(_window_s(pairs, alight)[1], alight.values["latest_s"])
        alight = alight.where(last_alight_s >= first_board_s[alight.offer])
        limit_s = np.where(pairs.ride_limit_s < pairs.timed_line.duration_s, pairs.ride_limit_s, NEVER_S)
        booked = pairs.pays_to_book(board)
        table = pairs.table(board.where(~booked), alight, max_ride_s=limit_s)
        if not booked.any():
            return table
        # One booking covers both ends, so the boardings that need one make offers of their own.
        refund = pairs.rates.booking[pairs.request[alight.offer]] * pairs.pays_to_book(alight)
        alight.values["base_cost"] -= refund
        table = OfferTable.join([table, pairs.table(board.where(booked), alight, max_ride_s=limit_s)])
        return table.take(np.lexsort((table.request, table.trip)))


def nearer_boarding(pairs: Pairs) -> OptionRows:
    """A station serves only the end that it is nearer to, or a rider could be "served" by standing still."""
    board = pairs.street_boarding()
    day = pairs.day
    return board.where(_walk_m(pairs, day.origin, board) <= _walk_m(pairs, day.destination, board))


def nearer_alighting(pairs: Pairs) -> OptionRows:
    """The alightings that `nearer_boarding` leaves."""
    alight = pairs.street_alighting()
    day = pairs.day
    return alight.where(_walk_m(pairs, day.destination, alight) < _walk_m(pairs, day.origin, alight))


def _window_s(pairs: Pairs, rows: OptionRows) -> Ints:
    return pairs.timed_line.call_window_s[:, rows.values["station"]] + pairs.departure_s[rows.offer]


def _walk_m(pairs: Pairs, ends: Ends, rows: OptionRows) -> Floats:
    """The walk between each option's station and this end of its request; infinite if too far."""
    row, walk = spread(ends.walk_start, pairs.request[rows.offer])
    same = ends.walk_station[walk] == rows.values["station"][row]
    walk_m = np.full(len(rows.offer), np.inf)
    walk_m[row[same]] = ends.walk_m[walk[same]]
    return walk_m
