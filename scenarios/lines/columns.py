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
    "arrival_s": Heading("arrival_s"),
    "on_request": Heading("on_request|request_stop"),
    "until_s": Heading("until_s"),
    "pickup_type": Heading("pickup_type"),
    "drop_off_type": Heading("drop_off_type"),
    "departures": Heading("departures"),
}
COLUMNS = USUAL_COLUMNS | EXTRA_COLUMNS
# These are about a whole line, and the others about one of its stops.
LINE_COLUMNS = (
    "line",
    "capacity",
    "opposite",
    "name",
    "headway_s",
    "offset_s",
    "deviates",
    "vehicle",
    "layover_s",
    "departures",
)
