"""Generating a radial network: loops and two-way lines that all meet at the busiest place.

The town is cut into sectors of equal demand around that place, as in the sweep method of vehicle routing.
Each sector gets a line by greedy insertion, as in the orienteering problem: the stop that brings the most
trip ends within reach, for the time that it adds, goes in until the line fills a headway.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.lines.directions import reverse
from scenarios.lines.legs import stations_on_the_way, timetabled_s, with_short_legs
from scenarios.lines.running_times import stop_offsets_s
from scenarios.roads.geometry import distances_m, nearest
from scenarios.service.line import Line
from scenarios.study import Study


@dataclass(frozen=True)
class RadialParameters:
    """How the lines of a radial network are sized and shaped."""

    off_centre: float = 1.15  # the most mean drive from the centre to the trip ends, over the least possible
    reached_share: float = 0.95  # of the trip ends, which a loop of the usual headway must be able to reach
    loop_detour: float = 1.5  # a loop's time, as a multiple of the way to its furthest stop and back
    just_over: float = 1.4  # up to this multiple of a short headway's time, a loop is shortened to fit it
    arm_detour: float = 1.6  # the most that a two-way line may take from the centre, over the direct drive
    other_sectors: float = 0.1  # worth of a trip end outside a line's own sector
    rounding_s: int = 30  # kept free for each leg, since checkpoints are rounded to whole minutes


class RadialNetwork:
    """Lines among `stops` for trip ends at `ends_xy`, each with its number of `riders`."""

    def __init__(
        self,
        study: Study,
        stops: Ints,
        ends_xy: Floats,
        riders: Floats,
        tuning: RadialParameters | None = None,
    ) -> None:
        self.study = study
        self.stops = stops
        self.tuning = tuning or RadialParameters()
        service = study.settings.service
        xy = study.network.station_xy[stops]
        self.riders: Floats = np.bincount(nearest(ends_xy, xy)[0], riders, len(stops)).astype(float).round(9)
        apart_m = distances_m(xy, xy)
        # How well a stop serves the riders of another: wholly at the door, and not at all beyond its reach.
        self.serves = np.maximum(0, 1 - apart_m / (service.max_walk_m + service.max_deviation_m / 2 + 1))
        self.hop_s = timetabled_s(study, study.drive_s[np.ix_(stops, stops)])
        np.fill_diagonal(self.hop_s, 0)
        # A busy shop on the edge of town is a poor place to change.
        away_s = (self.hop_s + self.hop_s.T) @ self.riders
        central = away_s <= self.tuning.off_centre * away_s.min()
        self.centre = int((central * (self.serves @ self.riders)).round(6).argmax())
        self.bearing = np.arctan2(*(xy - xy[self.centre]).T)

    def lines(self, count: int) -> tuple[Line, ...]:
        """Up to `count` loops and two-way lines. The two directions of a line count as one."""
        lines = list[Line]()
        seen = set[frozenset[int]]()
        for path in self._paths(count):
            if len(set(path)) > 1 and frozenset(path) not in seen and len(seen) < count:
                seen.add(frozenset(path))
                lines += self._directions(f"L{len(seen)}", self.stops[path].tolist())
        return tuple(lines)

    def _paths(self, count: int) -> Iterator[list[int]]:
        """A loop for each vehicle, then two-way lines and shorter loops by turns, then ever finer sectors."""
        fleet = self.study.settings.service.fleet
        (short_s, usual_s) = self._headways_s()
        for finer in range(count):
            loops = min(fleet, count) + finer
            yield from (self._loop(sector, short_s, usual_s) for sector in self._sectors(loops))
            sectors = self._sectors(2 * ((loops + 1) // 2))
            facing = zip(sectors, sectors[len(sectors) // 2 :], strict=False)
            through = (self._through(one, other, usual_s) for one, other in facing)
            short = (self._grown(sector, short_s, loop=True) for sector in self._sectors(loops))
            yield from (path for paths in zip_longest(through, short) for path in paths if path)
            if loops >= min(len(self.stops), fleet + count // 2 + 2):
                return

    def _headways_s(self) -> tuple[int, int]:
        """A short headway, and the shortest in which one vehicle can make a loop to most riders and back."""
        service = self.study.settings.service
        tuning = self.tuning
        return_s = self.hop_s[self.centre] + self.hop_s[:, self.centre]
        far_s = np.quantile(return_s, tuning.reached_share, weights=self.riders, method="inverted_cdf")
        headways_s = [60 * minutes for minutes in sorted(service.headways_min)]
        # Past the longest headway, a loop takes two vehicles or more.
        cycles_s = [*headways_s, *(headways_s[-1] * times for times in range(2, 9))]
        needed_s = max(tuning.loop_detour * far_s, return_s[return_s > 0].min(initial=np.inf))
        usual = next(
            (at for at, s in enumerate(cycles_s) if self._budget_s(s) >= needed_s), len(cycles_s) - 1
        )
        halves_s = [cycle_s for cycle_s in cycles_s if 2 * cycle_s <= cycles_s[usual]]
        return max(halves_s, default=cycles_s[0]), cycles_s[usual]

    def _budget_s(self, cycle_s: float) -> float:
        """The time left for a trip, if its vehicle is to leave again so long after it."""
        legs = 1 + cycle_s // self.study.settings.lines.max_leg_s
        return cycle_s - self.study.settings.service.layover_s - self.tuning.rounding_s * legs

    def _sectors(self, count: int) -> list[Floats]:
        """For each sector, the worth of every stop's riders. The first begins at the emptiest bearing."""
        beyond = self.riders * (1 - self.serves[self.centre])
        order = np.argsort(self.bearing.round(9), kind="stable")
        order = order[beyond[order] > 0]
        sector = np.zeros(len(beyond), dtype=np.int64)
        if len(order):
            gaps = np.diff(self.bearing[order], prepend=self.bearing[order[-1]] - 2 * np.pi)
            order = np.roll(order, -int(gaps.round(9).argmax()))
            sector[order] = (np.cumsum(beyond[order]) - beyond[order] / 2) * count // beyond.sum()
        return [self.riders * np.where(sector == own, 1, self.tuning.other_sectors) for own in range(count)]

    def _loop(self, worth: Floats, short_s: int, usual_s: int) -> list[int]:
        """A loop for the usual headway. One that only just misses the short headway is cut down to that."""
        path = self._grown(worth, usual_s, loop=True)
        just_over = (
            1
            < self.hop_s[path[:-1], path[1:]].sum() / max(self._budget_s(short_s), 1)
            < self.tuning.just_over
        )
        shorter = self._grown(worth, short_s, loop=True) if just_over else []
        return shorter if len(set(shorter)) > 1 else path

    def _through(self, one: Floats, other: Floats, cycle_s: int) -> list[int]:
        """A line from one sector through the centre to another."""
        first = self._grown(one, cycle_s, loop=False)
        left = other * (1 - self.serves[first].max(axis=0))
        return [*first[::-1], *self._grown(left, cycle_s, loop=False, barred=first)[1:]]

    def _grown(
        self, worth: Floats, cycle_s: int, *, loop: bool, barred: list[int] | None = None
    ) -> list[int]:
        """A loop from the centre, or else half of a two-way line, with half of its time and its stops."""
        chosen = self.study.settings.lines
        hop_s = self.hop_s if loop else np.maximum(self.hop_s, self.hop_s.T)
        most = chosen.stops - 1 if loop else (chosen.stops - (barred is not None)) // 2
        budget_s = self._budget_s(cycle_s) / (1 if loop else 2)
        path = [self.centre] * (1 + loop)
        hops = np.ceil(hop_s / chosen.max_leg_s)  # a long hop will need stops on its way
        while True:
            spent_s = hop_s[path[:-1], path[1:]].sum()
            used = hops[path[:-1], path[1:]].sum()
            added_s, added = (_insertions(cost, path, at_end=not loop) for cost in (hop_s, hops))
            fits = (spent_s + added_s <= budget_s) & (used + added <= max(most, 2 * loop))
            if not loop:
                ends = np.full(added_s.shape, path[-1])
                ends[-1] = np.arange(len(worth))
                calls_s = self.study.settings.service.stop_allowance_s * len(path)
                fits &= spent_s + added_s <= self.tuning.arm_detour * hop_s[self.centre, ends] + calls_s
            fits[:, [*path, *(barred or [])]] = False
            gain = np.maximum(self.serves - self.serves[path].max(axis=0), 0) @ worth
            # Both the time and the stops run out, so a stop is charged its share of each.
            merit = (fits * gain / (np.maximum(added_s, 0) + budget_s / max(most, 1) + 1)).round(12)
            if merit.max() <= 0:
                return path
            after, stop = np.unravel_index(merit.argmax(), merit.shape)
            path.insert(int(after) + 1, int(stop))

    def _directions(self, name: str, stops: list[int]) -> list[Line]:
        line = self._line(name, stops)
        if stops[0] == stops[-1]:
            return [line]
        back = self._line(f"{name}-back", list(reverse(line, "", self.study.network).stops))
        return [replace(line, opposite=back.id), replace(back, opposite=line.id)]

    def _line(self, name: str, path: list[int]) -> Line:
        """The line with its checkpoints: its ends, the centre, and enough more to keep legs short."""
        settings = self.study.settings
        stops = path[:1]
        for before, after in pairwise(path):
            stops += [*stations_on_the_way(self.study, before, after), after]
        flags = (False,) * len(stops)
        line = Line(name, tuple(stops), flags, flags, settings.service.capacity)
        times_s = stop_offsets_s(self.study, line)
        chosen = settings.lines
        every = chosen.checkpoint_every if "checkpoint_every" in chosen.model_fields_set else len(stops)
        centre_xy = self.study.network.station_xy[self.stops[[self.centre]]]
        centre = int(nearest(centre_xy, self.study.network.station_xy[stops])[0][0])
        at_centre = [at == centre for at in range(len(stops))]
        return replace(line, checkpoint=with_short_legs(at_centre, times_s, chosen.max_leg_s, every))


def _insertions(cost: Floats, path: list[int], *, at_end: bool) -> Floats:
    """What each stop would add to a path's cost, with a row for each stop that it could follow."""
    within = cost[path[:-1]] + cost[:, path[1:]].T - cost[path[:-1], path[1:]][:, None]
    return np.vstack([within, cost[path[-1:]]]) if at_end else within
