"""Demand: trip records, synthetic days and riders from counts, as training and test days."""

from scenarios.demand.choice import with_choices
from scenarios.demand.placing import Requests, place_requests

__all__ = ["Requests", "place_requests", "with_choices"]
