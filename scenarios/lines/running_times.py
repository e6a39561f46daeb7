"""A line's running times."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scenarios.arrays import Ints, round_up
from scenarios.errors import InputError
from scenarios.findings import Findings, some
from scenarios.service.line import Line
from scenarios.settings.service import ServiceSettings
from scenarios.study import Study


def stop_offsets_s(study: Study, line: Line, *, transit: bool = False) -> Ints:
    """Timetabled seconds from the line's departure to each of its stops."""
    if line.times_s is not None:
        return np.array(line.times_s, dtype=np.int64)
    service = study.settings.service
    slack, allowance_s = (
        getattr(service, service.key_in_force(key, transit=transit)) for key in ("slack", "stop_allowance_s")
    )
    before = np.array(line.stops[:-1])
    after = np.array(line.stops[1:])
    hop_s = study.hop_s[before, after]
    allowed_s = round_up(slack * study.drive_s[before, after]) + allowance_s
    allowed_s = round_up(np.where(line.express[1:], hop_s, allowed_s), service.time_step_s)
    # A timetable that would do for the usual dwell gives way to a longer one.
    if allowance_s >= ServiceSettings.model_fields["dwell_s"].default and slack >= 1:
        allowed_s = np.maximum(allowed_s, round_up(hop_s, service.time_step_s))
    for stop in np.flatnonzero(allowed_s < hop_s)[:1]:
        names = study.network.station_ids
        prefix = "transit_" if transit else ""
        raise InputError(
            f"line {line.id}",
            f"its timetable allows {allowed_s[stop]} s from {names[before[stop]]} to {names[after[stop]]}, "
            f"but driving and dwelling take {hop_s[stop]} s",
            f"Raise service.{prefix}slack or service.{prefix}stop_allowance_s, or lower service.dwell_s",
        )
    if service.timetable == "clock-face":
        checkpoints = np.flatnonzero(line.checkpoint)
        leg_s = np.add.reduceat(allowed_s, checkpoints[:-1])
        allowed_s[checkpoints[1:] - 1] += round_up(leg_s, 60) - leg_s
    return np.concatenate([[0], np.cumsum(allowed_s)])


def with_time_to_drive(study: Study, findings: Findings) -> Study:
    """The study, where no line but today's own is timetabled to beat the map.

    A feed's line needs time for its dwells too. A table's line is retimed only if even the driving does not
    fit, so that it stays the same line whatever `service.dwell_s` is tried.
    """
    todays = set(study.today.lines if study.today else ())
    todays_s: dict[tuple[int, int], int] = {}
    for line in todays:
        for hop, running_s in zip(pairwise(line.stops), line.running_s, strict=True):
            todays_s[hop] = min(running_s, todays_s.get(hop, running_s))
    added_s = {}

    def retimed(line: Line) -> Line:
        if line.times_s is None:
            return line
        later_s = _delays_s(study, line, todays_s)
        if not later_s.any():
            return line
        added_s[line.id] = int(later_s.max())
        return _delayed(line, later_s)

    lines = (
        study.lines if study.today and study.lines is study.today.lines else tuple(map(retimed, study.lines))
    )
    alternatives = tuple(
        replace(
            service,
            lines=tuple(
                part if part.line in todays else replace(part, line=retimed(part.line))
                for part in service.lines
            ),
        )
        for service in study.alternatives
    )
    if not added_s:
        return study
    findings.warn(
        "Some legs allow less time than the map needs, so stops were put back, by up to "
        f"{some([f'{seconds:,} s on {name}' for name, seconds in added_s.items()])}. "
        "To choose the times, write them as time_s in a table of lines."
    )
    return replace(study, lines=lines, alternatives=alternatives)


def _delays_s(study: Study, line: Line, todays_s: Mapping[tuple[int, int], int]) -> Ints:
    """How much later each stop must be reached, if the spare time of later legs makes up what it can.

    A table may repeat the times of today's own hops.
    """
    running_s = np.array(line.running_s)
    hop_s = study.hop_s[line.stops[:-1], line.stops[1:]]
    least_s = hop_s
    if line.route is None:
        drives_s = {hop: study.drive_s.item(hop) for hop in pairwise(line.stops)}
        least_s = np.array(
            [min(drives_s[hop], todays_s.get(hop, drives_s[hop])) for hop in pairwise(line.stops)]
        )
    service = study.settings.service
    step_s = 60 if service.timetable == "clock-face" else service.time_step_s
    added_s = np.zeros(len(hop_s), dtype=np.int64)
    for first, last in pairwise(np.flatnonzero(line.checkpoint).tolist()):
        spare_s = running_s[first:last] - hop_s[first:last]
        if running_s[first:last].sum() < least_s[first:last].sum():
            added_s[first:last] = -spare_s
            added_s[last - 1] += spare_s.sum() % step_s
        elif (made_up_s := min(added_s.sum(), spare_s.sum() // step_s * step_s)) > 0:
            by_then_s = np.minimum(np.cumsum(np.maximum(spare_s, 0)), made_up_s)
            added_s[first:last] = -np.diff(by_then_s, prepend=0)
    return np.concatenate([[0], np.cumsum(added_s)])


def _delayed(line: Line, later_s: Ints) -> Line:
    times_s = np.add(line.times_s or (), later_s).tolist()

    def moved(time_s: int | None, after: int) -> int | None:
        return None if time_s is None else min(time_s + later_s.item(after), times_s[after + 1])

    return replace(
        line,
        times_s=tuple(times_s),
        arrivals_s=line.arrivals_s and tuple(np.add(line.arrivals_s, later_s).tolist()),
        on_request=tuple(
            replace(
                stop, time_s=moved(stop.time_s, stop.after), until_s=stop.until_s and times_s[stop.after + 1]
            )
            for stop in line.on_request
        ),
    )
