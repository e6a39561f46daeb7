"""The districts that coverage is reported for."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError
from scenarios.files.polygons import Area, read_polygons
from scenarios.findings import Findings
from scenarios.roads.network import Network

_USUAL_NAMES = ("name", "district", "neighborhood", "neighbourhood", "ward", "zone", "label", "geoid", "id")
_BLANKS = re.compile(r"[\s\x00-\x1f]+")


@dataclass(frozen=True, eq=False)
class District:
    """A named area. Its shape is in the study's local metres."""

    name: str
    shape: Any

    def contains(self, xy: Floats) -> Bools:
        """Which points lie in the district or on its boundary."""
        shapely.prepare(self.shape)
        inside: Bools = shapely.intersects_xy(self.shape, xy[:, 0], xy[:, 1])
        return inside


def read_districts(
    path: Path, network: Network, name_property: str | None = None, findings: Findings | None = None
) -> tuple[District, ...]:
    """The districts of a GeoJSON file, in its order. Features that share a name are one district."""
    areas = read_polygons(path, findings)
    shapes = defaultdict(list)
    for name, area in zip(_names(path, areas, name_property), areas, strict=True):
        shapes[name].append(area.shape)
    _check_overlap(path, shapely.GeometryCollection([area.shape for area in areas]), network)
    return tuple(
        District(name, shapely.transform(shapely.union_all(parts), network.to_xy))
        for name, parts in shapes.items()
    )


def _names(path: Path, areas: Sequence[Area], wanted: str | None) -> list[str]:
    rows = [{key.strip().casefold(): value for key, value in area.properties.items()} for area in areas]
    present = dict.fromkeys(key for area in areas for key in area.properties)
    if not present and wanted is None:
        return [f"District {number}" for number in range(1, len(areas) + 1)]
    keys = _USUAL_NAMES if wanted is None else (wanted.strip().casefold(),)
    key = next((key for key in keys if any(key in row for row in rows)), None)
    if key is None:
        cause = f"no feature has a property called {wanted or 'name'}"
        remedy = f"Set measures.district_name to one of {', '.join(present)}"
        raise InputError(path, cause, remedy if present else "Remove measures.district_name")
    names = ["" if row.get(key) is None else _BLANKS.sub(" ", str(row[key])).strip() for row in rows]
    if "" in names:
        remedy = "Name it, or set measures.district_name to another property"
        raise InputError(f"{path}, feature {names.index('') + 1}", f"its {key} is blank", remedy)
    return names


def _check_overlap(path: Path, districts: Any, network: Network) -> None:
    stations = shapely.multipoints(network.station_lonlat)
    if districts.envelope.intersects(stations.envelope):
        return
    if districts.envelope.intersects(shapely.multipoints(network.station_lonlat[:, ::-1]).envelope):
        raise InputError(
            path, "longitude and latitude look swapped", "Write longitude first, as GeoJSON asks"
        )
    raise InputError(path, "no district is near the stations", "Give this town's file in measures.districts")
