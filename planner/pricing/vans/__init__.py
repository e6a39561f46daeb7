"""Routing for vehicles that drive from door to door."""

from planner.pricing.kernel.tables import Row
from planner.pricing.vans.improvement import VanSearch
from planner.pricing.vans.insertion import NO_VAN, NOWHERE, REST, RIDE, STOP, Records, VanInsertion, VanRules
from planner.pricing.vans.routes import VanDuty, VanRoutes

__all__ = [
    "NOWHERE",
    "NO_VAN",
    "REST",
    "RIDE",
    "STOP",
    "Records",
    "Row",
    "VanDuty",
    "VanInsertion",
    "VanRoutes",
    "VanRules",
    "VanSearch",
]
