"""Several hubs: a rider whose line goes to another one changes at its last checkpoint before the hub."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.model.offer_table import OPTION, OfferTable
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s, on_time
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints, starts_of
from scenarios.day import Day


class Transfers(Pattern):
    """The second ride is a single leg, so its cost is part of the change and its seats are priced as rows."""

    reuses_seats = False

    def with_second_rides(self, offers: OfferTable, trips: Sequence[Trip]) -> OfferTable:
        first = np.repeat(np.arange(len(offers)), np.diff(offers.onward_start))
        _, rows = np.unique(
            np.column_stack([offers.onward_trip, offers.request[first]]), axis=0, return_index=True
        )
        index = [trip.index for trip in trips]
        rows = rows[np.isin(offers.onward_trip[rows], index)]
        position = np.searchsorted(index, offers.onward_trip[rows])
        count = len(rows)
        ends = []
        for stop in (-2, -1):
            options = np.zeros(count, OPTION)
            options["station"] = np.array([trip.timed_line.stops[stop] for trip in trips])[position]
            time_s = np.array([trip.checkpoint_s[stop] for trip in trips])[position]
            options["earliest_s"] = options["latest_s"] = options["ready_s"] = time_s
            options["first_leg"] = options["last_leg"] = offers.onward_checkpoint[rows]
            ends.append(options)
        second = replace(
            OfferTable.of([]),
            request=offers.request[first[rows]],
            trip=offers.onward_trip[rows],
            party=offers.party[first[rows]],
            wheelchairs=offers.wheelchairs[first[rows]],
            change_at=offers.onward_checkpoint[rows],
            max_ride_s=np.full(count, NEVER_S),
            booked=np.zeros(count, dtype=bool),
            board_start=np.arange(count + 1),
            board=ends[0],
            alight_start=np.arange(count + 1),
            alight=ends[1],
            onward_start=np.zeros(count + 1, dtype=np.int64),
        )
        return OfferTable.join([offers, second])

    def base_change_s(self, timed_line: TimedLine) -> int:
        drive_s = timed_line.study.drive_s[:, timed_line.stops[0]]
        return int(drive_s[list(timed_line.study.network.hubs)].max() - drive_s[self.base(timed_line)])

    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        onward, meets = _connections(own, trips)
        return _arrives(day, own) | (_arrives(day, onward) @ meets.T)

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        near = Pairs.near(day, own, self.fits(day, own, trips), day.origin)
        timed_line = near.timed_line
        onward, meets = _connections(own, trips)
        pair, column = np.nonzero(meets[near.column] & _arrives(day, onward)[near.request])

        # A connection so late that the ride limit narrows the boarding gets an offer of its own.
        late = _arrivals_s(onward)[column] - near.ride_limit_s[pair] > near.departure_s[pair]
        staying = np.flatnonzero(day.destination.station[near.request] == timed_line.stops[-1])
        keys = np.append(pair * (len(onward) + 1) + late * (column + 1), staying * (len(onward) + 1))
        keys, offer = np.unique(keys, return_inverse=True)
        row = keys // (len(onward) + 1)
        order = np.argsort(offer[: len(pair)], kind="stable")
        pairs = Pairs(day, own, near.request[row], near.column[row])
        pair = offer[order]
        column = column[order]
        stays = np.isin(row, staying)
        last_s = pairs.departure_s + timed_line.duration_s
        last_s[pair] = _arrivals_s(onward)[column]

        board = pairs.street_boarding(last_s)
        board = board.where(stays[board.offer] | (board.values["station"] != timed_line.stops[-2]))
        alight = pairs.priced_alighting(pairs.at_checkpoint(timed_line.legs - 1 + stays), arrives=stays)
        change_s = _transfer_s(onward)[column]
        arrival_s = _arrivals_s(onward)[column]
        late_s = arrival_s - pairs.wanted_arrival_s[pair]
        rates = pairs.rates
        request = pairs.request[pair]
        waiting = rates.wait[request] * (change_s - alight.values["latest_s"][pair]) + rates.change[request]
        delay = np.maximum(rates.late[request] * late_s, rates.early[request] * -late_s)
        cost = waiting + rates.aboard[request] * (arrival_s - change_s) + delay
        trip = np.array([trip.index for trip in onward], dtype=np.int64)[column]
        checkpoint = np.array([trip.timed_line.legs - 1 for trip in onward], dtype=np.int64)[column]
        return pairs.table(
            board,
            alight,
            onward_start=starts_of(pair, len(pairs.request)),
            onward_trip=trip,
            onward_cost=cost,
            onward_checkpoint=checkpoint,
        )


def connects(feeder: TimedLine, onward: TimedLine) -> bool:
    """Whether riders may change between two lines, which part for different hubs at one checkpoint."""
    study = feeder.study
    first = feeder.line.stops
    second = onward.line.stops
    parting = first[-2] == second[-2] and first[-1] != second[-1]
    return parting and study.shape.several_hubs and study.settings.service.allow_transfers


def _connections(own: Sequence[Trip], trips: Sequence[Trip]) -> tuple[list[Trip], Bools]:
    """The trips from the same transfer checkpoint to other hubs, and which of them each own trip meets."""
    timed_line = own[0].timed_line
    service = own[0].timed_line.study.settings.service
    onward = [trip for trip in trips if connects(timed_line, trip.timed_line)]
    wait_s = _transfer_s(onward) - _transfer_s(own)[:, None]
    return onward, (wait_s >= 0) & (wait_s <= service.max_transfer_s)


def _arrives(day: Day, trips: Sequence[Trip]) -> Bools:
    """Which requests each trip would bring to their own hub on time."""
    if not trips:
        return np.zeros((len(day), 0), dtype=bool)
    hubs = np.array([trip.timed_line.line.stops[-1] for trip in trips])
    own_hub: Bools = day.destination.station[:, None] == hubs
    return own_hub & on_time(trips[0].timed_line.study, day, _arrivals_s(trips))


def _transfer_s(trips: Sequence[Trip]) -> Ints:
    return departures_s(trips) + np.array([trip.timed_line.offsets_s[-2] for trip in trips], dtype=np.int64)


def _arrivals_s(trips: Sequence[Trip]) -> Ints:
    return np.array([trip.arrival_s for trip in trips], dtype=np.int64)
