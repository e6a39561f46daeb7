"""Which vehicle runs each of a day's trips."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Floats
from scenarios.feeds.placing import FeedStop
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network

SAME_PLACE_M = 150  # a vehicle that ends a trip this near the next one's first stop is already there
OFF_MAP_MPS = 12.0  # speed in a straight line, for an empty run to or from a stop that is not a station


@dataclass(frozen=True)
class VehicleTask:
    """What a whole trip asks of a vehicle, with any part that is off the map. `block` may be empty."""

    start_s: int
    end_s: int
    first: FeedStop
    last: FeedStop
    block: str
    route: str


class VehicleChains:
    """Chains trips into vehicles' days, with no layover. A chain lists positions in `tasks`, in order.

    Trips of one block stay together. The rest is the classical assignment model of vehicle scheduling
    (Bunte and Kliewer 2009, "An overview on vehicle scheduling models"): the most links between trips, so the
    fewest vehicles, and among those the fewest seconds of empty running.
    """

    def __init__(self, tasks: Sequence[VehicleTask], network: Network) -> None:
        self.tasks = tasks
        places = list(dict.fromkeys(stop for task in tasks for stop in (task.first, task.last)))
        position = {stop: at for at, stop in enumerate(places)}
        self._first = np.array([position[task.first] for task in tasks])
        self._last = np.array([position[task.last] for task in tasks])
        self._start_s = np.array([task.start_s for task in tasks])
        self._end_s = np.array([max(task.end_s, task.start_s + 1) for task in tasks])
        self._empty_s, self._needed_s = _empty_runs_s(places, network)
        self.overlapping_blocks: list[str] = []
        self._units = self._blocks()

    def chains(self, *, join_blocks: bool = False) -> list[list[int]]:
        """The vehicles in order of first departure. With `join_blocks`, one may run several blocks."""
        chains: list[list[int]] = []
        for units in self._linked(join_blocks):
            chains.append([])
            for unit in units:
                if not join_blocks and self._has_block(unit) and self._has_block(chains[-1]):
                    chains.append([])
                chains[-1] += unit
        if any(task.block for task in self.tasks):
            chains = self._with_breaks_filled(chains)
        return sorted(chains, key=lambda chain: (self.tasks[chain[0]].start_s, chain[0]))

    def _has_block(self, chain: Sequence[int]) -> bool:
        return any(self.tasks[trip].block for trip in chain)

    def _blocks(self) -> list[list[int]]:
        """The feed's blocks, and each other trip by itself. A block whose trips overlap is no block."""
        blocks = defaultdict(list)
        units = []
        for trip in np.argsort(self._start_s, kind="stable").tolist():
            blocks[self.tasks[trip].block].append(trip)
        for name, trips in blocks.items():
            overlaps = (self._end_s[trips[:-1]] > self._start_s[trips[1:]] + 1).any()
            if name and overlaps:
                self.overlapping_blocks.append(name)
            units += [trips] if name and not overlaps else [[trip] for trip in trips]
        dropped = {"", *self.overlapping_blocks}
        self.tasks = [replace(task, block="") if task.block in dropped else task for task in self.tasks]
        return sorted(units, key=lambda unit: self.tasks[unit[0]].start_s)

    def _linked(self, join_blocks: bool) -> list[list[list[int]]]:
        from scipy.optimize import linear_sum_assignment

        units = self._units
        heads, tails = (np.array([unit[end] for unit in units]) for end in (0, -1))
        between = np.ix_(self._last[tails], self._first[heads])
        wait_s = self._start_s[heads] - self._end_s[tails, None]
        possible = wait_s >= self._needed_s[between]
        if not join_blocks:
            blocked = np.array([self._has_block(unit) for unit in units])
            possible &= ~np.outer(blocked, blocked)
        # Ties go to staying on a route, and then to even layovers.
        routes = np.unique([task.route for task in self.tasks], return_inverse=True)[1]
        ties = (routes[tails, None] != routes[heads]) + (wait_s / 1e5) ** 2
        cost = np.where(possible, self._empty_s[between] + ties / (8 * len(units)), 0)
        cost -= possible * (cost.max(axis=1).sum() + 1)
        links = zip(*linear_sum_assignment(cost), strict=True)
        after = {int(one): int(other) for one, other in links if possible[one, other]}
        chains = [[unit] for unit in sorted(set(range(len(units))) - set(after.values()))]
        for chain in chains:
            while chain[-1] in after:
                chain.append(after[chain[-1]])
        return [[units[unit] for unit in chain] for chain in chains]

    def _with_breaks_filled(self, chains: list[list[int]]) -> list[list[int]]:
        """Saves each vehicle with no block whose trips all fit into the other vehicles' breaks."""
        for number in sorted(range(len(chains)), key=lambda number: len(chains[number])):
            if not self._has_block(chains[number]):
                others = [[] if at == number else list(chain) for at, chain in enumerate(chains)]
                if all(
                    any(self._inserted(trip, chain) for chain in others if chain) for trip in chains[number]
                ):
                    chains = others
        return [chain for chain in chains if chain]

    def _inserted(self, trip: int, chain: list[int]) -> bool:
        at = bisect_left(chain, self.tasks[trip].start_s, key=lambda other: self.tasks[other].start_s)
        links = [(one, trip) for one in chain[:at][-1:]] + [(trip, other) for other in chain[at : at + 1]]
        fits = all(
            self._end_s[one] + self._needed_s[self._last[one], self._first[other]] <= self._start_s[other]
            for one, other in links
        )
        if fits:
            chain.insert(at, trip)
        return fits


def _empty_runs_s(places: Sequence[FeedStop], network: Network) -> tuple[Floats, Floats]:
    """The drive between each two stops, and the time that a vehicle must be given for it."""
    xy = np.array([stop.xy for stop in places])
    stations = np.array([stop.station for stop in places])
    parents = np.array([stop.parent for stop in places])
    apart_m = distances_m(xy, xy)
    on_map = np.outer(stations >= 0, stations >= 0)
    off_map_s = np.nan_to_num(apart_m / OFF_MAP_MPS, posinf=0)
    empty_s = np.where(on_map, network.drive_s[np.ix_(stations, stations)], off_map_s)
    together = (apart_m <= SAME_PLACE_M) | ((parents[:, None] == parents) & (parents != ""))
    return empty_s, np.where(together, 0, empty_s)
