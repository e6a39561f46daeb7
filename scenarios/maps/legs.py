"""Comparing the drives between a line's stops with its shape, or with the straight line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.findings import Findings, counted, some
from scenarios.maps.stop_orders import StopOrder
from scenarios.roads.network import Network


@dataclass(frozen=True)
class Detour:
    """A drive is far longer than a yardstick if it exceeds it by both this factor and this many metres."""

    factor: float
    extra_m: float

    def exceeded(self, drive_m: float, yardstick_m: float) -> bool:
        """Whether a drive is far longer than its yardstick."""
        return drive_m > max(self.factor * yardstick_m, yardstick_m + self.extra_m)


OVER_SHAPE = Detour(1.5, 250)
OVER_STRAIGHT = Detour(2.5, 1000)


def report_legs(network: Network, orders: Sequence[StopOrder], findings: Findings, *, warn: bool) -> None:
    """Say how the drives compare with the feed's shapes, and name the legs that are far too long.

    That is a warning on a map, which may have been misread, and only a fact where the user gave the times.
    """
    xy = network.station_xy
    driven_m = 0.0
    shapes_m = 0.0
    long: dict[tuple[int, int], tuple[float, str]] = {}
    for order in orders:
        first = order.stations[:-1]
        second = order.stations[1:]
        drives_m = network.drive_m[first, second]
        legs_m = np.diff(order.along_m)
        if shaped := not np.isnan(legs_m[0]):
            driven_m = driven_m + order.trips * drives_m.sum()
            shapes_m = shapes_m + order.trips * legs_m.sum()
        else:
            legs_m = np.linalg.norm(xy[first] - xy[second], axis=1)
        detour, yardstick = (
            (OVER_SHAPE, "by the feed's shape") if shaped else (OVER_STRAIGHT, "in a straight line")
        )
        for one, other, drive_m, leg_m in zip(first, second, drives_m, legs_m, strict=True):
            if detour.exceeded(drive_m, leg_m):
                text = f"{_stop(network, one)} to {_stop(network, other)}"
                text += f" ({drive_m:,.0f} m, but {leg_m:,.0f} m {yardstick})"
                long[one, other] = leg_m - drive_m, text
    if shapes_m:
        findings.understand(
            "Lines", f"their drives add up to {driven_m / shapes_m:.2f} times the feed's shapes"
        )
    if not long:
        return
    named = (
        f"{counted(len(long), 'leg')} far longer than expected: {some([t for _, t in sorted(long.values())])}"
    )
    if warn:
        findings.warn(
            f"The map makes {named}. Check that each stop is on the right side of its road, and that the map "
            "has no missing road, wrong one-way street or barrier there."
        )
    else:
        findings.understand("Lines", named)


def _stop(network: Network, station: int) -> str:
    """A stop's id, which finds it in the files, with any name, which finds it on the street."""
    stop = network.station_ids[station]
    name = network.station_names[station]
    return stop if name == stop else f'{stop} "{name}"'
