"""A service: fixed lines, deviating lines and on-demand zones under one name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.roads import Network
from scenarios.service.line import Line
from scenarios.service.vehicle_type import VehicleType
from scenarios.service.zone import Zone, bays_of
from scenarios.settings.alternatives import USUAL_TYPE

# Folders that commands write beside the modes', and names that Windows keeps for devices.
_RESERVED = r"runs|con|prn|aux|nul|com\d|lpt\d"


@dataclass(frozen=True)
class GivenTrip:
    """A trip that must run. Without a `vehicle`, it is chained with the others anew."""

    departure_s: int
    vehicle: str | None = None


@dataclass(frozen=True)
class ServiceLine:
    """A line as one service runs it.

    Attributes:
        line: Its stops, and any times of its own.
        deviates: Whether its buses leave the line for riders who booked.
        vehicle: The type that runs it.
        trips: The trips that must run, or `None` where the planner chooses them.
    """

    line: Line
    deviates: bool
    vehicle: VehicleType
    trips: tuple[GivenTrip, ...] | None = None

    def as_listed(self) -> Line:
        """Fold how the line runs into the line itself.

        Returns:
            The line as a table of lines would list it, with its kind, its type and any given departures.
        """
        return replace(
            self.line,
            deviates=self.deviates,
            vehicle=None if self.vehicle.name == USUAL_TYPE else self.vehicle.name,
            departures_s=tuple(trip.departure_s for trip in self.trips or ()),
        )


@dataclass(frozen=True)
class Service:
    """What an agency runs. Give it to `Study.with_service`, and it is a mode under its name.

    Attributes:
        name: Its name as a mode, which is also that of its folder.
        label: Its name for readers.
        lines: Its fixed and its deviating lines.
        zones: Its on-demand zones.
        changes: The keys of `[service]` in which it differs from the study.
        as_published: Whether it is the service that runs now, which others are measured against.
    """

    name: str
    label: str
    lines: tuple[ServiceLine, ...] = ()
    zones: tuple[Zone, ...] = ()
    changes: Mapping[str, Any] = field(default_factory=dict, hash=False)
    as_published: bool = False

    @property
    def deviates(self) -> bool:
        """Whether any of its lines does."""
        return any(own.deviates for own in self.lines)

    @property
    def trips_are_given(self) -> bool:
        """Whether there is no trip left for the planner to choose."""
        return all(own.trips is not None for own in self.lines)

    def connecting_stations(self, zone: Zone, network: Network) -> tuple[int, ...]:
        """Find where riders change between a zone's vans and the lines.

        Args:
            zone: One of the service's zones.
            network: The study's.

        Returns:
            The lines' stops at or beside the zone's `connects`. If it has none, the checkpoints inside it.
        """
        lines = [own.line for own in self.lines]
        if zone.connects is not None:
            return bays_of(network, zone.connects, {stop for line in lines for stop in line.stops})
        timed = {
            stop for line in lines for stop, kept in zip(line.stops, line.checkpoint, strict=True) if kept
        }
        checkpoints = np.array(sorted(timed), dtype=np.int64)
        return tuple(checkpoints[zone.holds(network.station_xy[checkpoints])].tolist())


def check_name(name: str, where: object) -> None:
    """Refuse a service's name unless it can be a folder's on any system, and an entry of `--modes`."""
    if not re.fullmatch(r"\w[\w-]{0,63}", name) or re.fullmatch(_RESERVED, name, re.IGNORECASE):
        remedy = "Use up to 64 letters, digits, - and _, such as two-loops, and put any other text in label"
        raise InputError(where, f"{name!r} cannot be the name of a folder of results", remedy)
