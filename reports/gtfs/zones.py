"""A zone's vans as GTFS-Flex trips: each a window for pickups in one place, and one for drop-offs."""

from collections.abc import Iterator
from dataclasses import dataclass

from reports.gtfs.places import FlexPlaces
from reports.gtfs.rows import Row, arrangement_cells, window_cells
from reports.published.geojson import in_degrees
from reports.published.zones import PublishedZone
from scenarios.feeds import Arrangement
from scenarios.settings import clock_text


@dataclass(frozen=True)
class ZoneTrip:
    """The rides from one place to another within some hours."""

    id: str
    origin: Row
    destination: Row
    from_s: int
    to_s: int

    def rows(self, booking_rule_id: str) -> list[Row]:
        """Its rows of `stop_times.txt`."""
        window = window_cells(self.from_s, self.to_s)
        pickup = arrangement_cells(Arrangement.PHONE, Arrangement.NONE, booking_rule_id)
        drop_off = arrangement_cells(Arrangement.NONE, Arrangement.PHONE, booking_rule_id)
        return [
            {"trip_id": self.id, "stop_sequence": 1, **self.origin, **window, **pickup},
            {"trip_id": self.id, "stop_sequence": 2, **self.destination, **window, **drop_off},
        ]


def zone_trips(published: PublishedZone, places: FlexPlaces) -> Iterator[ZoneTrip]:
    """Within the area, and to and from the connecting stops. No van rides between two of those."""
    name = published.zone.name
    area = places.area(name, name, in_degrees(published.study.network, published.area))
    ways = {"": (area, area)}
    if published.connects:
        stops = places.group(f"{name}-connections", f"Connections of {name}", published.connects)
        ways |= {"-to-stops": (area, stops), "-from-stops": (stops, area)}
    for from_s, to_s in published.hours_s:
        for way, (origin, destination) in ways.items():
            trip_id = f"{published.route.id}@{clock_text(from_s)}{way}"
            yield ZoneTrip(trip_id, origin, destination, from_s, to_s)
