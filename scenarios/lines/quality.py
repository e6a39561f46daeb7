"""How good candidate paths are, and which of them pass the filters."""

from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Bools, Floats, Ints

MEAN_DETOUR = 2.0
MAX_DETOUR = 2.5
WRONG_WAY = 0.5


@dataclass(frozen=True, eq=False)
class PossibleStops:
    """The possible stops of generated lines, and the training demand around them."""

    drive_s: Floats  # between the stops
    to_target_s: Floats | None  # from each stop to where all lines go, if there is such a place
    near: Bools  # whether the riders of one stop can be served by a line through the other
    riders: Floats  # by stop with a target; by pair of stops without one
    call_s: float  # what a stop adds to the timetable
    slack: float


@dataclass(frozen=True, eq=False)
class Quality:
    """Measures of paths, a value for each."""

    mean_detour: Floats
    max_detour: Floats
    wrong_way: Floats  # share of steps that lead away from the destination
    popularity: Floats  # riders within reach, for each second that a trip holds a vehicle

    @property
    def indirectness(self) -> Floats:
        """The mean of the three measures of detour."""
        return (self.mean_detour + self.max_detour + self.wrong_way) / 3

    def passing(self, fewest: int) -> Bools:
        """Which paths are fit to be lines. The thresholds give way where too few would be."""
        strain = np.maximum.reduce(
            [self.mean_detour / MEAN_DETOUR, self.max_detour / MAX_DETOUR, self.wrong_way / WRONG_WAY]
        )
        last = min(fewest, len(strain)) - 1
        direct = strain <= max(1, np.sort(strain)[last])
        popularity = np.sort(self.popularity[direct])[::-1]
        return np.asarray(direct & (self.popularity >= min(np.median(popularity), popularity[last])))


def measure(paths: Ints, possible: PossibleStops) -> Quality:
    """The detours and the popularity of paths, which are rows of stops padded with -1."""
    real = paths >= 0
    last = paths[np.arange(len(paths)), real.sum(axis=1) - 1]
    stops = np.where(real, paths, last[:, None])
    steps_s = np.pad(possible.drive_s[stops[:, :-1], stops[:, 1:]], ((0, 0), (0, 1)))
    along_s = np.cumsum(steps_s[:, ::-1], axis=1)[:, ::-1]
    timetable_s = possible.slack * along_s[:, 0] + possible.call_s * real.sum(axis=1)
    if possible.to_target_s is None:
        direct_s = possible.drive_s[stops, last[:, None]]
        riders = _riders_between(stops, real, possible)
    else:
        direct_s = possible.to_target_s[stops]
        along_s = along_s + direct_s[:, -1:]
        timetable_s = timetable_s + direct_s[:, -1]
        riders = possible.near[stops].any(axis=1) @ possible.riders
    detour = (along_s + 1) / (direct_s + 1)
    return Quality(
        mean_detour=(detour * real).sum(axis=1) / real.sum(axis=1),
        max_detour=detour.max(axis=1),
        wrong_way=(np.diff(direct_s, axis=1) > 0).sum(axis=1) / np.maximum(real.sum(axis=1) - 1, 1),
        popularity=riders / (timetable_s + direct_s[:, 0] + 1),
    )


def _riders_between(stops: Ints, real: Bools, possible: PossibleStops) -> Floats:
    before, after = np.triu_indices(stops.shape[1], 1)
    return np.asarray((possible.riders[stops[:, before], stops[:, after]] * real[:, after]).sum(axis=1))
