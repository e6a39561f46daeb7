"""A shuttle design as the search holds it: drafts with their departures, which give trips and a study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from planner.design.brief import Brief
from planner.design.shuttles.drafts import Draft, LineRules
from planner.heuristics.estimate import Estimator
from planner.heuristics.scheduling import Scheduler
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.lines import with_names
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True)
class Route:
    """A draft, and when it leaves."""

    draft: Draft
    departures_s: tuple[int, ...]


Routes = tuple[Route, ...]


class RouteTrips:
    """Goes between routes and trips under one study's rules. The same trip is always the same object."""

    def __init__(self, study: Study, mode: str, brief: Brief, random: np.random.Generator) -> None:
        self.study = study
        self.rules = LineRules(study, study.service(mode).deviates)
        # Without today's trips, the timetable follows the study's own pattern and fleet.
        self.timetable = Timetable(replace(study, today=None, lines=()), mode)
        self.estimator = Estimator(
            self.timetable, [study.train[day] for day in random.permutation(len(study.train))]
        )
        self.scheduler = Scheduler(self.timetable, random, self.fits)
        self._kept_lines = {line.id: replace(line, departures_s=(), layover_s=None) for line in brief.kept}
        self.kept = tuple(Draft((), line.capacity, kept=line.id) for line in brief.kept)
        self._timed_lines: dict[Draft, TimedLine] = {}
        self._drafts: dict[TimedLine, Draft] = {}
        named = Timetable(replace(study, today=None), mode)
        self.required = {named.trips[index].id for index in np.flatnonzero(named.required & ~named.given)}
        self.forbidden = {named.trips[index].id for index in np.flatnonzero(named.forbidden)}

    def timed_line(self, draft: Draft) -> TimedLine:
        if draft not in self._timed_lines:
            line = self._kept_lines[draft.kept] if draft.kept else self.rules.line(draft)
            timed_line = self._timed_lines[draft] = TimedLine(self.timetable.study, line, self.rules.deviates)
            self._drafts[timed_line] = draft
        return self._timed_lines[draft]

    def trips(self, routes: Iterable[Route]) -> list[Trip]:
        """The routes' trips, but for those that would leave after the hours of service."""
        trips = []
        for route in routes:
            timed_line = self.timed_line(route.draft)
            last_s = self.timetable.hours_s(timed_line)[1]
            trips += [
                self.scheduler.trip(timed_line, time_s) for time_s in route.departures_s if time_s <= last_s
            ]
        return list(dict.fromkeys(trips))

    def candidates(self, drafts: Iterable[Draft]) -> list[Trip]:
        """Every trip that a free timetable allows these drafts."""
        lines = map(self.timed_line, dict.fromkeys(drafts))
        trips = (
            self.scheduler.trip(line, time_s)
            for line in lines
            for time_s in self.timetable.departures_s(line)
        )
        return [trip for trip in trips if trip.id not in self.forbidden]

    def routes(self, trips: Iterable[Trip]) -> Routes:
        """Single trips, as routes."""
        times_s: dict[Draft, set[int]] = {}
        for trip in trips:
            times_s.setdefault(self._drafts[trip.timed_line], set()).add(trip.departure_s)
        return tuple(Route(draft, tuple(sorted(own))) for draft, own in times_s.items())

    def fits(self, trips: Sequence[Trip]) -> bool:
        """Whether the fleet can run them, on few enough lines, and none is forbidden."""
        lines = {trip.timed_line for trip in trips}
        if self.timetable.clock_face and len(lines) > self.study.settings.service.most_lines:
            return False
        return (
            self.forbidden.isdisjoint(trip.id for trip in trips) and self.estimator.trips_cost(trips) < np.inf
        )

    def keeps_promises(self, trips: Sequence[Trip]) -> bool:
        """Whether the kept lines and the required trips run."""
        lines = {trip.timed_line for trip in trips}
        return lines.issuperset(map(self.timed_line, self.kept)) and self.required <= {
            trip.id for trip in trips
        }

    def study_with(self, routes: Sequence[Route], *, gives_trips: bool) -> tuple[Study, list[str]]:
        """The study with these routes as its lines, named for riders, and the ids of their trips."""
        study = self.study
        taken = {line.id for line in (*study.lines, *self._kept_lines.values())}
        names = (name for number in count(1) if (name := f"D{number}") not in taken)
        lines = list[Line]()
        trips = list[str]()
        required = set(self.required)
        for route in sorted(
            self.routes(self.trips(routes)), key=lambda one: (-len(one.departures_s), one.draft.stations)
        ):
            line = replace(
                self.timed_line(route.draft).line, id=route.draft.kept or next(names), opposite=None
            )
            own = [f"{line.id}@{trip.id.rpartition('@')[2]}" for trip in self.trips([route])]
            if route.draft.kept and required.isdisjoint(own):
                required.add(own[0])
            lines.append(self._with_timetable(line, route, gives_trips=gives_trips))
            trips += own
        running = {line.id for line in lines}
        forbidden = [name for name in self.forbidden if name.rpartition("@")[0] in running]
        named = {"require_trips": tuple(sorted(required)), "forbid_trips": tuple(sorted(forbidden))}
        service = study.settings.service.model_copy(update=dict.fromkeys(named, ()) if gives_trips else named)
        settings = study.settings.model_copy(update={"service": service})
        return replace(
            study, settings=settings, lines=with_names(lines, study.network), zones=(), alternatives=()
        ), trips

    def _with_timetable(self, line: Line, route: Route, *, gives_trips: bool) -> Line:
        """With several periods, or a free timetable, the plan is left to choose."""
        service = self.study.settings.service
        if gives_trips:
            return replace(
                line, departures_s=route.departures_s, layover_s=service.layover_s, headway_s=0, offset_s=0
            )
        if (
            not self.timetable.clock_face
            or service.periods
            or route.draft.kept
            or len(route.departures_s) < 2
        ):
            return line
        headway_s = route.departures_s[1] - route.departures_s[0]
        return replace(line, headway_s=headway_s, offset_s=route.departures_s[0] % headway_s)
