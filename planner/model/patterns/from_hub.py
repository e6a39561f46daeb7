"""From the hub: everyone boards at the start of the line, and deviations are drop-offs."""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s
from planner.model.rates import direct_s
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints
from scenarios.day import Day
from scenarios.study import Study


class FromHub(Pattern):
    deviates_to_board = False
    deviates_to_alight = True

    def base(self, timed_line: TimedLine) -> int:
        return timed_line.line.stops[0]

    def last_departure_s(self, timed_line: TimedLine, close_s: int) -> int:
        return close_s

    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        study = own[0].timed_line.study
        wait_s = departures_s(own) - _at_hub_s(study, day)[:, None]
        return (wait_s >= 0) & (wait_s <= study.settings.service.tolerance_s)

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.destination)
        ready_s = _at_hub_s(pairs.timed_line.study, day)[pairs.request]
        alight = pairs.street_alighting()
        values = alight.values
        departure_s = pairs.departure_s[alight.offer]
        values["latest_s"] = np.minimum(values["latest_s"], departure_s + pairs.ride_limit_s[alight.offer])
        soonest_s = departure_s + pairs.timed_line.call_window_s[0, values["station"]]
        alight = alight.where(np.maximum(soonest_s, values["earliest_s"]) <= values["latest_s"])
        return pairs.table(pairs.priced_boarding(pairs.at_checkpoint(0), ready_s), alight)


def _at_hub_s(study: Study, day: Day) -> Ints:
    return day.time_s - np.where(day.arrive_by, direct_s(study, day), 0)
