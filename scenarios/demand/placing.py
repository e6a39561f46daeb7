"""Placing requests on the network, which turns them into days."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, round_up, spread, starts_of
from scenarios.day import Day, Ends, unset
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.roads.shortest_paths import CELLS_AT_ONCE
from scenarios.settings import Settings

# A drive is first looked for within the least of these times that it is likely to take, at a speed in a
# straight line. These only save work: a drive that is not found is looked for further.
SEARCHES_S = (300, 600, 1200)
START_S = 60
CROW_MPS = 11.0
MANY_REQUESTS = 200


@dataclass(frozen=True, eq=False)
class Requests:
    """Requests before they meet the network. An end is points in local metres, or a hub for each."""

    ids: tuple[str, ...]
    party: Ints
    wheelchairs: Ints
    time_s: Ints
    arrive_by: Bools
    notice_s: Floats
    origin: Floats | Ints
    destination: Floats | Ints
    todays_rider: Bools = field(default_factory=unset)

    def __post_init__(self) -> None:
        if not len(self.todays_rider):
            object.__setattr__(self, "todays_rider", np.zeros(len(self.ids), dtype=bool))

    def __len__(self) -> int:
        return len(self.ids)

    @staticmethod
    def of_single_riders(time_s: Ints, origin_xy: Floats, destination_xy: Floats) -> "Requests":
        """Numbered requests of one rider each, who asks for a time of departure."""
        count = len(time_s)
        return Requests(
            ids=tuple(map(str, range(count))),
            party=np.ones(count, dtype=np.int64),
            wheelchairs=np.zeros(count, dtype=np.int64),
            time_s=time_s,
            arrive_by=np.zeros(count, dtype=bool),
            notice_s=np.full(count, np.nan),
            origin=origin_xy,
            destination=destination_xy,
        )

    def take(self, rows: Ints) -> "Requests":
        """Some of the requests, in the order given."""
        columns = (getattr(self, column.name)[rows] for column in fields(self)[1:])
        return Requests(tuple(self.ids[row] for row in rows.tolist()), *columns)

    @staticmethod
    def join(parts: "Sequence[Requests]") -> "Requests":
        """All the requests of the parts, in turn."""
        columns = (
            np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Requests)[1:]
        )
        return Requests(tuple(name for part in parts for name in part.ids), *columns)


def place_requests(settings: Settings, network: Network, requests: Requests, name: str = "") -> Day:
    """Find each request's walks and its direct drive."""
    origin, destination = (_ends(settings, network, end) for end in (requests.origin, requests.destination))
    direct_s, direct_m = _direct(network, origin.node, destination.node)
    return Day(
        name=name,
        weight=1.0,
        ids=requests.ids,
        party=requests.party,
        wheelchairs=requests.wheelchairs,
        time_s=requests.time_s,
        arrive_by=requests.arrive_by,
        notice_s=requests.notice_s,
        origin=origin,
        destination=destination,
        # Costs are divided by it, so it is never zero.
        direct_s=round_up(np.maximum(direct_s, 1), settings.service.time_step_s),
        direct_m=direct_m,
        todays_rider=requests.todays_rider,
    )


def _ends(settings: Settings, network: Network, places: Floats | Ints) -> Ends:
    count = len(places)
    limit_m = settings.service.max_walk_m
    if places.ndim == 1:
        hub = places.astype(np.int64)
        return Ends(
            network.station_xy[hub],
            network.station_node[hub],
            hub,
            np.arange(count + 1),
            hub,
            np.zeros(count),
        )
    xy, point = np.unique(np.asarray(places, dtype=float), axis=0, return_inverse=True)
    station = nearest(
        xy, network.station_xy, np.setdiff1d(np.arange(len(network.station_ids)), network.hubs)
    )[0]
    if settings.demand.walk_from == "nearest-station":
        xy = network.station_xy[station]
        node = network.station_node[station]
        walks = network.walks_from_nodes(node, limit_m)
    else:
        node = network.router.stopping_node(xy)[0]
        walks = network.walks_from_points(xy, limit_m)
    request = spread(walks.start, np.arange(len(xy)))[0]
    kept = ~np.isin(walks.station, network.hubs)
    start = starts_of(request[kept], len(xy))
    return Ends(xy, node, station, start, walks.station[kept], walks.metres[kept]).take(point.ravel())


def _direct(network: Network, origin: Ints, destination: Ints) -> tuple[Ints, Floats]:
    """Seconds and metres from each origin node to its own destination node."""
    seconds = np.full(len(origin), np.inf)
    metres = np.zeros(len(origin))
    from_xy, to_xy = network.node_xy[origin], network.node_xy[destination]
    likely_s = START_S + np.linalg.norm(from_xy - to_xy, axis=1) / CROW_MPS
    # Where short trips are spread over a county, most searches can stop long before they have covered it.
    across_s = np.linalg.norm(np.ptp(from_xy, axis=0)) / CROW_MPS if len(origin) >= MANY_REQUESTS else 0
    left = np.ones(len(origin), dtype=bool)
    for limit_s in (*(limit_s for limit_s in SEARCHES_S if 3 * limit_s < across_s), np.inf):
        if len(rows := np.flatnonzero(left & (likely_s <= limit_s))):
            seconds[rows], metres[rows] = _paired(network, origin[rows], destination[rows], limit_s)
            left[rows] = seconds[rows] > limit_s
    return round_up(seconds), metres


def _paired(network: Network, origin: Ints, destination: Ints, limit_s: float) -> tuple[Floats, Floats]:
    """The same from searches that end at a limit, in batches that memory can hold."""
    seconds = np.zeros(len(origin))
    metres = np.zeros(len(origin))
    (_, fewer), (more, _) = sorted(
        (np.unique(nodes, return_inverse=True) for nodes in (origin, destination)),
        key=lambda distinct: len(distinct[0]),
    )
    batch = fewer // max(100, CELLS_AT_ONCE // max(1, len(more)))
    for number in np.unique(batch):
        rows = np.flatnonzero(batch == number)
        sources, source = np.unique(origin[rows], return_inverse=True)
        targets, target = np.unique(destination[rows], return_inverse=True)
        all_s, all_m = network.router.travel(sources, targets, limit_s)
        seconds[rows] = all_s[source, target]
        metres[rows] = all_m[source, target]
    return seconds, metres
