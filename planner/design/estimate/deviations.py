"""The stations that a line has time to deviate to."""

import numpy as np

from planner.pricing.kernel.compiler import compiled
from scenarios.arrays import Bools, Ints


@compiled
def deviations(hop_s: Ints, stops: Ints, times_s: Ints, leg_start: Ints, corridors: Bools) -> Ints:
    """The first seven columns of a `PASSING`, for each leg and each station of its corridor that is in reach.

    Between checkpoints, `times_s` are those of a trip that does not deviate.
    """
    rows = np.empty((corridors.size, 7), dtype=np.int32)
    count = 0
    for leg in range(len(leg_start) - 1):
        end = leg_start[leg + 1]
        spare_s = times_s[end] - times_s[end - 1] - hop_s[stops[end - 1], stops[end]]
        for station in range(corridors.shape[1]):
            first_gap = last_gap = -1
            soonest_s = last_s = 0
            for gap in range(leg_start[leg], end if corridors[leg, station] else 0):
                there_s = hop_s[stops[gap], station]
                added_s = there_s + hop_s[station, stops[gap + 1]] - hop_s[stops[gap], stops[gap + 1]]
                if added_s > spare_s:
                    continue
                if first_gap < 0:
                    first_gap = gap
                    soonest_s = times_s[gap] + there_s
                last_gap = gap
                soonest_s = min(soonest_s, times_s[gap] + there_s)
                last_s = max(last_s, times_s[gap] + there_s + spare_s - added_s)
            if first_gap >= 0:
                row = rows[count]
                row[0] = row[1] = station
                row[2], row[3] = first_gap, last_gap
                row[4], row[5] = soonest_s, last_s
                row[6] = 1
                count += 1
    return rows[:count]
