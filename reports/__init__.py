"""The HTML reports and the exports.

They load on first use, so that a command which only shows progress does not pay for them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reports.gtfs.feed import export_gtfs
    from reports.handouts.drivers import export_shifts
    from reports.handouts.manifests import dispatch_bookings
    from reports.handouts.riders import export_timetables
    from reports.output.writing import rebuild_report, write_report, write_sweep_report
    from reports.published.geojson import export_geojson

__all__ = [
    "dispatch_bookings",
    "export_geojson",
    "export_gtfs",
    "export_shifts",
    "export_timetables",
    "rebuild_report",
    "write_report",
    "write_sweep_report",
]

_HOMES = {
    "dispatch_bookings": "reports.handouts.manifests",
    "export_geojson": "reports.published.geojson",
    "export_gtfs": "reports.gtfs.feed",
    "export_shifts": "reports.handouts.drivers",
    "export_timetables": "reports.handouts.riders",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "reports.output.writing")), name)
