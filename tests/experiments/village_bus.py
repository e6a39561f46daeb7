"""The village with one published trip. Each day one rider goes along it, and one needs a deviation."""

from tests.scenarios.timetables import as_network, write_feed
from tests.scenarios.village import Village

DAYS = "demand.train_days=2", "demand.test_days=1", "service.max_walk_m=50"


def village_with_bus(folder):
    village = as_network(write_feed(Village(folder), "R 007=07:05:00 C=07:12:00"))
    rows = [f"2025-03-{day} 07:00,-93,45,{lon},45" for day in (11, 12, 13) for lon in (-92.99, -92.975)]
    return village.trips(*rows, header="depart_at,lon,lat,dest_lon,dest_lat", place="")
