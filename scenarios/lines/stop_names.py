"""Finding stations by id or by name. The two sides of a street, or a station's bays, often share a name."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scenarios.errors import InputError, nearest_name
from scenarios.roads.network import Network


class StopNames:
    """A network's stations by what users call them."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for station, name in enumerate(network.station_names):
            self._by_name[_folded(name)].append(station)

    def called(self, name: str) -> list[int]:
        """The station with that id, or else all with that name, whatever its case and spacing."""
        if name in self._network.station_index:
            return [self._network.station_index[name]]
        return self._by_name.get(_folded(name), [])

    def all_of(self, names: Sequence[str], where: str) -> tuple[int, ...]:
        """Every station that these names or ids stand for. An unknown one is blamed on `where`."""
        for name in names:
            if not self.called(name):
                raise InputError(where, f"there is no stop {name!r}", self.remedy_for(name))
        return tuple(sorted({station for name in names for station in self.called(name)}))

    def remedy_for(self, name: str) -> str:
        """What to do about a name that is no stop's."""
        meant = nearest_name(name, [*self._network.station_ids, *self._network.station_names])
        return f"Change it to {meant}" if meant else "Write a stop's id or name"


def fastest_choice(options: Sequence[Sequence[int]], network: Network) -> list[int]:
    """One station from each stop's options, such that driving through them in turn takes least time."""
    time_s = np.zeros(len(options[0]))
    came_from = []
    for before, here in pairwise(options):
        total_s = time_s[:, None] + network.drive_s[np.ix_(before, here)]
        came_from.append(total_s.argmin(axis=0))
        time_s = total_s.min(axis=0)
    picks = [int(time_s.argmin())]
    for best_before in reversed(came_from):
        picks.append(int(best_before[picks[-1]]))
    return [own[pick] for own, pick in zip(options, reversed(picks), strict=True)]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
