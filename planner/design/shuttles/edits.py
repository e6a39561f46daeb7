"""Random changes to one line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.design.shuttles.drafts import Draft, DraftStop, LineRules, without
from scenarios.arrays import Ints


@dataclass(frozen=True)
class EditParameters:
    """How lines are changed."""

    neighbours: int = 16
    """A stop moves to one of this many nearest stations."""
    drawn_stations: int = 4
    """A new stop is the one most on the line's way, of up to this many where riders were left behind."""
    same_duration: float = 0.6
    """The share of edits after which spare time makes the line as long as before, so that it still fits."""


EDITS = EditParameters()


class Editor:
    """Makes edited copies of drafts. `wanted` are the stations of riders left behind, with repeats."""

    def __init__(self, rules: LineRules, random: np.random.Generator) -> None:
        self.rules = rules
        self.random = random
        self.wanted: Ints = np.zeros(0, dtype=np.int64)
        edits = {
            self._add_stop: 4,
            self._drop_stop: 2,
            self._move_stop: 6,
            self._toggle_checkpoint: 2,
            self._move_spare_time: 3 * rules.own_times,
            self._change_spare_time: 2 * rules.own_times,
            self._reorder: 1,
            self._toggle_nonstop: int(bool(rules.head or rules.tail)),
            self._change_hub: int(rules.study.shape.several_hubs),
        }
        self._edits = [edit for edit, weight in edits.items() for _ in range(weight)]

    def edited(self, draft: Draft) -> Draft | None:
        """The draft after one random edit, or `None` if that breaks a rule or changes nothing."""
        edit = self._edits[self.random.integers(len(self._edits))]
        found = self.rules.repaired(edit(draft))
        if (
            found is not None
            and edit != self._change_spare_time
            and self.random.random() < EDITS.same_duration
        ):
            found = self.rules.resized(found, self.rules.duration_s(draft), self.random)
        return None if found == draft else found

    def fresh(self, like: Draft) -> Draft | None:
        """A short line through places where riders were left behind, with the hubs of `like`."""
        own = self.rules.editable(like)
        random = self.random
        if not len(self.wanted):
            return None
        first = DraftStop(int(random.choice(self.wanted)), 0)
        draft = replace(like, stops=(*like.stops[: own.start], first, *like.stops[own.stop :]))
        for _ in range(random.integers(self.rules.most_stops)):
            stations = random.choice(self.wanted, EDITS.drawn_stations).tolist()
            draft = self._with_stop(draft, stations, checkpoint=random.random() < 0.5)
        return self.rules.repaired(draft)

    def handed_over(self, giver: Draft, taker: Draft) -> tuple[Draft, Draft] | None:
        """Two drafts after one has given the other a stop. Each is as long as before, if it can be."""
        at = self._position(giver)
        rules = self.rules
        less = rules.repaired(without(giver, at))
        more = rules.repaired(self._with_stop(taker, [giver.stops[at].station], checkpoint=False))
        if less is None or more is None:
            return None
        return (
            rules.resized(less, rules.duration_s(giver), self.random),
            rules.resized(more, rules.duration_s(taker), self.random),
        )

    def _position(self, draft: Draft) -> int:
        own = self.rules.editable(draft)
        return int(self.random.integers(own.start, own.stop))

    def _add_stop(self, draft: Draft) -> Draft:
        random = self.random
        count = self.random.integers(1, EDITS.drawn_stations + 1)
        if len(self.rules.editable(draft)) > 1 and random.random() < 0.3:
            draft = self._drop_stop(draft)
        pool = self.wanted if len(self.wanted) and random.random() < 0.9 else len(self.rules.study.drive_s)
        return self._with_stop(draft, random.choice(pool, count).tolist(), checkpoint=random.random() < 0.4)

    def _with_stop(self, draft: Draft, stations: Sequence[int], *, checkpoint: bool) -> Draft:
        """Cheapest insertion of one of these stations. A line may also grow at an end that is free."""
        own = self.rules.editable(draft)
        drive_s = self.rules.study.drive_s
        stops = np.array(draft.stations)
        added_s = np.full((len(stops) + 1, len(stations)), np.inf)
        to_s, from_s = drive_s[stops[:, None], stations], drive_s[stations, stops[:, None]]
        added_s[1:-1] = to_s[:-1] + from_s[1:] - drive_s[stops[:-1], stops[1:]][:, None]
        added_s[0] = from_s[0]
        added_s[-1] = to_s[-1]
        added_s[: own.start] = added_s[own.stop + 1 :] = added_s[:, np.isin(stations, stops)] = np.inf
        at, which = np.unravel_index(added_s.argmin(), added_s.shape)
        if added_s[at, which] == np.inf:
            return draft
        new = DraftStop(stations[int(which)], 0 if checkpoint else None)
        return replace(draft, stops=(*draft.stops[:at], new, *draft.stops[at:]))

    def _drop_stop(self, draft: Draft) -> Draft:
        return without(draft, self._position(draft))

    def _move_stop(self, draft: Draft) -> Draft:
        at = self._position(draft)
        xy = self.rules.study.network.station_xy
        old = draft.stops[at].station
        nearest = np.argsort(np.hypot(*(xy - xy[old]).T), kind="stable")[1 : EDITS.neighbours + 1]
        new = int(nearest[int(len(nearest) * self.random.random() ** 1.5)])
        stops = (DraftStop(new, stop.spare_s) if stop.station == old else stop for stop in draft.stops)
        return replace(draft, stops=tuple(stops))

    def _toggle_checkpoint(self, draft: Draft) -> Draft:
        at = self._position(draft)
        if not 0 < at < len(draft.stops) - 1:
            return draft
        station, spare_s = draft.stops[at]
        others = without(draft, at).stops
        return replace(
            draft, stops=(*others[:at], DraftStop(station, 0 if spare_s is None else None), *others[at:])
        )

    def _move_spare_time(self, draft: Draft) -> Draft:
        less = self._with_spare_time(draft, -self._some_seconds())
        return self._with_spare_time(less, self.rules.duration_s(draft) - self.rules.duration_s(less))

    def _change_spare_time(self, draft: Draft) -> Draft:
        return self._with_spare_time(draft, int(self.random.choice([-1, 1])) * self._some_seconds())

    def _some_seconds(self) -> int:
        """From one step to half the longest leg, evenly on a logarithmic scale."""
        step_s = self.rules.step_s
        return step_s * round(math.pow(max(self.rules.max_leg_s / 2 / step_s, 1), self.random.random()))

    def _with_spare_time(self, draft: Draft, more_s: int) -> Draft:
        stops = list(draft.stops)
        legs = [
            at
            for at, stop in enumerate(stops)
            if at and (stop.spare_s if more_s < 0 else stop.spare_s is not None)
        ]
        for at in self.random.permutation(legs)[:1].tolist():
            stops[at] = DraftStop(stops[at].station, max((stops[at].spare_s or 0) + more_s, 0))
        return replace(draft, stops=tuple(stops))

    def _reorder(self, draft: Draft) -> Draft:
        """Run a stretch of the line backwards, as in 2-opt."""
        own = self.rules.editable(draft)
        if len(own) < 2:
            return draft
        first, last = (own[0], own[-1]) if self.random.random() < 0.3 else sorted(self.random.choice(own, 2))
        stations = draft.stations
        stations[first : last + 1] = stations[first : last + 1][::-1]
        stops = (
            DraftStop(station, stop.spare_s) for station, stop in zip(stations, draft.stops, strict=True)
        )
        return replace(draft, stops=tuple(stops))

    def _toggle_nonstop(self, draft: Draft) -> Draft:
        return replace(draft, nonstop=not draft.nonstop)

    def _change_hub(self, draft: Draft) -> Draft:
        hub = int(self.random.choice(self.rules.study.network.hubs))
        return replace(draft, stops=(*draft.stops[:-1], DraftStop(hub, 0)))
