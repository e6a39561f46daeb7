"""Running a service: bookings, promises, drivers and rescues."""

from simulator.dispatch.policy import Policy
from simulator.dispatch.schedule import Schedule

__all__ = ["Policy", "Schedule"]
