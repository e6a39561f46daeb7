"""Demand: trip records, synthetic days and riders from counts, as training and test days."""

from scenarios.demand.choice import with_choices
from scenarios.demand.export import request_table, request_tables
from scenarios.demand.placing import Requests, place_requests
from scenarios.demand.residents import study_districts

__all__ = ["Requests", "place_requests", "request_table", "request_tables", "study_districts", "with_choices"]
