"""The rows of `stop_times.txt`, sound and in order."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.feeds.routes import Arrangement, arrangements
from scenarios.feeds.stops import STOPS
from scenarios.findings import some
from scenarios.tables.feed import Feed, are_stray, columns, match_feed_ids
from scenarios.tables.table import Table

STOP_TIMES = columns(
    "trip_id stop_sequence",
    "stop_id arrival_time departure_time timepoint pickup_type drop_off_type shape_dist_traveled "
    "continuous_pickup continuous_drop_off location_id location_group_id start_pickup_drop_off_window "
    "end_pickup_drop_off_window mind_express",
)
CLOCK = r"(?i)^(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.\d*)?)?\s*(?:([ap])\.?m\.?)?$"
AS_THE_ROUTE = -1  # continuous stopping that a row leaves to `routes.txt`


def read_stop_times(feed: Feed, trip_ids: Sequence[str], wanted: Sequence[int]) -> pl.DataFrame:
    """The rows of the wanted trips. Each has a `stop`, as `stops.txt` spells it, or else a Flex `area`."""
    kind = "stop times"
    times = feed.table("stop_times.txt", STOP_TIMES)
    trip = match_feed_ids(times.cells("trip_id"), trip_ids)
    feed.without(times, trip < 0, kind, "its trip is not in trips.txt", "trip_id")
    times = times.keep(np.isin(trip, wanted))

    stop_ids = feed.table("stops.txt", STOPS).cells("stop_id").drop_nulls().unique().to_list()
    unknown = (match_feed_ids(times.cells("stop_id"), stop_ids) < 0) & _areas(times).is_null().to_numpy()
    times = feed.without(times, unknown, kind, "its stop is not in stops.txt", "stop_id")
    if are_stray(unordered := ~(times.loose_numbers("stop_sequence") >= 0)):
        times = feed.without(times, unordered, kind, "blank or unreadable stop_sequence", "trip_id")
    call = pl.struct("trip_id", "stop_sequence", place=times.cells("stop_id").fill_null(_areas(times)))
    repeated = times.frame.select(~call.is_first_distinct()).to_series().to_numpy()
    times = feed.without(times, repeated, kind, "repeats an earlier row", "trip_id")

    arrival_s = _times_s(feed, times, "arrival_time")
    departure_s = _times_s(feed, times, "departure_time")
    frame = pl.DataFrame(
        {
            "trip": match_feed_ids(times.cells("trip_id"), trip_ids),
            "order": times.numbers("stop_sequence"),
            "stop": pl.Series([*stop_ids, ""]).gather(match_feed_ids(times.cells("stop_id"), stop_ids)),
            "area": _areas(times),
            "timed": ~(times.blank("arrival_time") & times.blank("departure_time")),
            "marked": ~times.blank("timepoint"),
            "timepoint": times.flags("timepoint"),
            "express": times.flags("mind_express"),
            "pickup": arrangements(feed, times, "pickup_type", Arrangement.REGULAR),
            "drop_off": arrangements(feed, times, "drop_off_type", Arrangement.REGULAR),
            "flag_pickup": arrangements(feed, times, "continuous_pickup", AS_THE_ROUTE),
            "flag_drop_off": arrangements(feed, times, "continuous_drop_off", AS_THE_ROUTE),
            "arrival_s": np.where(np.isnan(arrival_s), departure_s, arrival_s),
            "departure_s": np.where(np.isnan(departure_s), arrival_s, departure_s),
            "from_s": _times_s(feed, times, "start_pickup_drop_off_window"),
            "until_s": _times_s(feed, times, "end_pickup_drop_off_window"),
            "along": times.loose_numbers("shape_dist_traveled", small=True),
        }
    )
    checkpoint = _is_checkpoint(feed.findings.earlier_rules)
    return frame.with_columns(checkpoint=checkpoint).sort("trip", "order", maintain_order=True)


def clock_s(table: Table, key: str) -> Floats:
    """A column of times in seconds after the start of the service day, and NaN where there is none."""
    parts = table.cells(key).str.extract_groups(CLOCK).struct.unnest()
    hours, minutes, seconds = (parts[:, at].cast(pl.Float64).to_numpy() for at in range(3))
    half = parts[:, 3].str.to_lowercase().replace_strict({"a": 0.0, "p": 12.0}, default=None).to_numpy()
    hours = np.where(np.isnan(half), hours, hours % 12 + half)
    return np.asarray(hours * 3600 + minutes * 60 + np.nan_to_num(seconds))


def _areas(times: Table) -> pl.Series:
    """The zone or the group of stops that each row names in place of a stop."""
    named = times.cells("location_id").fill_null(times.cells("location_group_id"))
    return pl.select(pl.when(pl.Series(times.blank("stop_id"))).then(named)).to_series()


def _is_checkpoint(earlier_rules: bool) -> pl.Expr:
    """A time with a blank `timepoint` is exact, unless its trip uses the column only to mark exact times."""
    marked = pl.col("marked")
    timepoint = pl.col("timepoint")
    marks_only_exact = (timepoint.any() & ~(marked & ~timepoint).any()).over("trip") & (not earlier_rules)
    return pl.col("timed") & (timepoint | (~marked & ~marks_only_exact))


def _times_s(feed: Feed, times: Table, key: str) -> Floats:
    if key not in times:
        return np.full(len(times), np.nan)
    times_s = clock_s(times, key)
    if len(unread := times.keep(np.isnan(times_s) & ~times.blank(key))):
        feed.findings.warn(
            f"{feed.findings.short(times.where)}, row {some(unread.rows.tolist())}: {key} "
            f"{unread.cells(key)[0][:40]!r} is not a time such as 07:05:00, and is taken as blank."
        )
    return times_s
