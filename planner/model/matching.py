"""Matching a day's requests to trips."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Bools
from scenarios.study import Day


def day_offers(timetable: Timetable, day: Day, trips: Sequence[int] | None = None) -> OfferTable:
    """Every offer of the given trips, or of all. Each depends on its own request and the trips alone."""
    running = _running(timetable, trips)
    return OfferTable.join([timetable.pattern.offers(day, own, running) for own in by_line(running)])


def day_fits(timetable: Timetable, day: Day, trips: Sequence[int] | None = None) -> Bools:
    """Which requests (rows) suit the times of which trips (columns), wherever they are."""
    running = _running(timetable, trips)
    fits = np.zeros((len(day), len(timetable.trips)), dtype=bool)
    for own in by_line(running):
        fits[:, [trip.index for trip in own]] = timetable.pattern.fits(day, own, running)
    return fits


def by_line(trips: Sequence[Trip]) -> list[list[Trip]]:
    return [list(own) for _, own in groupby(trips, key=lambda trip: trip.timed_line)]


def _running(timetable: Timetable, trips: Sequence[int] | None) -> Sequence[Trip]:
    return timetable.trips if trips is None else [timetable.trips[trip] for trip in sorted(trips)]
