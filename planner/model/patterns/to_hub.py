"""To the hub: deviations are pickups, and everyone rides to the end of the line."""

from collections.abc import Sequence

from planner.model.offer_table import OfferTable
from planner.model.patterns.base import Pattern
from planner.model.patterns.pairs import Pairs, departures_s, on_time
from planner.model.trip import Trip
from scenarios.arrays import Bools
from scenarios.day import Day


class ToHub(Pattern):
    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        timed_line = own[0].timed_line
        return on_time(timed_line.study, day, departures_s(own) + timed_line.duration_s)

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.origin)
        board = pairs.street_boarding(pairs.departure_s + pairs.timed_line.duration_s)
        return pairs.table(board, pairs.priced_alighting(pairs.at_checkpoint(pairs.timed_line.legs)))
