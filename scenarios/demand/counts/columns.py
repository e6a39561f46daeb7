"""Opening a table of counts, by the headings that agencies' reports and counters' exports have."""

from pathlib import Path, PurePosixPath

from scenarios.files.reading import open_zip, read_bytes, read_member
from scenarios.findings import Findings
from scenarios.settings import Settings
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, parse_table, read_table

GTFS_RIDE = "board_alight.txt"
_REPORTED_AS = (
    *("{}", "total {}", "sum of {}", "daily {}", "{} per day", "weekday {}"),
    *("average {}", "avg {}", "average daily {}", "average weekday {}", "avg weekday {}"),
)


def _amounts(names: str) -> str:
    """The headings of an amount, also with the words that reports put around it."""
    return "|".join(form.format(name) for name in names.split("|") for form in _REPORTED_AS)


_ONS = _amounts(
    "boardings|boarding|ons|on|board|boards|passengers on|passengers in|pax on|in|ridership|riders"
)
_OFFS = _amounts("alightings|alighting|offs|off|alight|alights|passengers off|passengers out|pax off|out")
COLUMNS = {
    "boardings": Heading(
        f"{_ONS}|{_amounts('passengers')}|upt|unlinked passenger trips|count|total", required=True
    ),
    "alightings": Heading(_OFFS),
    "route": Heading(
        "route_id|route_short_name|route|route number|route no|route_long_name|route name|line|line id|"
        "line number|line name|rte"
    ),
    "trip": Heading(
        "trip_id|gtfs trip id|trip_id_scheduled|trip|trip start time|trip start|trip time|start time"
    ),
    "stop": Heading(
        "stop_id|stop|station_id|station|stop number|stop no|stop_code|stop_name|station name|bus stop"
    ),
    "hour": Heading("hour|hour of day|hour beginning|hr|time period|period"),
    "time": Heading("time|service_departure_time|departure time|arrival time|timestamp|datetime|date time"),
    "date": Heading("date|service_date|operating date|survey date|transit_date|trip date"),
    "day": Heading("day type|day of week|service day|weekday|day"),
    "direction": Heading("direction|direction_id|dir"),
    "sequence": Heading("stop_sequence|sequence|seq|trip_stop_sequence"),
    "door": Heading("door|door number"),
    "fare": Heading("fare type|fare|fare category|rider type|passenger type|ticket type"),
    "vehicle": Heading("vehicle|vehicle_id|bus|bus number"),
}


def counts_file(settings: Settings, findings: Findings) -> Path:
    """The table that `today.counts` names, which may lie in a GTFS-ride folder."""
    assert settings.today is not None
    path = findings.path(str(settings.today.counts))
    return findings.path(path / GTFS_RIDE) if path.is_dir() else path


def counts_table(settings: Settings, findings: Findings) -> Table:
    """That table, which may also lie in a zipped GTFS-ride feed."""
    path = counts_file(settings, findings)
    if path.suffix.lower() == ".zip":
        archive = open_zip(read_bytes(path), path)
        for name in archive.namelist():
            if PurePosixPath(name).name.lower() == GTFS_RIDE:
                table = parse_table(read_member(archive, name, path), str(path / name), COLUMNS, findings)
                table.refuse_overfull()
                return table
    return read_table(path, COLUMNS, findings)
