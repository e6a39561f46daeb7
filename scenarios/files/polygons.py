"""Reading polygons from GeoJSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from scenarios.errors import InputError
from scenarios.files.geojson import Feature, read_features
from scenarios.findings import Findings


@dataclass(frozen=True, eq=False)
class Area:
    """One feature: a polygon or several, in longitude and latitude."""

    shape: Any
    properties: Mapping[str, Any]


def read_polygons(path: Path, findings: Findings | None = None) -> tuple[Area, ...]:
    """Every feature of a GeoJSON file. All must be polygons."""
    return tuple(area_of(path, feature) for feature in read_features(path, "polygon", findings))


def area_of(path: Path, feature: Feature) -> Area:
    """A feature of a file as polygons, which it must have."""
    # Boundaries drawn by hand often cross themselves.
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(feature.shape)))
    polygons = [part for part in parts if part.area > 0]
    if not polygons:
        kind = "empty" if feature.shape.is_empty else f"a {feature.shape.geom_type} with no area"
        where = f"{path}, feature {feature.number}"
        raise InputError(where, f"it is {kind}", "Remove it, or draw it as a polygon")
    return Area(shapely.union_all(polygons), feature.properties)
