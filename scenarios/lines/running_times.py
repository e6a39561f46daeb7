"""A line's running times."""

import numpy as np

from scenarios.arrays import Ints, round_up
from scenarios.errors import InputError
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
