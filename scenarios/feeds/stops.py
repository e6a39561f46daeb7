"""A feed's stops as stations of the study's map."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from scenarios.findings import some
from scenarios.roads.network import Network
from scenarios.tables.coordinates import LAT, LON, Coordinates
from scenarios.tables.feed import Feed, columns

STOPS = columns("stop_id", "parent_station") | {
    "lon": replace(LON, required=False),
    "lat": replace(LAT, required=False),
}
ELSEWHERE_M = 300  # a station this far from the stop with its id is probably another place
OFF_MAP = -1


@dataclass(frozen=True)
class FeedStop:
    """Where a stop is. `station` may be `OFF_MAP`, and `xy` is NaN if the feed does not say."""

    station: int
    xy: tuple[float, float]
    parent: str


def read_stops(feed: Feed, network: Network, renamed: Mapping[str, str]) -> dict[str, FeedStop]:
    """Each stop of the feed. All the bays of a transit centre are the hub, if the centre or one bay is."""
    table = feed.table("stops.txt", STOPS)
    index = network.station_index
    ids = table.cells("stop_id").fill_null("").to_list()
    parents = table.cells("parent_station").fill_null("").to_list()
    xy = network.to_xy(Coordinates("network").read(table)).tolist()
    parent_of = dict(zip(ids, parents, strict=True))
    hub_of = {parent_of.get(name := network.station_ids[hub]) or name: hub for hub in network.hubs}
    stops = dict[str, FeedStop]()
    elsewhere = []
    for name, parent, (x, y) in zip(ids, parents, xy, strict=True):
        own = renamed.get(name, name)
        station = index.get(own, index.get(renamed.get(parent, parent), OFF_MAP))
        if own in index and np.hypot(*(network.station_xy[station] - (x, y))) > ELSEWHERE_M:
            elsewhere.append(name)
        if station not in network.hubs:
            station = hub_of.get(parent, station)
        stops.setdefault(name, FeedStop(station, (x, y), parent))
    if elsewhere:
        feed.findings.warn(
            f"The feed's stops {some(elsewhere)} are taken to be the stations with the same ids, but lie "
            f"over {ELSEWHERE_M} m from them. If they are other places, give those stations other ids."
        )
    return stops
