"""Working out where stations stand and the drives between them, or finding both in the cache."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.files.cache import Arrays, cached
from scenarios.files.digest import digest
from scenarios.maps.kerbs import Kerbs, choose_kerbs, nodes_under, with_stations
from scenarios.maps.saved_kerbs import with_saved_kerbs
from scenarios.maps.stations import Station, is_generated, lonlat_of
from scenarios.maps.stop_orders import StopOrder
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network, drives_between
from scenarios.roads.router import Router

# The latest network, with the searches that it has cached, for the next study of a sweep.
_latest: dict[str, Network] = {}


def connected(
    router: Router,
    stations: Sequence[Station],
    published: Sequence[StopOrder],
    listed: Sequence[StopOrder],
    hubs: tuple[int, ...],
    depot: int | None,
) -> Network:
    """The network of these stations, given the orders of a feed's trips and those of a table of lines."""
    ids = tuple(s.id for s in stations)
    names = tuple(s.name for s in stations)
    lonlat = lonlat_of(stations)
    bases = hubs if depot is None else (depot,)
    saved = np.array([station.kerb for station in stations], dtype=float)
    placing_key = digest(router, ids, lonlat, saved, published, listed, bases)
    key = digest(placing_key, names, hubs, depot)
    if (network := _latest.get(key)) is not None:
        return network
    nodes: Ints = np.arange(len(ids))
    if isinstance(roads := router, Roads):
        xy = roads.projection.to_xy(lonlat)
        generated = np.array([is_generated(name) for name in ids])
        if ((nodes := nodes_under(roads, xy)) < 0).any():
            kerbs = cached(
                "kerbs",
                placing_key,
                lambda: vars(
                    with_saved_kerbs(
                        roads, xy, _kerbs(roads, xy, generated, published, listed, bases), saved, bases
                    )
                ),
            )
            router, nodes = with_stations(roads, Kerbs(**kerbs), xy)

    network = Network(router, ids, names, lonlat, nodes, *_drives(router, nodes), hubs, depot)
    _latest.clear()
    _latest[key] = network
    return network


def _kerbs(
    roads: Roads,
    xy: Floats,
    generated: Bools,
    published: Sequence[StopOrder],
    listed: Sequence[StopOrder],
    bases: Sequence[int],
) -> Kerbs:
    """A table of lines moves no generated station and no stop of a feed.

    So lines that were generated or designed on such stations keep their times when saved and read back.
    """
    kerbs = vars(choose_kerbs(roads, xy, published, bases))
    settled = generated.copy()
    for order in published:
        settled[order.stations] = True
    if not listed or settled.all():
        return Kerbs(**kerbs)
    by_all = vars(choose_kerbs(roads, xy, [*published, *listed], bases))
    return Kerbs(**{name: np.where(settled, kerbs[name], by_all[name]) for name in kerbs})


@lru_cache(maxsize=2)  # for the next study of a sweep
def slowed(network: Network, speed_factor: float) -> Network:
    """The same stations in the same places, on roads that are driven at a share of their speeds."""
    if speed_factor == 1 or not isinstance(network.router, Roads):
        return network
    roads = network.router.at_speed(speed_factor)
    drive_s, drive_m = _drives(roads, network.station_node)
    return replace(network, router=roads, drive_s=drive_s, drive_m=drive_m)


def _drives(router: Router, nodes: Ints) -> tuple[Ints, Floats]:
    def search() -> Arrays:
        drive_s, drive_m = drives_between(router, nodes)
        return {"drive_s": drive_s, "drive_m": drive_m}

    arrays = cached("drives", (router, nodes), search)
    return arrays["drive_s"], arrays["drive_m"]
