"""The orders in which the study's lines call at stations, which tell the side of the road that each is on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from scenarios.arrays import Floats, Ints
from scenarios.errors import InputError
from scenarios.feeds.shapes import distances_along_m, read_shapes
from scenarios.feeds.stops import STOPS
from scenarios.feeds.trips import FeedTrip
from scenarios.findings import Findings
from scenarios.lines.columns import COLUMNS
from scenarios.roads.geometry import Projection
from scenarios.tables.feed import Feed
from scenarios.tables.table import match_ids, read_table

HEADING_OVER_M = 5.0  # a shape's heading at a stop is taken from this far before it to this far after


@dataclass(frozen=True, eq=False)
class StopOrder:
    """The stations that `trips` trips call at in turn, with no station twice in a row.

    The other fields come from the trips' shape, and are NaN without one: how far along it each stop is, the
    point there, and its heading. That is a unit vector, or a shorter one where the shape turns.
    """

    stations: Ints
    trips: int
    along_m: Floats
    xy: Floats
    heading: Floats


@dataclass(frozen=True, eq=False)
class FeedTrips:
    """The trips that a study takes from a feed. `renamed` has the stops that are stations under other ids."""

    feed: Feed
    trips: Sequence[FeedTrip]
    renamed: Mapping[str, str] = field(default_factory=dict)


def table_orders(name: str | None, ids: Sequence[str], findings: Findings) -> list[StopOrder]:
    """The orders in a table of lines. One with a fault gives none, since the reader of lines reports it."""
    if name is None:
        return []
    try:
        table = read_table(findings.path(name), COLUMNS, Findings(findings.folder, findings.encoding))
    except InputError:
        return []
    calls = {
        "line": table.cells("line"),
        "seq": table.loose_numbers("seq") if "seq" in table else table.rows,
        "station": match_ids(table.cells("station"), ids),
    }
    lines = pl.DataFrame(calls).partition_by("line")
    orders = [_order(line.sort("seq")["station"].to_numpy(), 1) for line in lines]
    return [order for order in orders if len(order.stations) > 1]


def feed_orders(given: FeedTrips, ids: Sequence[str], xy: Floats, projection: Projection) -> list[StopOrder]:
    """The orders of a feed's trips, over stations with these ids and places."""
    station = _stations_of_stops(given, ids)
    shapes = dict[str, Floats]()
    with suppress(InputError):  # stops can be placed without shapes
        shapes = read_shapes(given.feed)
    calls = {id(trip.calls): trip.calls for trip in given.trips}
    orders = []
    for (key, shape), count in Counter((id(trip.calls), trip.shape) for trip in given.trips).items():
        order = _order(np.array([station.get(call.stop, -1) for call in calls[key]]), count)
        if len(order.stations) > 1:
            orders.append(_on_shape(order, projection.to_xy(shapes[shape]), xy) if shape in shapes else order)
    return orders


def _stations_of_stops(given: FeedTrips, ids: Sequence[str]) -> dict[str, int]:
    """A bay stands for its transit centre where that is a station."""
    table = given.feed.table("stops.txt", STOPS)
    index = {name: at for at, name in enumerate(ids)}
    index |= {stop: index.get(name, -1) for stop, name in given.renamed.items()}
    pairs = zip(table.cells("stop_id"), table.cells("parent_station"), strict=True)
    return {
        stop: index[parent] if index.get(parent, -1) >= 0 else index.get(stop, -1) for stop, parent in pairs
    }


def _order(stations: Ints, trips: int) -> StopOrder:
    stations = stations[stations >= 0]
    stations = stations[np.diff(stations, prepend=-1) != 0]
    unknown = np.full((len(stations), 2), np.nan)
    return StopOrder(stations, trips, unknown[:, 0], unknown, unknown)


def _on_shape(order: StopOrder, shape_xy: Floats, station_xy: Floats) -> StopOrder:
    along_m = distances_along_m(shape_xy, station_xy[order.stations])
    if along_m is None:
        return order
    shape_m = np.r_[0, np.cumsum(np.linalg.norm(np.diff(shape_xy, axis=0), axis=1))]
    before, at, after = (
        np.column_stack([np.interp(along_m + step_m, shape_m, axis) for axis in shape_xy.T])
        for step_m in (-HEADING_OVER_M, 0, HEADING_OVER_M)
    )
    return replace(order, along_m=along_m, xy=at, heading=(after - before) / (2 * HEADING_OVER_M))
