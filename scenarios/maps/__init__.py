"""Roads from maps and tables, and the stations on them."""

from scenarios.maps.stations import companion_of, place_of_id

__all__ = ["companion_of", "place_of_id"]
