"""Vehicles that drive from door to door: their shifts, their limits, their routes and their drivers."""

from scenarios.service.van_shifts import VanShift
from simulator.vans.shifts import van_shifts

__all__ = ["VanShift", "van_shifts"]
