"""Running a timetable: bookings, promises, drivers and rescues."""

from simulator.dispatch.policy import Policy
from simulator.dispatch.rescue import finish_on_foot

__all__ = ["Policy", "finish_on_foot"]
