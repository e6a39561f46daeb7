"""Which vehicle runs each of a day's trips."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.arrays import Floats
from scenarios.feeds.stops import OFF_MAP, FeedStop
from scenarios.findings import Findings, some
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.service.chaining import Tasks, fewest_blocks

SAME_PLACE_M = 150  # a vehicle that ends a trip this near the next one's first stop is already there
OFF_MAP_MPS = 12.0  # speed in a straight line, for an empty run to or from a stop that is not a station


@dataclass(frozen=True)
class WholeTrip:
    """What a trip asks of a vehicle, with any part that is off the map. `block` may be empty."""

    start_s: int
    end_s: int
    first: FeedStop
    last: FeedStop
    block: str
    route: str


def fewest_vehicles(trips: Sequence[WholeTrip], network: Network, findings: Findings) -> list[list[int]]:
    """Each vehicle's positions in `trips`, with no layover. Vehicles are in order of first departure.

    The trips of one of the feed's blocks stay together, but a vehicle may run several blocks.
    """
    if not trips:
        return []
    empty_s, needed_s = _empty_runs_s([trip.last for trip in trips], [trip.first for trip in trips], network)
    pieces = _pieces(trips, findings)
    firsts = [piece[0] for piece in pieces]
    lasts = [piece[-1] for piece in pieces]
    tasks = Tasks(
        np.array([trips[first].start_s for first in firsts]),
        np.array([trips[last].end_s for last in lasts]),
        empty_s[np.ix_(lasts, firsts)],
        needed_s=needed_s[np.ix_(lasts, firsts)],
        route=[trips[first].route for first in firsts],
    )
    vehicles = [[pieces[task] for task in block] for block in fewest_blocks(tasks)]
    for vehicle in sorted(vehicles, key=len):
        others = [other for other in vehicles if other is not vehicle and other]
        if (hosts := _hosts(vehicle, others, trips, needed_s)) is not None:
            for host, piece in zip(hosts, vehicle, strict=True):
                others[host].append(piece)
            vehicle.clear()
    days = [_in_order(vehicle, trips) for vehicle in vehicles if vehicle]
    return sorted(days, key=lambda day: (trips[day[0]].start_s, day[0]))


def _pieces(trips: Sequence[WholeTrip], findings: Findings) -> list[list[int]]:
    """The feed's blocks, and each other trip by itself. A block whose trips overlap is no block."""
    blocks = defaultdict(list)
    for position in sorted(range(len(trips)), key=lambda position: trips[position].start_s):
        blocks[trips[position].block].append(position)
    overlapping = [
        name
        for name, own in blocks.items()
        if name and any(trips[one].end_s > trips[other].start_s + 1 for one, other in pairwise(own))
    ]
    if overlapping:
        findings.warn(
            f"One vehicle cannot run the feed's block {some(overlapping)}, whose trips overlap. They are "
            "chained like trips with no block_id."
        )
    pieces = []
    for name, own in blocks.items():
        pieces += [own] if name and name not in overlapping else [[position] for position in own]
    return pieces


def _in_order(pieces: Sequence[list[int]], trips: Sequence[WholeTrip]) -> list[int]:
    return sorted((trip for piece in pieces for trip in piece), key=lambda trip: trips[trip].start_s)


def _hosts(
    pieces: Sequence[list[int]],
    others: Sequence[list[list[int]]],
    trips: Sequence[WholeTrip],
    needed_s: Floats,
) -> list[int] | None:
    """For each of a vehicle's pieces, another vehicle with a break that it fits into, if all have one."""

    def follows(one: int, other: int) -> bool:
        free_s = max(trips[one].end_s + needed_s.item(one, other), trips[one].start_s + 1)
        return bool(free_s <= trips[other].start_s)

    days = [_in_order(other, trips) for other in others]
    hosts = []
    for piece in pieces:
        for host, day in enumerate(days):
            at = bisect_left(day, trips[piece[0]].start_s, key=lambda trip: trips[trip].start_s)
            if (at == 0 or follows(day[at - 1], piece[0])) and (
                at == len(day) or follows(piece[-1], day[at])
            ):
                day[at:at] = piece
                hosts.append(host)
                break
        else:
            return None
    return hosts


def _empty_runs_s(
    ends: Sequence[FeedStop], starts: Sequence[FeedStop], network: Network
) -> tuple[Floats, Floats]:
    """The drive from each end to each start, and the time that a vehicle must be given for it."""
    places = {stop: at for at, stop in enumerate(dict.fromkeys((*ends, *starts)))}
    xy = np.array([stop.xy for stop in places])
    stations = np.array([stop.station for stop in places])
    parents = np.array([stop.parent for stop in places])
    apart_m = distances_m(xy, xy)
    on_map = np.outer(stations != OFF_MAP, stations != OFF_MAP)
    off_map_s = np.nan_to_num(apart_m / OFF_MAP_MPS, posinf=0)
    empty_s = np.where(on_map, network.drive_s[np.ix_(stations, stations)], off_map_s)
    together = (apart_m <= SAME_PLACE_M) | ((parents[:, None] == parents) & (parents != ""))
    pairs = np.ix_([places[stop] for stop in ends], [places[stop] for stop in starts])
    return empty_s[pairs], np.where(together, 0, empty_s)[pairs]
