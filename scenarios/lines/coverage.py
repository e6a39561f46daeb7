"""Which requests a set of lines could carry at all, whatever their timetable, seats and fleet."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scenarios.arrays import Bools, Ints
from scenarios.day import Day, Ends
from scenarios.lines.corridors import corridor_stations
from scenarios.lines.running_times import stop_offsets_s
from scenarios.roads.geometry import distances_m
from scenarios.service.line import Line
from scenarios.study import Study

NEVER = 1 << 20  # later than any place on a line


def can_carry(study: Study, lines: Sequence[Line], day: Day, *, deviating: bool) -> Bools:
    """Which requests have both ends within a walk of one line, in its direction, or of two that meet.

    Places along a line are numbered so that stop `i` is `2 * i`, and a deviation after it is `2 * i + 1`.
    """
    stations = len(study.network.station_ids)
    points = sorted({line.stops[at] for line in lines for at in _changing_stops(study, line, deviating)})
    column = {station: at for at, station in enumerate(points)}
    carried = np.zeros(len(day), dtype=bool)
    reaches, leaves = (np.zeros((len(day), len(points)), dtype=bool) for _ in range(2))
    for line in lines:
        first = np.full(stations, NEVER)
        last = np.full(stations, -NEVER)
        for at, stop in enumerate(line.stops):
            if at not in line.no_boarding:
                first[stop] = min(first[stop], 2 * at)
            if at not in line.no_alighting:
                last[stop] = 2 * at
        for asked in line.on_request:
            if asked.boarding:
                first[asked.station] = min(first[asked.station], 2 * asked.after + 1)
            if asked.alighting:
                last[asked.station] = max(last[asked.station], 2 * asked.after + 1)
        for start, end, near in _deviations(study, line) if deviating else ():
            first[near] = np.minimum(first[near], 2 * start + 1)
            last[near] = np.maximum(last[near], 2 * end - 1)
        board = _least(day.origin, first)
        alight = -_least(day.destination, -last)
        carried |= board < alight + alight % 2
        for at in _changing_stops(study, line, deviating):
            reaches[:, column[line.stops[at]]] |= (board < 2 * at) & (at not in line.no_alighting)
            leaves[:, column[line.stops[at]]] |= (alight > 2 * at) & (at not in line.no_boarding)
    service = study.settings.service
    xy = study.network.station_xy[points]
    meets = distances_m(xy, xy) <= (service.transfer_walk_m if service.pattern == "network" else 0)
    return np.asarray(carried | ((reaches @ meets.astype(np.float32) > 0) & leaves).any(axis=1))


def _changing_stops(study: Study, line: Line, deviating: bool) -> list[int]:
    service = study.settings.service
    if service.allow_transfers and service.pattern == "network":
        return [at for at, checkpoint in enumerate(line.checkpoint) if checkpoint or not deviating]
    return [len(line.stops) - 2] if service.allow_transfers and study.shape.several_hubs else []


def _least(ends: Ends, place: Ints) -> Ints:
    """For each request, the least place of any station that this end can walk to."""
    least = np.full(len(ends.xy), NEVER)
    np.minimum.at(least, np.repeat(np.arange(len(least)), np.diff(ends.walk_start)), place[ends.walk_station])
    return least


def _deviations(study: Study, line: Line) -> list[tuple[int, int, Ints]]:
    """For each two calls in a row that a vehicle must make, the stations that it has time for in between."""
    service = study.settings.service
    hop_s = study.hop_s
    stops = np.array(line.stops)
    running_s = line.running_s or np.diff(stop_offsets_s(study, line))
    found = []
    for first, last in pairwise(np.flatnonzero(line.checkpoint).tolist()):
        if line.express[last] or service.max_deviations_per_trip == 0:
            continue
        calls = np.arange(first, last + 1) if service.stops == "all" else np.array([first, last])
        spare_s = sum(running_s[first:last]) - hop_s[stops[calls[:-1]], stops[calls[1:]]].sum()
        near = np.setdiff1d(corridor_stations(study, line.stops[first : last + 1]), stops[first : last + 1])
        for start, end in pairwise(calls.tolist()):
            added_s = hop_s[stops[start], near] + hop_s[near, stops[end]] - hop_s[stops[start], stops[end]]
            # Skipping a checkpoint frees time that this does not count, so then the corridor alone decides.
            found.append((start, end, near[(added_s <= spare_s) | (service.max_skip > 0)]))
    return found
