"""Keeping a line's legs within `lines.max_leg_s`, by stops on the way and by checkpoints."""

from collections.abc import Collection, Sequence

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.study import Study


def timetabled_s(study: Study, drive_s: Ints) -> Floats:
    """The time that a timetable allows for drives between stops, before any rounding."""
    service = study.settings.service
    return np.maximum(service.slack * drive_s + service.stop_allowance_s, drive_s + service.dwell_s)


def stations_on_the_way(study: Study, before: int, after: int, barred: Collection[int] = ()) -> list[int]:
    """Stations that split a hop longer than `lines.max_leg_s`, where any not `barred` are near its road."""
    most_s = study.settings.lines.max_leg_s
    there_s = timetabled_s(study, study.drive_s[before])
    whole_s = there_s[after]
    if whole_s <= most_s:
        return []
    onward_s = timetabled_s(study, study.drive_s[:, after])
    longer_s = np.maximum(there_s, onward_s)
    between = (longer_s < whole_s) & (there_s + onward_s <= whole_s + most_s / 2)
    between[list(barred)] = False
    if not between.any():
        return []
    stop = int(np.where(between, there_s + onward_s + np.maximum(longer_s, most_s), np.inf).argmin())
    return [
        *stations_on_the_way(study, before, stop, barred),
        stop,
        *stations_on_the_way(study, stop, after, barred),
    ]


def with_short_legs(
    checkpoint: Sequence[bool], times_s: Sequence[int] | Ints, max_leg_s: int, every: int | None = None
) -> tuple[bool, ...]:
    """Add checkpoints to a line, each as late as it can be.

    Args:
        checkpoint: The stops that are checkpoints already. Both ends become ones.
        times_s: The time at each stop.
        max_leg_s: No leg is longer, unless it is a single hop.
        every: No leg has more hops.

    Returns:
        Which stops are checkpoints.
    """
    flags = [True, *checkpoint[1:-1], True]
    since = 0
    for at in range(1, len(flags) - 1):
        if flags[at] or at - since == every or times_s[at + 1] - times_s[since] > max_leg_s:
            flags[at] = True
            since = at
    return tuple(flags)
