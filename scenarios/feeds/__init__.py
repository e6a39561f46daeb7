"""Reading a GTFS feed: its routes, its trips, and which of them run on a date."""

from scenarios.feeds.areas import FlexArea
from scenarios.feeds.routes import Arrangement, FeedAgency, FeedRoute

__all__ = ["Arrangement", "FeedAgency", "FeedRoute", "FlexArea"]
