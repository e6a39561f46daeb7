"""Several hubs: a rider whose line goes to another one changes at its last checkpoint before the hub."""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s, on_time
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints
from scenarios.study import Day


class Transfers(Pattern):
    def base_change_s(self, timed_line: TimedLine) -> int:
        drive_s = timed_line.study.drive_s[:, timed_line.stops[0]]
        return int(drive_s[list(timed_line.study.network.hubs)].max() - drive_s[self.base(timed_line)])

    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        onward, meets = _connections(own, trips)
        return _arrives(day, own) | (_arrives(day, onward) @ meets.T)

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.origin)
        timed_line, weights = pairs.timed_line, pairs.timed_line.study.settings.objective
        stays = day.destination.station[pairs.request] == timed_line.stops[-1]
        board = pairs.street_boarding()
        board = board.where(stays[board.offer] | (board.values["station"] != timed_line.stops[-2]))
        alight = pairs.priced_alighting(pairs.at_checkpoint(timed_line.legs - 1 + stays), arrives=stays)

        onward, meets = _connections(own, trips)
        pair, column = np.nonzero(meets[pairs.column] & _arrives(day, onward)[pairs.request])
        change_s, arrival_s = _transfer_s(onward)[column], _arrivals_s(onward)[column]
        late_s = arrival_s - pairs.wanted_arrival_s[pair]
        riding = weights.detour * (arrival_s - change_s) + weights.delay * np.maximum(late_s, -late_s / 2)
        cost = weights.wait * (change_s - alight.values["latest_s"][pair]) + riding / pairs.direct_s[pair]
        trip = np.array([trip.index for trip in onward], dtype=np.int64)[column]
        return pairs.table(board, alight, (pair, trip, day.party[pairs.request[pair]] * cost))


def connects(feeder: TimedLine, onward: TimedLine) -> bool:
    """Whether riders may change between two lines, which part for different hubs at one checkpoint."""
    study, first, second = feeder.study, feeder.line.stops, onward.line.stops
    parting = first[-2] == second[-2] and first[-1] != second[-1]
    return parting and study.shape.several_hubs and study.settings.service.allow_transfers


def _connections(own: Sequence[Trip], trips: Sequence[Trip]) -> tuple[list[Trip], Bools]:
    """The trips from the same transfer checkpoint to other hubs, and which of them each own trip meets."""
    timed_line, service = own[0].timed_line, own[0].timed_line.study.settings.service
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
