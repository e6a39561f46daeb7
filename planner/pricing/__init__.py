"""Subpath labelling and pricing, which the planner and the dispatcher share."""

from planner.pricing.kernel.tables import Effort
from planner.pricing.pricer import Pricer
from planner.pricing.rerouting import REROUTING, can_label, route_trip
from planner.pricing.run_times import empty_run
from planner.pricing.sequences import least_costs
from planner.pricing.trips import LineTrips, Position
from planner.pricing.whole_days import Journeys

__all__ = [
    "REROUTING",
    "Effort",
    "Journeys",
    "LineTrips",
    "Position",
    "Pricer",
    "can_label",
    "empty_run",
    "least_costs",
    "route_trip",
]
