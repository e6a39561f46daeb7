"""A design as the search holds it: drafts with their departures, which give trips and finally a study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from planner.design.drafts import Draft, LineRules
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from planner.options import Mode
from scenarios.errors import InputError
from scenarios.findings import some
from scenarios.lines import with_names
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True)
class Route:
    """A draft and, for each of its directions, when it leaves.

    With a `headway_s`, only each direction's first departure is listed.
    """

    draft: Draft
    departures_s: tuple[tuple[int, ...], ...]
    headway_s: int = 0


class RouteBuilder:
    """Makes the trips of routes under one study's rules. The same trip is always the same object."""

    def __init__(self, study: Study, mode: Mode) -> None:
        self.study = study
        self.rules = LineRules(study, mode == "microtransit")
        # Without today's trips, the timetable follows the study's own pattern and fleet.
        self.timetable = Timetable(replace(study, today=None, lines=()), mode)
        self._given = {line.id: line for line in (*(study.today.lines if study.today else ()), *study.lines)}
        self._lines: dict[Draft, tuple[TimedLine, ...]] = {}
        self._trips: dict[tuple[TimedLine, int], Trip] = {}
        self._owner: dict[TimedLine, tuple[Draft, int]] = {}
        self.kept = self._kept_drafts()
        named = Timetable(replace(study, today=None), mode)
        self.required, self.forbidden = (
            {named.trips[index].id for index in np.flatnonzero(which)}
            for which in (named.required, named.forbidden)
        )

    def timed_lines(self, draft: Draft) -> tuple[TimedLine, ...]:
        """A line for each direction, or none if the draft breaks a rule."""
        if draft not in self._lines:
            lines = [self._given[name] for name in draft.kept] or self.rules.lines(draft) or ()
            self._lines[draft] = own = tuple(
                TimedLine(self.timetable.study, line, self.rules.deviates) for line in lines
            )
            self._owner |= {timed_line: (draft, direction) for direction, timed_line in enumerate(own)}
        return self._lines[draft]

    def trip(self, timed_line: TimedLine, departure_s: int) -> Trip:
        if (timed_line, departure_s) not in self._trips:
            self._trips[timed_line, departure_s] = self.timetable.trip(0, timed_line, departure_s)
        return self._trips[timed_line, departure_s]

    def trips(self, routes: Iterable[Route]) -> list[Trip]:
        """The routes' trips, but for those that would leave after the hours of service."""
        trips = []
        for route in routes:
            for timed_line, times_s in zip(self.timed_lines(route.draft), route.departures_s, strict=False):
                last_s = self.timetable.hours_s(timed_line)[1]
                leaving_s = range(times_s[0], last_s + 1, route.headway_s) if route.headway_s else times_s
                trips += [self.trip(timed_line, time_s) for time_s in leaving_s if time_s <= last_s]
        return list(dict.fromkeys(trips))

    def candidates(self, drafts: Iterable[Draft]) -> list[Trip]:
        """Every trip that a free timetable allows these drafts."""
        lines = [timed_line for draft in dict.fromkeys(drafts) for timed_line in self.timed_lines(draft)]
        trips = (self.trip(line, time_s) for line in lines for time_s in self.timetable.departures_s(line))
        return [trip for trip in trips if trip.id not in self.forbidden]

    def routes(self, trips: Iterable[Trip]) -> tuple[Route, ...]:
        """Single trips, as routes."""
        times_s: dict[Draft, list[list[int]]] = {}
        for trip in trips:
            draft, direction = self._owner[trip.timed_line]
            times_s.setdefault(draft, [[] for _ in self._lines[draft]])[direction].append(trip.departure_s)
        return tuple(Route(draft, tuple(tuple(sorted(one)) for one in own)) for draft, own in times_s.items())

    def keeps_promises(self, trips: Sequence[Trip]) -> bool:
        """Whether the kept lines and the required trips run, and no forbidden trip does."""
        if not self.kept:
            return True
        lines = {trip.timed_line for trip in trips}
        ids = {trip.id for trip in trips}
        all_run = all(line in lines for draft in self.kept for line in self.timed_lines(draft))
        return all_run and self.required <= ids and not self.forbidden & ids

    def study_with(self, routes: Sequence[Route]) -> tuple[Study, tuple[str, ...]]:
        """The study with these routes as its lines, named for riders, and the ids of their trips."""
        study = self.study
        service = self.study.settings.service
        names = (name for number in count(1) if (name := f"D{number}") not in self._given)
        lines = list[Line]()
        trips = list[str]()
        required = set(self.required)
        for route in sorted(routes, key=lambda route: (-len(self.trips([route])), route.draft.stations)):
            own_trips = self.trips([route])
            ids = route.draft.kept or (name := next(names), f"{name}-back")
            for direction, timed_line in enumerate(self.timed_lines(route.draft)):
                opposite = ids[1 - direction] if len(self.timed_lines(route.draft)) > 1 else None
                line = replace(timed_line.line, id=ids[direction], opposite=opposite)
                # With several periods, the plan chooses a headway for each.
                if route.headway_s and not service.periods and not route.draft.kept:
                    offset_s = route.departures_s[direction][0] % route.headway_s
                    line = replace(line, headway_s=route.headway_s, offset_s=offset_s)
                own = [
                    f"{line.id}@{trip.id.rpartition('@')[2]}"
                    for trip in own_trips
                    if trip.timed_line is timed_line
                ]
                if route.draft.kept and not required & set(own):
                    required.update(own[:1])
                lines.append(line)
                trips += own
        running = {line.id for line in lines}
        forbidden = [name for name in self.forbidden if name.rpartition("@")[0] in running]
        named = {"require_trips": tuple(sorted(required)), "forbid_trips": tuple(sorted(forbidden))}
        settings = study.settings.model_copy(update={"service": service.model_copy(update=named)})
        return replace(study, settings=settings, lines=with_names(lines, study.network)), tuple(trips)

    def _kept_drafts(self) -> tuple[Draft, ...]:
        """The lines of `lines.keep`, by id or by their name for riders, and those with a required trip."""
        settings = self.study.settings
        kept = dict[tuple[str, ...], Draft]()
        required = [name.rpartition("@")[0] for name in settings.service.require_trips]
        for name in (*settings.lines.keep, *required):
            lines = [line for line in self._given.values() if name in (line.id, line.name)]
            if not lines:
                raise InputError(
                    "lines.keep", f"there is no line {name}", f"Choose among {some(list(self._given))}"
                )
            for line in lines:
                both = self.rules.returns and self.timetable.clock_face and line.opposite is not None
                ids = tuple(sorted({line.id, str(line.opposite)} if both else {line.id}))
                kept[ids] = Draft((), line.capacity, kept=ids)
        return tuple(kept.values())
