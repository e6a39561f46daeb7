"""A pulse: loops that all leave their common stop together, so that every change of bus is a short one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.design.networks.parts import Preparer
from planner.design.networks.sketch import NetworkRoute, Sketch, duration_s
from scenarios.service import Line

_SQUEEZE = 0.85  # a loop may be cut to this share of its time, to save a vehicle


def pulse_of(parts: Preparer, loops: Sequence[NetworkRoute]) -> Sketch | None:
    """The loops at the shortest headway that the fleet allows, or `None` if there is none."""
    service = parts.study.settings.service
    lines = [loop.lines[0] for loop in loops]
    for headway_s in sorted(60 * minutes for minutes in service.headways_min) if lines else ():
        if sum(_vehicles(line, headway_s) for line in lines) <= service.fleet:
            return Sketch(tuple(NetworkRoute((_pulsing(parts, line, headway_s),)) for line in lines))
    return None


def _vehicles(loop: Line, headway_s: int) -> int:
    return int(np.ceil(_SQUEEZE * (duration_s(loop) + (loop.layover_s or 0)) / headway_s))


def _pulsing(parts: Preparer, loop: Line, headway_s: int) -> Line:
    """The loop, sized to be back for a later pulse, and leaving at each."""
    drafter = parts.drafter
    random = np.random.default_rng(0)
    wanted_s = _vehicles(loop, headway_s) * headway_s - (loop.layover_s or 0)
    loop = drafter.fitted(loop, wanted_s, random)
    if loop.deviates:
        # New legs are rounded up to whole minutes, so the loop is fitted again.
        loop = drafter.fitted(drafter.with_fewest_checkpoints(loop, random), wanted_s, random)
    first_s, last_s = parts.rules.hours_s(parts.timed(loop))
    departures_s = range(-(-first_s // headway_s) * headway_s, last_s + 1, headway_s)
    return drafter.runnable(replace(loop, id=f"pulse-{loop.id}", departures_s=tuple(departures_s)))
