"""Compiled search for the best order in which one vehicle can serve a few rides together."""

import numpy as np

from planner.pricing.kernel import compiled
from planner.pricing.vans import Records
from scenarios.arrays import Ints

MOST_STOPS = 8

# A partial order: its last stop, and the times `from_s` to `to_s` at which it may start.
_STEP = np.dtype(
    [
        (name, np.int64)
        for name in ("stop", "done", "clock_s", "driven_s", "from_s", "to_s", "load", "wheelchair_load")
    ]
)


@compiled
def best_orders(
    groups: Ints,
    limits_s: Ints,
    stops: Records,
    max_ride_s: Ints,
    seats: int,
    wheelchair_places: int,
    drive_s: Ints,
    dwell_s: Ints,
) -> tuple[Ints, Ints]:
    """For each group: its least driving time, if that is below its limit, and the order that achieves it.

    A group is a row of indices into `stops`, padded with -1: ride `r` boards at `2 r` and alights at
    `2 r + 1`, and the two stand side by side. On the way the vehicle never waits and is never empty.
    """
    driving_s = limits_s.copy()
    orders = groups.copy()
    path = np.zeros(MOST_STOPS + 1, dtype=_STEP)
    clock_s = np.zeros(MOST_STOPS, dtype=np.int64)
    for row in range(len(groups)):
        group = groups[row]
        size = 0
        depth = 1
        while size < MOST_STOPS and group[size] >= 0:
            size += 1
        path[1]["stop"] = -1
        while depth:
            before = path[depth - 1]
            step = path[depth]
            step["stop"] += 1
            at = step["stop"]
            if at == size:
                depth -= 1
                continue
            if before["done"] >> at & 1 or (at & 1 and not before["done"] >> (at - 1) & 1):
                continue
            _extend(before, step, group, stops, drive_s, dwell_s)
            clock_s[at] = step["clock_s"]
            if (
                step["load"] > seats
                or step["wheelchair_load"] > wheelchair_places
                or (step["load"] == 0 and depth < size)
                or (at & 1 and clock_s[at] - clock_s[at - 1] > max_ride_s[group[at] // 2])
                or not _promising(step, group, size, driving_s[row], stops, drive_s)
            ):
                continue
            if depth < size:
                depth += 1
                path[depth]["stop"] = -1
            else:
                driving_s[row] = step["driven_s"]
                for position in range(size):
                    orders[row, position] = group[path[position + 1]["stop"]]
    return driving_s, orders


@compiled
def _extend(
    before: Records, step: Records, group: Ints, stops: Records, drive_s: Ints, dwell_s: Ints
) -> None:
    stop = stops[group[step["stop"]]]
    step["done"] = before["done"] | 1 << step["stop"]
    step["load"] = before["load"] + stop["riders"]
    step["wheelchair_load"] = before["wheelchair_load"] + stop["wheelchairs"]
    if before["done"]:
        last = stops[group[before["stop"]]]
        step["driven_s"] = before["driven_s"] + drive_s[last["place"], stop["place"]]
        step["clock_s"] = before["clock_s"] + last["takes_s"]
        if last["place"] != stop["place"]:
            step["clock_s"] += drive_s[last["place"], stop["place"]] + dwell_s[stop["place"]]
        step["from_s"] = max(before["from_s"], stop["from_s"] - step["clock_s"])
        step["to_s"] = min(before["to_s"], stop["to_s"] - step["clock_s"])
    else:
        step["driven_s"] = step["clock_s"] = 0
        step["from_s"] = stop["from_s"]
        step["to_s"] = stop["to_s"]


@compiled
def _promising(step: Records, group: Ints, size: int, limit_s: int, stops: Records, drive_s: Ints) -> bool:
    """Whether the order so far keeps its times, and could still reach each other stop in time and cheaply."""
    if step["from_s"] > step["to_s"] or step["driven_s"] >= limit_s:
        return False
    place = stops[group[step["stop"]]]["place"]
    for at in range(size):
        if not step["done"] >> at & 1:
            stop = stops[group[at]]
            away_s = drive_s[place, stop["place"]]
            if (
                step["driven_s"] + away_s >= limit_s
                or step["from_s"] + step["clock_s"] + away_s > stop["to_s"]
            ):
                return False
    return True
