"""To the hub: deviations are pickups, and everyone rides to the end of the line."""

from collections.abc import Sequence

from planner.offers import OfferTable
from planner.patterns.base import Pattern
from planner.patterns.pairs import Pairs, departures_s, on_time
from planner.trip import Trip
from scenarios.arrays import Bools
from scenarios.study import Day


class ToHub(Pattern):
    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        course = own[0].course
        return on_time(course.study, day, departures_s(own) + course.duration_s)

    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        pairs = Pairs.near(day, own, self.fits(day, own, trips), day.origin)
        return pairs.table(
            pairs.street_boarding(), pairs.priced_alighting(pairs.at_checkpoint(pairs.course.legs))
        )
