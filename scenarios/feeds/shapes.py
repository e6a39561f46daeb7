"""The paths that a feed's vehicles follow, and how far along them the stops are."""

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.tables.feed import Feed, columns

SHAPES = columns("shape_id shape_pt_lon shape_pt_lat shape_pt_sequence")
OFF_SHAPE_M = 300  # a shape that passes further than this from one of a trip's stops is not that trip's


def read_shapes(feed: Feed) -> dict[str, Floats]:
    """The longitudes and latitudes of each shape with two points or more."""
    if not feed.has("shapes.txt"):
        return {}
    table = feed.table("shapes.txt", SHAPES)
    numbers = {key: table.loose_numbers(f"shape_pt_{key}", small=True) for key in ("lon", "lat", "sequence")}
    points = (
        pl.DataFrame({"id": table.cells("shape_id"), **numbers}).drop_nulls().drop_nans().sort("sequence")
    )
    points = points.filter((pl.col("lon") != 0) | (pl.col("lat") != 0))
    shapes = points.partition_by("id", as_dict=True).items()
    return {str(name): shape.select("lon", "lat").to_numpy() for (name,), shape in shapes if len(shape) > 1}


def distances_along_m(shape_xy: Floats, stops_xy: Floats) -> Floats | None:
    """How far along a shape each stop is, or nothing if the shape does not pass them all in order.

    A loop passes some stops twice, so the nearest point will not do. Dynamic programming gives each stop a
    segment, none before the previous stop's, so that the stops' distances from the shape add up to the least.
    """
    if not (np.isfinite(stops_xy).all() and np.isfinite(shape_xy).all()):
        return None
    steps = np.diff(shape_xy, axis=0)
    length_m = np.linalg.norm(steps, axis=1)
    offsets = stops_xy[:, None] - shape_xy[:-1]
    share = np.clip((offsets * steps).sum(axis=2) / np.maximum(length_m**2, 1e-9), 0, 1)
    away_m = np.linalg.norm(offsets - share[..., None] * steps, axis=2)
    total_m = away_m.copy()
    for stop in range(1, len(stops_xy)):
        earlier_m = np.concatenate([[np.inf], np.minimum.accumulate(total_m[stop - 1])[:-1]])
        total_m[stop] += np.minimum(earlier_m, total_m[stop - 1] + _back_m(share, length_m, stop))
    segments = [int(total_m[-1].argmin())]
    for stop in range(len(stops_xy) - 1, 0, -1):
        before_m = total_m[stop - 1, : segments[-1] + 1].copy()
        before_m[-1] += _back_m(share, length_m, stop)[segments[-1]]
        segments.append(int(before_m.argmin()))
    stops = np.arange(len(stops_xy))
    segment = np.array(segments[::-1])
    if away_m[stops, segment].max() > OFF_SHAPE_M:
        return None
    along_m = np.cumsum(length_m)[segment] - (1 - share[stops, segment]) * length_m[segment]
    return np.asarray(np.maximum.accumulate(along_m))


def _back_m(share: Floats, length_m: Floats, stop: int) -> Floats:
    """How far a stop lies behind the one before it, if both were on the same segment."""
    return np.asarray(np.maximum(share[stop - 1] - share[stop], 0) * length_m)
