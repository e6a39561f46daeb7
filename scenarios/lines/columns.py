"""The columns of a table of lines, which has a row for each stop."""

from scenarios.tables.header import Heading

USUAL_COLUMNS = {
    "line": Heading("line|line_id|route|route_id", required=True),
    "seq": Heading("seq|sequence|stop_sequence|order"),
    "station": Heading("station|station_id|stop|stop_id|stop_name|station_name", required=True),
    "checkpoint": Heading("checkpoint|timepoint"),
    "express": Heading("express"),
    "capacity": Heading("capacity|seats"),
}
# Written only if some line needs them.
EXTRA_COLUMNS = {
    "time_s": Heading("time_s"),
    "opposite": Heading("opposite"),
    "name": Heading("line_name|route_name|name"),
    "no_boarding": Heading("no_boarding"),
    "no_alighting": Heading("no_alighting"),
    "headway_s": Heading("headway_s"),
    "offset_s": Heading("offset_s"),
    "deviates": Heading("deviates"),
    "vehicle": Heading("vehicle|vehicle_type"),
    "layover_s": Heading("layover_s"),
    "departures": Heading("departures"),
}
COLUMNS = USUAL_COLUMNS | EXTRA_COLUMNS
