"""Reading a GTFS feed: its routes, its trips, and which of them run on a date."""
