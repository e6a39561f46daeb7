"""Reading a GTFS feed: its routes, its trips, and which of them run on a date."""

from scenarios.feeds.routes import FeedAgency, FeedRoute

__all__ = ["FeedAgency", "FeedRoute"]
