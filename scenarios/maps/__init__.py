"""Roads from maps and tables, and the stations on them."""

from scenarios.maps.names import station_names
from scenarios.maps.stations import companion_of, place_of_id

__all__ = ["companion_of", "place_of_id", "station_names"]
