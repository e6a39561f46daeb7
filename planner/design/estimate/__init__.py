"""A quick, compiled estimate of what a network of lines and zones carries, first come first served.

It follows the simulator's `immediate` policy in planned traffic, but never reorders a vehicle's calls, and
puts a van's door at the nearest station. It only ranks designs: no figure that is reported comes from it.
"""

from planner.design.estimate.demand import SampleDay, sample_days, town_of
from planner.design.estimate.lines import Tabulator
from planner.design.estimate.records import NOBODY, ServedDay, TownTables
from planner.design.estimate.supply import Timetabled, VanWork, Vehicles, ZoneWork, compile_estimate

__all__ = [
    "NOBODY",
    "SampleDay",
    "ServedDay",
    "Tabulator",
    "Timetabled",
    "TownTables",
    "VanWork",
    "Vehicles",
    "ZoneWork",
    "compile_estimate",
    "sample_days",
    "town_of",
]
