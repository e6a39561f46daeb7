"""Reading the features of a GeoJSON file."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import shape

from scenarios.errors import InputError
from scenarios.files.reading import read_text
from scenarios.findings import Findings

_EXPORT = "Export the layer again as GeoJSON in WGS 84 (EPSG:4326)"


@dataclass(frozen=True, eq=False)
class Feature:
    """A shape in longitude and latitude, with its properties. `number` counts from 1 in its file."""

    shape: Any
    properties: Mapping[str, Any]
    number: int
    id: str = ""


def read_features(path: Path, thing: str, findings: Findings | None = None) -> list[Feature]:
    """Every feature of a collection, a single feature or a bare geometry. It should hold a `thing`."""
    if not (features := parse_features(read_text(path, findings), path)):
        raise InputError(path, "it has no features", f"Draw at least one {thing}")
    return features


def parse_features(text: str, path: Path) -> list[Feature]:
    """The same from a file's text, which may hold none."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}", f"this is not JSON ({error.msg})", _EXPORT) from None
    if not isinstance(document, dict) or "type" not in document or document["type"] == "Topology":
        raise InputError(path, "this is JSON, but not GeoJSON", _EXPORT)
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        return []
    to_lonlat = _declared_system(path, document)
    return [_feature(path, number, feature, to_lonlat) for number, feature in enumerate(features, 1)]


def _declared_system(path: Path, document: dict[str, Any]) -> pyproj.Transformer | None:
    """GIS tools still write the `crs` member of GeoJSON's first edition for a projected layer."""
    if not document.get("crs"):
        return None
    try:
        name = document["crs"]["properties"]["name"]
        if re.search(r"(CRS84|\b4326)$", name):
            return None
        return pyproj.Transformer.from_crs(name, "EPSG:4326", always_xy=True)
    except (KeyError, TypeError, pyproj.exceptions.ProjError):
        raise InputError(path, f"its coordinate system {document['crs']} is unknown", _EXPORT) from None


def _feature(path: Path, number: int, feature: Any, to_lonlat: pyproj.Transformer | None) -> Feature:
    where = f"{path}, feature {number}"
    try:
        geometry = feature["geometry"] if feature["type"] == "Feature" else feature
        drawn = shapely.force_2d(shape(geometry)) if geometry else shapely.Polygon()
        properties = dict(feature.get("properties") or {})
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(where, "its geometry or properties cannot be read", _EXPORT) from None
    if to_lonlat is not None:
        drawn = shapely.transform(drawn, to_lonlat.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(drawn)) <= (180, 90)).all():
        raise InputError(where, "its coordinates are not longitude and then latitude", _EXPORT)
    return Feature(drawn, properties, number, str(feature.get("id", "")))
