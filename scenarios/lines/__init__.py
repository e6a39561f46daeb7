"""Candidate lines: from a table, from a feed, or generated."""

from scenarios.lines.corridors import corridor_polygon, corridor_stations, road_xy
from scenarios.lines.directions import is_loop, reverse
from scenarios.lines.drawn import EXPORTED_STOP
from scenarios.lines.generation import generate_lines
from scenarios.lines.legs import stations_on_the_way, with_short_legs
from scenarios.lines.names import place_names, with_names
from scenarios.lines.rows import line_rows, lines_text
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.stop_names import StopNames
from scenarios.lines.summary import LineSummary, summarise_lines

__all__ = [
    "EXPORTED_STOP",
    "LineSummary",
    "StopNames",
    "corridor_polygon",
    "corridor_stations",
    "generate_lines",
    "is_loop",
    "line_rows",
    "lines_text",
    "place_names",
    "reverse",
    "road_xy",
    "stations_on_the_way",
    "stop_offsets_s",
    "summarise_lines",
    "with_names",
    "with_short_legs",
]
