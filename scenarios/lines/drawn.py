"""Lines drawn in a GIS tool, as the rows of a table of lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.geojson import Feature, read_features
from scenarios.files.reading import read_table_bytes
from scenarios.findings import Findings, counted, some
from scenarios.lines.columns import COLUMNS, LINE_COLUMNS
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.tables.header import fold
from scenarios.tables.table import Table

EXPORTED_STOP = "line_stop"  # the `kind` of the points that `mind export geojson` writes to be read back
_BLANKS = re.compile(r"[\s\x00-\x1f]+")
UNMOVED_M = 5.0  # a point this near the station that it names is still that station


@dataclass(frozen=True, eq=False)
class _DrawnStop:
    feature: int
    lonlat: Floats
    cells: dict[str, str | None]


def is_drawn(path: Path) -> bool:
    """Whether a file of lines is GeoJSON, by its name or its content."""
    start = read_table_bytes(path)[:64].translate(None, b"\0\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"{") or path.suffix.lower() in (".geojson", ".json")


def drawn_table(path: Path, network: Network, max_snap_m: float, findings: Findings) -> Table:
    """A row for each point of each line, at its nearest station. A row's number is that of its feature."""
    stops = list(_stops(path, read_features(path, "line", findings)))
    xy = network.to_xy(np.array([stop.lonlat for stop in stops]))
    stations, away_m = nearest(xy, network.station_xy)
    for at, stop in enumerate(stops):
        named = network.station_index.get(stop.cells.get("station") or "")
        if named is not None and np.linalg.norm(network.station_xy[named] - xy[at]) <= UNMOVED_M:
            stations[at] = named
        elif away_m[at] > max_snap_m:
            lon, lat = stop.lonlat
            raise InputError(
                f"{path}, feature {stop.feature}",
                f"its point at {lon:.5f}, {lat:.5f} is {away_m[at]:,.0f} m from the nearest station",
                "Move the point, add a station there to network.stations, or raise network.max_snap_m",
            )
        stop.cells["station"] = network.station_ids[stations[at]]
    moved = f"{away_m.max():,.0f} m away at most"
    findings.understand(
        "Lines", f"each point in {findings.short(path)} stops at its nearest station, {moved}"
    )
    stops = _without_repeats(path, stops, findings)
    keys = [key for key in COLUMNS if any(stop.cells.get(key) is not None for stop in stops)]
    columns = [pl.Series(key, [stop.cells.get(key) for stop in stops], pl.String) for key in keys]
    frame = pl.DataFrame([pl.Series("row", [stop.feature for stop in stops]), *columns])
    return Table(f"{path} (a row is a feature)", frame, keys, {key: key for key in keys})


def _stops(path: Path, features: Sequence[Feature]) -> Iterator[_DrawnStop]:
    exported = [feature for feature in features if feature.properties.get("kind") == EXPORTED_STOP]
    # The export's other features only show the same lines, but one that a user has added has no `kind`.
    added = [feature for feature in features if feature.properties.get("kind") is None]
    if exported:
        features = [*exported, *added]
    for feature in features:
        where = f"{path}, feature {feature.number}"
        cells = _cells(feature.properties)
        shape = feature.shape
        if shape.geom_type == "MultiLineString":
            shape = shapely.line_merge(shape, directed=True) if len(shape.geoms) > 1 else shape.geoms[0]
        if shape.geom_type == "Point" and not cells.get("line"):
            raise InputError(where, "this point is on no line", "Give it a property `line`, or remove it")
        if shape.geom_type not in ("Point", "LineString") or shape.is_empty:
            kind = "empty" if shape.is_empty else f"a {shape.geom_type}"
            raise InputError(where, f"it is {kind}", "Draw a line in one piece, with a point at each stop")
        if shape.geom_type == "LineString":
            cells = {key: cell for key, cell in cells.items() if key in LINE_COLUMNS}
            cells["line"] = _line_id(feature, cells)
        for position, lonlat in enumerate(shapely.get_coordinates(shape), 1):
            order = {} if shape.geom_type == "Point" else {"seq": str(position)}
            yield _DrawnStop(feature.number, lonlat, cells | order)


def _cells(properties: Mapping[str, Any]) -> dict[str, str | None]:
    """The properties that are columns of a table of lines, as text."""
    folded = [fold(name) for name in properties]
    values = list(properties.values())
    positions = {key: heading.position(folded) for key, heading in COLUMNS.items()}
    return {key: _text(values[at]) for key, at in positions.items() if at is not None}


def _line_id(feature: Feature, cells: Mapping[str, str | None]) -> str:
    return (
        cells.get("line") or cells.get("name") or _text(feature.properties.get("id")) or f"L{feature.number}"
    )


def _text(value: object) -> str | None:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return None if value is None else _BLANKS.sub(" ", str(value)).strip() or None


def _without_repeats(path: Path, stops: list[_DrawnStop], findings: Findings) -> list[_DrawnStop]:
    """Neighbouring points of one feature may have the same nearest station, where a bus calls once."""
    kept = stops[:1]
    merged = []
    for stop in stops[1:]:
        if (stop.feature, stop.cells["station"]) == (kept[-1].feature, kept[-1].cells["station"]):
            merged.append(stop.cells["line"])
        else:
            kept.append(stop)
    if merged:
        findings.warn(
            f"{findings.short(path)}: {counted(len(merged), 'point')} made no stop, being nearest to the "
            f"same station as the point before, on {some(list(dict.fromkeys(merged)))}."
        )
    return kept
