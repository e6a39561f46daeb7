"""Named numbers from a day's records, and from a plan."""

from simulator.measures.catalogue import MEASURES, Measure, describe
from simulator.measures.daily import measure_day
from simulator.measures.equity import TripOptions, measure_plan, trip_options

__all__ = [
    "MEASURES",
    "Measure",
    "TripOptions",
    "describe",
    "measure_day",
    "measure_plan",
    "trip_options",
]
