"""A study in memory. Stations are indices into `Network.station_ids` throughout."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, round_up
from scenarios.network import Network
from scenarios.settings import Settings
from scenarios.shape import SHAPES, Shape


@dataclass(frozen=True)
class Line:
    """An ordered list of stops. The first and last, and both ends of an express leg, are checkpoints."""

    id: str
    stops: tuple[int, ...]
    checkpoint: tuple[bool, ...]
    express: tuple[bool, ...]
    capacity: int


@dataclass(frozen=True, eq=False)
class Ends:
    """One end, origin or destination, of each of a day's requests, after `demand.walk_from`.

    Request `r` can walk to `walk_station[walk_start[r]:walk_start[r + 1]]`, hubs excepted. An end at a
    hub lists that hub alone, at no distance.
    """

    xy: Floats
    node: Ints
    station: Ints  # the hub, or else the nearest other station in a straight line
    walk_start: Ints
    walk_station: Ints
    walk_m: Floats


@dataclass(frozen=True, eq=False)
class Day:
    """One day's requests, a column each."""

    name: str
    weight: float  # its probability: the training days' weights add up to 1, and so do the test days'
    ids: tuple[str, ...]
    party: Ints
    wheelchairs: Ints  # how many of the party need a wheelchair place
    time_s: Ints
    arrive_by: Bools  # whether `time_s` is a wanted arrival; otherwise it is a departure
    notice_s: Floats  # how long before `time_s` it was booked; NaN where the data does not say
    origin: Ends
    destination: Ends
    direct_s: Ints
    direct_m: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a study file describes, read and validated."""

    settings: Settings
    network: Network
    lines: tuple[Line, ...]
    train: tuple[Day, ...]
    test: tuple[Day, ...]
    inputs: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> Shape:
        return SHAPES[self.settings.service.pattern]

    @cached_property
    def drive_s(self) -> Ints:
        """Fastest driving times between stations, on the study's time grid."""
        return round_up(self.network.drive_s, self.settings.service.time_step_s).astype(np.int32)

    @cached_property
    def hop_s(self) -> Ints:
        """Time from one call to the next: the drive and a dwell, or nothing at the same station."""
        hop_s = self.drive_s + np.int32(self.settings.service.dwell_s)
        np.fill_diagonal(hop_s, 0)
        return hop_s
