"""Candidate lines: from a table, from a feed, or generated."""

from scenarios.lines.corridors import corridor_polygon, corridor_stations, road_xy
from scenarios.lines.directions import is_loop, reverse
from scenarios.lines.generation import generate_lines
from scenarios.lines.names import with_names
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.summary import LineSummary, summarise_lines
from scenarios.lines.table import lines_text

__all__ = [
    "LineSummary",
    "corridor_polygon",
    "corridor_stations",
    "generate_lines",
    "is_loop",
    "lines_text",
    "reverse",
    "road_xy",
    "stop_offsets_s",
    "summarise_lines",
    "with_names",
]
