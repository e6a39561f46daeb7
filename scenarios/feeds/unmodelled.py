"""Notes on what a feed says that a replay does not follow, and on times that cannot be right."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from scenarios.errors import InputError
from scenarios.feeds.routes import Arrangement
from scenarios.feeds.today import PlacedDay
from scenarios.feeds.trips import FeedTrip, stops_of
from scenarios.findings import some
from scenarios.settings import Settings
from scenarios.tables.feed import Feed, columns

FASTEST_MPS = 150 / 3.6  # in a straight line
ROUNDING_S = 60


def feed_cautions(placed: PlacedDay, settings: Settings) -> Iterator[str]:
    """Warnings about the trips of the day."""
    day = placed.day
    trips = list(dict.fromkeys(one.dated.trip for one in placed.trips))
    yield from _wrong_times(trips, placed)
    booked = [
        trip
        for trip in trips
        if all(call.pickup in (Arrangement.PHONE, Arrangement.NONE) for call in trip.calls)
    ]
    if routes := sorted({trip.route.name for trip in booked}):
        yield (
            f"Route {some(routes)} has trips that run only when booked ({len(booked):,}). They are counted "
            "as if they always ran, so today's cost and vehicles are overstated. To leave them out, list the "
            "other routes in today.routes."
        )
    zones = {trip.route.agency.timezone for trip in trips if trip.route.agency} - {"", settings.timezone}
    if settings.timezone is not None and zones:
        yield (
            f"The feed's times are those of {some(sorted(zones))}, and the study's timezone is "
            f"{settings.timezone}. Both are taken as the same clock."
        )
    if ignored := list(_not_followed(day.feed, trips, f"{day.date:%Y%m%d}")):
        yield f"The replay does not follow all that the feed says: {'; '.join(ignored)}."
    if day.feed.has("fare_attributes.txt") or day.feed.has("fare_products.txt"):
        day.feed.findings.understand("Assumed", "one fare, costs.fare; the feed's fares are not read")


def _wrong_times(trips: Sequence[FeedTrip], placed: PlacedDay) -> Iterator[str]:
    falling = []
    too_fast = []
    for trip in trips:
        if (np.diff(trip.written_s[~np.isnan(trip.written_s)]) < 0).any():
            falling.append(trip.id)
        known = ~np.isnan(trip.given_s[0])
        arrival_s, departure_s = trip.given_s[:, known]
        apart_m = np.linalg.norm(np.diff(placed.layout.xy(trip)[known], axis=0), axis=1)
        if (apart_m > FASTEST_MPS * (arrival_s[1:] - departure_s[:-1] + ROUNDING_S)).any():
            too_fast.append(trip.id)
    if falling:
        yield (
            f"The times of the feed's trip {some(falling)} run backwards. One after the trip's end is "
            "taken as blank, and any other as the time before it."
        )
    if too_fast:
        yield (
            f"The feed's trip {some(too_fast)} would need over {FASTEST_MPS * 3.6:.0f} km/h between two "
            "stops. Check its times in stop_times.txt, and the stops' places in stops.txt."
        )


def _not_followed(feed: Feed, trips: Sequence[FeedTrip], date: str) -> Iterator[str]:
    of_the_day = pl.col("trip_id").is_in([trip.id for trip in trips])
    in_use = pl.col("stop_id").is_in(list(stops_of(trips)))
    said = (
        ("trips.txt", of_the_day & (pl.col("wheelchair_accessible") == "2"), "some trips take no wheelchair"),
        ("stops.txt", in_use & (pl.col("wheelchair_boarding") == "2"), "some stops take no wheelchair"),
        (
            "frequencies.txt",
            of_the_day & pl.col("exact_times").ne_missing("1"),
            "some trips keep a headway, and are run at exact times",
        ),
        ("booking_rules.txt", pl.col("booking_type").is_in(["1", "2"]), "bookings need notice"),
        (
            "transfers.txt",
            pl.col("transfer_type") == "4",
            "riders may stay on board from one trip to the next",
        ),
        ("transfers.txt", pl.col("transfer_type") == "1", "some buses wait for each other, booked or not"),
        ("pathways.txt", pl.col("pathway_id").is_not_null(), "walks inside stations have paths of their own"),
        (
            "feed_info.txt",
            (pl.col("feed_start_date") > date) | (pl.col("feed_end_date") < date),
            "it does not vouch for this date",
        ),
    )
    for name, condition, text in said:
        wanted = columns("", " ".join(condition.meta.root_names()))
        with suppress(InputError):  # a file that is not used need not be sound
            table = feed.table(name, wanted) if feed.has(name) else None
            if table and len(pl.DataFrame({key: table.cells(key) for key in wanted}).filter(condition)):
                yield f"{text} ({name})"
