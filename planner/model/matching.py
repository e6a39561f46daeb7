"""Matching a day's requests to trips."""

from collections.abc import Sequence

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns.base import by_line
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Bools
from scenarios.day import Day


def day_offers(timetable: Timetable, day: Day, trips: Sequence[int] | None = None) -> OfferTable:
    """Every offer of the given trips, or of all. Each depends on its own request and the trips alone."""
    return timetable.pattern.all_offers(day, _running(timetable, trips))


def day_fits(timetable: Timetable, day: Day, trips: Sequence[int] | None = None) -> Bools:
    """Which requests (rows) suit the times of which trips (columns), wherever they are."""
    running = _running(timetable, trips)
    fits = np.zeros((len(day), len(timetable.trips)), dtype=bool)
    for own in by_line(running):
        fits[:, [trip.index for trip in own]] = timetable.pattern.fits(day, own, running)
    return fits


def _running(timetable: Timetable, trips: Sequence[int] | None) -> Sequence[Trip]:
    return timetable.trips if trips is None else [timetable.trips[trip] for trip in sorted(trips)]
