"""Pages to print: timetables for riders, and shifts and manifests for drivers."""

from reports.handouts.crew import count_drivers

__all__ = ["count_drivers"]
