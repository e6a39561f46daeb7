"""Vehicles that drive from door to door: their shifts, their limits, their routes and their drivers."""

from scenarios.service import VanShift
from simulator.vans.places import Places
from simulator.vans.shifts import van_shifts
from simulator.vans.terms import VanTerms

__all__ = ["Places", "VanShift", "VanTerms", "van_shifts"]
