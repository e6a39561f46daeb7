"""Named numbers from a day's records, and from a plan."""

from simulator.measures.catalogue import (
    DISTRICT_COVERAGE,
    DISTRICT_REQUESTS,
    MEASURES,
    REFUSED_FOR,
    Measure,
    describe,
)
from simulator.measures.daily import district_rows, measure_day, on_time
from simulator.measures.equity import TripOptions, measure_plan, trip_options

__all__ = [
    "DISTRICT_COVERAGE",
    "DISTRICT_REQUESTS",
    "MEASURES",
    "REFUSED_FOR",
    "Measure",
    "TripOptions",
    "describe",
    "district_rows",
    "measure_day",
    "measure_plan",
    "on_time",
    "trip_options",
]
