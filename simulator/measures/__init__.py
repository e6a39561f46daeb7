"""Named numbers from a day's records and from a plan, and the tables that a report shows beside them."""

from scenarios.day import CountRow
from simulator.measures.catalogue import (
    DISTRICT_COVERAGE,
    DISTRICT_REQUESTS,
    MEASURES,
    REFUSED_FOR,
    TYPE_COST,
    TYPE_HOURS,
    TYPE_VEHICLES,
    Measure,
    describe,
)
from simulator.measures.daily import against_today, measure_day, on_time
from simulator.measures.districts import ELSEWHERE, district_names, district_rows
from simulator.measures.equity import EquityRow, measure_equity
from simulator.measures.parts import PartRow, Productivity, counts_against, measure_parts, productivity
from simulator.measures.reach import TripOptions, measure_plan, trip_options

__all__ = [
    "DISTRICT_COVERAGE",
    "DISTRICT_REQUESTS",
    "ELSEWHERE",
    "MEASURES",
    "REFUSED_FOR",
    "TYPE_COST",
    "TYPE_HOURS",
    "TYPE_VEHICLES",
    "CountRow",
    "EquityRow",
    "Measure",
    "PartRow",
    "Productivity",
    "TripOptions",
    "against_today",
    "counts_against",
    "describe",
    "district_names",
    "district_rows",
    "measure_day",
    "measure_equity",
    "measure_parts",
    "measure_plan",
    "on_time",
    "productivity",
    "trip_options",
]
