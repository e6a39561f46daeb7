"""From the hub: everyone boards at the start of the line, and deviations are drop-offs."""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s, direct_s
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints
from scenarios.study import Day, Study


class FromHub(Pattern):
    deviates_to_board = False
    deviates_to_alight = True

    def base(self, timed_line: TimedLine) -> int:
        return timed_line.line.stops[0]

    def last_departure_s(self, timed_line: TimedLine, close_s: int) -> int:
        return close_s

    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        study = own[0].timed_line.study
        close: Bools = (
            np.abs(departures_s(own) - _at_hub_s(study, day)[:, None]) <= study.settings.service.tolerance_s
        )
        return close

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.destination)
        ready_s = np.minimum(_at_hub_s(pairs.timed_line.study, day)[pairs.request], pairs.departure_s)
        return pairs.table(pairs.priced_boarding(pairs.at_checkpoint(0), ready_s), pairs.street_alighting())


def _at_hub_s(study: Study, day: Day) -> Ints:
    return day.time_s - np.where(day.arrive_by, direct_s(study, day), 0)
