"""Lines in a form that is easy to edit, and the rules that keep them lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.arrays import Ints
from scenarios.errors import InputError
from scenarios.lines import stations_on_the_way, stop_offsets_s, with_short_legs
from scenarios.service import Line
from scenarios.study import Study

_FREE_STEP_S = 15  # spare time is given in such steps, unless the timetable keeps to whole minutes


class DraftStop(NamedTuple):
    """A checkpoint has the `spare_s` of the leg that ends at it. Any other stop has `None`."""

    station: int
    spare_s: int | None = None


@dataclass(frozen=True)
class Draft:
    """A line whose hop to or from a hub may be `nonstop`.

    A line of the study that must stay as it is has its id in `kept`, and no `stops` here.
    """

    stops: tuple[DraftStop, ...]
    capacity: int
    nonstop: bool = False
    kept: str | None = None

    @property
    def stations(self) -> list[int]:
        return [stop.station for stop in self.stops]


class LineRules:
    """Turns drafts into lines of one mode, within `lines.stops` and `lines.max_leg_s`.

    No leg is timetabled quicker than the study would time it as a fixed route. Spare time comes on top.
    Without `lines.own_times` there is none, and lines are timed by the mode's own slack.
    """

    def __init__(self, study: Study, deviates: bool) -> None:
        self.study = study
        self.deviates = deviates
        shape = study.shape
        service = study.settings.service
        lines = study.settings.lines
        self.most_stops = lines.stops
        self.max_leg_s = lines.max_leg_s
        self.step_s = (
            60 if service.timetable == "clock-face" else next_multiple(_FREE_STEP_S, service.time_step_s)
        )
        # The stops at each end that belong to the pattern: a hub, and the transfer checkpoint before it.
        self.head = int(shape.starts_at_hub)
        self.tail = shape.ends_at_hub + shape.several_hubs
        self.own_times = lines.own_times
        self._as_transit = not deviates or (self.own_times and (service.transit_slack or 0) <= service.slack)

    def draft_of(self, line: Line) -> Draft | None:
        """The nearest draft to a line, or `None` if it does not suit the pattern."""
        study = self.study
        hubs = self.study.network.hubs
        if (self.head and line.stops[0] not in hubs) or (self.tail and line.stops[-1] not in hubs):
            return None
        nonstop = line.express[1] if self.head else bool(self.tail) and line.express[-self.tail]
        stops = tuple(
            DraftStop(int(station), 0 if timed else None)
            for station, timed in zip(line.stops, line.checkpoint, strict=True)
        )
        draft = self.repaired(Draft(stops, line.capacity, nonstop))
        if draft is None:
            return None
        own_s = int(stop_offsets_s(study, line, transit=not self.deviates)[-1])
        return self.resized(draft, max(own_s, self.duration_s(draft)), np.random.default_rng(0))

    def line(self, draft: Draft) -> Line:
        """The draft with its times."""
        spare_s = [stop.spare_s for stop in draft.stops[1:] if stop.spare_s is not None]
        return self._timed(self._bare(draft), spare_s)

    def duration_s(self, draft: Draft) -> int:
        return int(self._least_s(self._bare(draft))[-1]) + sum(stop.spare_s or 0 for stop in draft.stops)

    def editable(self, draft: Draft) -> range:
        """The positions of the stops that do not belong to the pattern."""
        return range(self.head, len(draft.stops) - self.tail)

    def repaired(self, draft: Draft) -> Draft | None:
        """The draft with no stop twice, few enough stops and short enough legs; `None` if that fails."""
        own = self.editable(draft)
        seen = {*self.study.network.hubs, *draft.stations[len(draft.stops) - self.tail :]}
        stops = []
        for at, stop in enumerate(draft.stops):
            if at not in own or stop.station not in seen:
                stops.append(stop)
            seen.add(stop.station)
        found: Draft | None = replace(draft, stops=tuple(stops))
        for _ in range(len(stops) + 2 * self.most_stops):
            if found is None or len(set(found.stations)) < 2 or not self.editable(found):
                return None
            found = self._with_end_checkpoints(found)
            if len(self.editable(found)) > self.most_stops:
                found = self.without_least_stop(found)
            elif not self._can_be_timed(self._bare(found)):
                return None
            elif (too_long := np.flatnonzero(self._room_s(found) < 0)).size:
                found = self._split(found, int(too_long[0]))
            else:
                return found
        return None

    def resized(self, draft: Draft, duration_s: int, random: np.random.Generator) -> Draft:
        """The draft with spare time added to or taken from random legs, to just fit in `duration_s`."""
        if not self.own_times:
            return draft
        legs = [at for at, stop in enumerate(draft.stops) if at and stop.spare_s is not None]
        spare = np.array([draft.stops[at].spare_s for at in legs]) // self.step_s
        steps = (duration_s - self.duration_s(draft)) // self.step_s
        open_steps = self._room_s(draft) // self.step_s if steps > 0 else spare
        drawn = random.multivariate_hypergeometric(open_steps, min(abs(steps), open_steps.sum()))
        stops = list(draft.stops)
        for at, count in zip(legs, (spare + np.sign(steps) * drawn).tolist(), strict=True):
            stops[at] = DraftStop(stops[at].station, count * self.step_s)
        return replace(draft, stops=tuple(stops))

    def without_least_stop(self, draft: Draft) -> Draft | None:
        """The draft without the stop that lies most on the way between its neighbours."""
        stations = np.array(draft.stations)
        drive_s = self.study.drive_s
        inner = np.array([at for at in self.editable(draft) if 0 < at < len(stations) - 1], dtype=np.int64)
        if not len(inner):
            return None
        before = stations[inner - 1]
        here = stations[inner]
        after = stations[inner + 1]
        through_s = drive_s[before, here] + drive_s[here, after]
        # The second term keeps the remaining stops evenly spaced.
        return without(draft, int(inner[(through_s - drive_s[before, after] + through_s / 4).argmin()]))

    def _with_end_checkpoints(self, draft: Draft) -> Draft:
        last = len(draft.stops) - 1
        ends = {*range(self.head + 1), *range(last - self.tail, last + 1)}
        stops = [
            DraftStop(stop.station, stop.spare_s or 0) if at in ends else stop
            for at, stop in enumerate(draft.stops)
        ]
        for at in [0, *np.flatnonzero(self._express(draft)).tolist()]:
            stops[at] = DraftStop(stops[at].station, 0)
        return replace(draft, stops=tuple(stops))

    def _room_s(self, draft: Draft) -> Ints:
        """How much longer each leg may be, not counting a drive to or from a hub. A nonstop leg may not."""
        line = self._bare(draft)
        least_s = _legs_s(line, self._least_s(line))
        ends = np.flatnonzero(line.checkpoint)[1:]
        express = np.array(line.express)[ends]
        if self.head or self.tail:
            least_s[0 if self.head else -1] = 0
        room_s = self.max_leg_s - least_s - [draft.stops[at].spare_s for at in ends.tolist()]
        return np.asarray(np.where(express, np.minimum(room_s, 0), room_s))

    def _split(self, draft: Draft, leg: int) -> Draft | None:
        """Shorten a leg: by checkpoints, by less spare time, or by new stops on its way."""
        line = self._bare(draft)
        stops = list(draft.stops)
        first, last = np.flatnonzero(line.checkpoint)[leg : leg + 2].tolist()
        least_s = self._least_s(line)
        spare_s = stops[last].spare_s or 0
        if last > first + 1:
            along_s = least_s[first : last + 1] + np.linspace(0, spare_s, last + 1 - first).astype(np.int64)
            flags = with_short_legs(line.checkpoint[first : last + 1], along_s, self.max_leg_s)
            ends = (first + np.flatnonzero(flags)[1:]).tolist() if sum(flags) > 2 else [last - 1, last]
            share_s = spare_s // (len(ends) * self.step_s) * self.step_s
            for end in ends:
                stops[end] = DraftStop(stops[end].station, share_s)
            stops[last] = DraftStop(stops[last].station, spare_s - share_s * (len(ends) - 1))
        elif spare_s:
            over = int(self._room_s(draft)[leg]) // self.step_s
            stops[last] = DraftStop(stops[last].station, max(spare_s + over * self.step_s, 0))
        else:
            barred = [*line.stops, *self.study.network.hubs]
            way = stations_on_the_way(self.study, line.stops[first], line.stops[last], barred)
            if not way:
                return None
            stops[last:last] = [DraftStop(station, 0) for station in way]
        return replace(draft, stops=tuple(stops))

    def _express(self, draft: Draft) -> tuple[bool, ...]:
        express = [False] * len(draft.stops)
        express[-1] = self.study.shape.several_hubs
        if draft.nonstop:
            express[1 if self.head else -self.tail] = True
        return tuple(express)

    def _bare(self, draft: Draft) -> Line:
        checkpoint = tuple(stop.spare_s is not None for stop in draft.stops)
        return Line("draft", tuple(draft.stations), checkpoint, self._express(draft), draft.capacity)

    def _can_be_timed(self, line: Line) -> bool:
        """A slack below 1 leaves too little time for a long hop."""
        try:
            self._least_s(line)
        except InputError:
            return False
        return True

    def _least_s(self, line: Line) -> Ints:
        return stop_offsets_s(self.study, line, transit=self._as_transit)

    def _timed(self, line: Line, spare_s: Sequence[int] | Ints) -> Line:
        """A fixed route waits out its spare time at the checkpoint. A deviating one uses it on the way."""
        if not self.own_times:
            return line
        least_s = self._least_s(line)
        grid_s = self.study.settings.service.time_step_s
        times_s = least_s.copy()
        for (first, last), leg_spare_s in zip(
            pairwise(np.flatnonzero(line.checkpoint)), spare_s, strict=True
        ):
            times_s[last:] += leg_spare_s
            if self.deviates:
                share = (least_s[first:last] - least_s[first]) / max(least_s[last] - least_s[first], 1)
                times_s[first:last] += (share * leg_spare_s // grid_s).astype(np.int64) * grid_s
        return replace(line, times_s=tuple(times_s.tolist()))


def without(draft: Draft, at: int) -> Draft:
    """The draft without a stop. A checkpoint's spare time goes to the next one."""
    stops = list(draft.stops)
    gone = stops.pop(at)
    later = next((later for later in range(at, len(stops)) if stops[later].spare_s is not None), None)
    if later is not None:
        stops[later] = DraftStop(stops[later].station, (stops[later].spare_s or 0) + (gone.spare_s or 0))
    return replace(draft, stops=tuple(stops))


def next_multiple(seconds: int, step_s: int) -> int:
    """A time, rounded up to a step."""
    return -(-seconds // step_s) * step_s


def _legs_s(line: Line, times_s: Ints) -> Ints:
    return np.asarray(np.diff(times_s[np.array(line.checkpoint)]))
