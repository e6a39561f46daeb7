"""The places of GTFS-Flex: zones drawn in `locations.geojson`, and groups of stops."""

from collections import defaultdict
from dataclasses import dataclass

import shapely

from scenarios.files.geojson import parse_features
from scenarios.files.polygons import area_of
from scenarios.tables.feed import Feed, columns

GROUPS = columns("location_group_id", "location_group_name")
GROUP_STOPS = columns("location_group_id stop_id")


@dataclass(frozen=True)
class FlexArea:
    """A zone, whose `shape` is in longitude and latitude, or else a group of the feed's `stops`."""

    id: str
    name: str
    shape: shapely.Geometry | None = None
    stops: tuple[str, ...] = ()


def read_areas(feed: Feed) -> dict[str, FlexArea]:
    """Every zone and group by its id."""
    areas = {}
    if feed.has("location_group_stops.txt"):
        names = {}
        if feed.has("location_groups.txt"):
            table = feed.table("location_groups.txt", GROUPS)
            names = dict(
                zip(table.cells("location_group_id"), table.cells("location_group_name"), strict=True)
            )
        table = feed.table("location_group_stops.txt", GROUP_STOPS)
        members = defaultdict(list)
        for group, stop in zip(table.texts("location_group_id"), table.texts("stop_id"), strict=True):
            members[group].append(stop)
        for group, stops in members.items():
            areas[group] = FlexArea(group, names.get(group) or group, stops=tuple(stops))
    if feed.has("locations.geojson"):
        path = feed.path / "locations.geojson"
        for zone in parse_features(feed.text("locations.geojson"), path):
            zone_id = zone.id or str(zone.properties.get("id", ""))
            name = str(zone.properties.get("stop_name") or zone_id)
            areas[zone_id] = FlexArea(zone_id, name, area_of(path, zone).shape)
    return areas
