"""The places of GTFS-Flex: groups of stops, and areas."""

import json

import shapely

from reports.gtfs.rows import Row, Tables
from reports.published.geojson import geojson_geometry
from reports.published.route_identity import unused_id
from scenarios.roads import Network


class FlexPlaces:
    """Collects the places that a feed's rows name. Stops, groups and areas may not share an id."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.groups: dict[str, tuple[str, tuple[int, ...]]] = {}
        self._areas: list[Row] = []
        self._taken = set(network.station_ids)
        self._ids: dict[object, str] = {}

    def group(self, wanted_id: str, name: str, stations: tuple[int, ...]) -> Row:
        """The cell of `stop_times.txt` that names a group of stations."""
        if (wanted_id, stations) not in self._ids:
            self._ids[wanted_id, stations] = unused_id(wanted_id, self._taken)
            self.groups[self._ids[wanted_id, stations]] = name, stations
        return {"location_group_id": self._ids[wanted_id, stations]}

    def area(self, wanted_id: str, name: str, lonlat: shapely.Geometry) -> Row:
        """The cell that names some polygons."""
        if (wanted_id, lonlat) not in self._ids:
            self._ids[wanted_id, lonlat] = unused_id(wanted_id, self._taken)
            self._areas.append(
                {
                    "type": "Feature",
                    "id": self._ids[wanted_id, lonlat],
                    "properties": {"stop_name": name},
                    "geometry": geojson_geometry(lonlat),
                }
            )
        return {"location_id": self._ids[wanted_id, lonlat]}

    @property
    def stations(self) -> set[int]:
        """Those in any group."""
        return {station for _, stations in self.groups.values() for station in stations}

    def tables(self) -> Tables:
        return {
            "location_groups.txt": [
                {"location_group_id": group, "location_group_name": name}
                for group, (name, _) in self.groups.items()
            ],
            "location_group_stops.txt": [
                {"location_group_id": group, "stop_id": self.network.station_ids[station]}
                for group, (_, stations) in self.groups.items()
                for station in stations
            ],
        }

    def documents(self) -> dict[str, str]:
        """`locations.geojson`, if there is any area."""
        collection = {"type": "FeatureCollection", "features": self._areas}
        return {"locations.geojson": json.dumps(collection, ensure_ascii=False) + "\n"} if self._areas else {}
