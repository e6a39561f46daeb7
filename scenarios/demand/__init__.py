"""Demand: trip records, synthetic days and riders from counts, as training and test days."""

from scenarios.demand.bookings import BookingRow, WantedTrip, as_requests, read_bookings
from scenarios.demand.choice import with_choices
from scenarios.demand.export import request_table, request_tables
from scenarios.demand.placing import Requests, place_requests
from scenarios.demand.residents import study_districts

__all__ = [
    "BookingRow",
    "Requests",
    "WantedTrip",
    "as_requests",
    "place_requests",
    "read_bookings",
    "request_table",
    "request_tables",
    "study_districts",
    "with_choices",
]
