"""Which of OpenStreetMap's other things are kept, to name stations by and to draw on maps."""

from collections.abc import Sequence
from typing import Any

import shapely

from scenarios.maps.tags import Tags
from scenarios.roads.features import Layer

PLACES = {"city", "town", "village", "hamlet", "borough", "suburb", "quarter", "neighbourhood"}
LANDMARKS = {
    "amenity": {
        *("hospital", "clinic", "nursing_home", "school", "college", "university", "library"),
        *("townhall", "courthouse", "post_office", "community_centre", "bus_station", "ferry_terminal"),
    },
    "shop": {"supermarket", "mall", "department_store"},
    "railway": {"station", "halt"},
    "aeroway": {"terminal"},
    "leisure": {"park", "sports_centre", "stadium"},
}
WATER = {
    "natural": {"water", "coastline"},
    "waterway": {"river", "canal", "riverbank"},
    "landuse": {"reservoir"},
}
WATER_LINES = {"coastline", "river", "canal"}
FEATURE_KEYS = ("place", *LANDMARKS, *WATER)
Label = tuple[Layer, str, str]


def label_of(tags: Tags) -> Label | None:
    """The layer, name and kind of something that is kept."""
    name = tags.get("name", "")
    if kind := next((tags[key] for key, kinds in WATER.items() if tags.get(key) in kinds), None):
        return "water", name, kind
    if name and tags.get("place") in PLACES:
        return "place", name, tags["place"]
    kind = next((tags[key] for key, kinds in LANDMARKS.items() if tags.get(key) in kinds), None)
    return ("landmark", name, kind) if name and kind else None


def shape_of(label: Label, outlines: Sequence[Sequence[tuple[float, float]]]) -> Any:
    """The shape of a feature that is drawn by some ways, or nothing if they do not make one."""
    layer, _, kind = label
    lines = shapely.MultiLineString([outline for outline in outlines if len(outline) > 1])
    if layer != "water":
        shape = lines.centroid
    else:
        shape = shapely.line_merge(lines) if kind in WATER_LINES else shapely.build_area(lines)
    return None if shape.is_empty else shape
