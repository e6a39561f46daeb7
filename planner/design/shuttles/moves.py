"""The operators on a shuttle design: for a free timetable, and for a clock-face one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from planner.design.cycles import filled_cycle_s
from planner.design.search import Judged
from planner.design.shuttles.drafts import Draft, without
from planner.design.shuttles.edits import Editor
from planner.design.shuttles.routes import Route, Routes, RouteTrips
from planner.heuristics.estimate import DesignEstimate
from planner.heuristics.rescheduling import best_block, reschedule
from planner.model.trip import Trip

Item = TypeVar("Item")
JudgedRoutes = Judged[Routes, DesignEstimate]
Operators = dict[Callable[[JudgedRoutes], Routes | None], float]


@dataclass(frozen=True)
class MoveParameters:
    """The size of the moves that add service."""

    lines_per_addition: int = 8
    """While a design is built, each addition is the best of this many starting lines."""
    keeping_draws: int = 20
    """Timetables drawn in search of one in which all kept lines run."""


MOVES = MoveParameters()


class _Moves:
    """What both kinds of timetable share. `seeds` are the lines that may be started."""

    def __init__(self, trips: RouteTrips, seeds: Sequence[Draft], random: np.random.Generator) -> None:
        self.trips = trips
        self.seeds = seeds
        self.random = random
        self.rules = trips.rules
        self._edits = Editor(trips.rules, random)
        self._aimed_at: DesignEstimate | None = None

    def _editor(self, current: JudgedRoutes) -> Editor:
        """The editor, with its new stops pointed at the riders whom this design leaves behind."""
        if self._aimed_at is not current.detail:
            self._aimed_at = current.detail
            day = self.trips.estimator.sample.day
            left = current.detail.boarded < 0
            stations = np.append(day.origin.station[left], day.destination.station[left])
            self._edits.wanted = stations[~np.isin(stations, self.trips.study.network.hubs)]
        return self._edits

    def _some(self, items: Sequence[Item], count: int | np.integer) -> list[Item]:
        return [items[at] for at in self.random.permutation(len(items))[:count]]

    def _edited(self, current: JudgedRoutes) -> tuple[Route, Draft] | None:
        """One of the routes, and an edit of its line."""
        for route in self._some([route for route in current.design if not route.draft.kept], 1):
            if draft := self._editor(current).edited(route.draft):
                return route, draft
        return None

    def _fitted(self, draft: Draft, duration_s: int) -> Draft:
        """The draft at about this duration. It loses stops if less spare time is not enough."""
        rules = self.rules
        sized = rules.resized(draft, duration_s, self.random)
        for _ in range(rules.most_stops):
            if rules.duration_s(sized) <= duration_s:
                break
            at = self._some(rules.editable(sized), 1)
            if not at or (shorter := rules.repaired(without(sized, at[0]))) is None:
                break
            sized = rules.resized(shorter, duration_s, self.random)
        return sized


class FreeMoves(_Moves):
    """Operators where trips are chosen one by one."""

    def operators(self, *, has_budget: bool) -> Operators:
        return {
            self.edit_line: 0.7,
            self.refill: 0.18,
            self.edit_one_trip: 0.1,
            self.add_block: 0.02,
            self.drop_trip: 0.05 * has_budget,
        }

    def with_kept_lines(self) -> Routes:
        """The required trips, and a trip of each other kept line where one fits."""
        candidates = self.trips.candidates(self.trips.kept)
        trips = [trip for trip in candidates if trip.id in self.trips.required]
        for line in map(self.trips.timed_line, self.trips.kept):
            if all(trip.timed_line is not line for trip in trips):
                own = [trip for trip in candidates if trip.timed_line is line]
                trips += next(
                    ([one] for one in self._some(own, len(own)) if self.trips.fits([*trips, one])), []
                )
        return self.trips.routes(trips)

    def additions(self, current: JudgedRoutes) -> Iterator[Routes]:
        return filter(None, [self.add_block(current)])

    def add_block(self, current: JudgedRoutes) -> Routes | None:
        """Give a free vehicle its most profitable trips."""
        drafts = [*self._some(self.seeds, MOVES.lines_per_addition), *self.trips.kept]
        block = best_block(self.trips.estimator, current.detail, self.trips.candidates(drafts))
        return self.trips.routes([*current.detail.trips, *block]) if block else None

    def refill(self, current: JudgedRoutes) -> Routes | None:
        """Fill part of a vehicle's day anew, from some running, edited and starting lines."""
        editor = self._editor(current)
        running = [route.draft for route in current.design]
        varied = [self._varied(editor, draft) for draft in self._some(running, 2) + self._some(self.seeds, 1)]
        fresh = filter(None, map(editor.fresh, self._some(self.seeds, 1)))
        candidates = self.trips.candidates([*self._some(running, 4), *varied, *fresh])
        required = [trip for trip in current.detail.trips if trip.id in self.trips.required]
        return self.trips.routes(
            reschedule(self.trips.estimator, current.detail, candidates, self.random, required)
        )

    def edit_line(self, current: JudgedRoutes) -> Routes | None:
        """Edit a line, for all its trips."""
        edit = self._edited(current)
        return edit and self._replaced(current, edit[0], edit[1])

    def edit_one_trip(self, current: JudgedRoutes) -> Routes | None:
        """Give one trip an edited copy of its line."""
        if (edit := self._edited(current)) is None:
            return None
        route, draft = edit
        return self._replaced(
            current, replace(route, departures_s=tuple(self._some(route.departures_s, 1))), draft
        )

    def drop_trip(self, current: JudgedRoutes) -> Routes | None:
        """Save the cost of one trip."""
        dropped = self._some(current.detail.trips, 1)
        return self.trips.routes(trip for trip in current.detail.trips if trip not in dropped)

    def _replaced(self, current: JudgedRoutes, old: Route, draft: Draft) -> Routes:
        gone = self.trips.trips([old])
        others = (trip for trip in current.detail.trips if trip not in gone)
        return self.trips.routes([*others, *self.trips.trips([replace(old, draft=draft)])])

    def _varied(self, editor: Editor, draft: Draft) -> Draft:
        """A copy with a few edits and another length, since one edit seldom makes room for another trip."""
        if draft.kept:
            return draft
        for _ in range(self.random.integers(4)):
            draft = editor.edited(draft) or draft
        step_s = self.trips.study.settings.service.headway_s
        return self._fitted(draft, self.rules.duration_s(draft) + int(self.random.integers(-step_s, step_s)))


class ClockFaceMoves(_Moves):
    """Operators where each route keeps one headway through each period, which the `Scheduler` draws."""

    def operators(self, *, has_budget: bool) -> Operators:
        return {self.edit_line: 0.7, self.reschedule: 0.2 + 0.1 * has_budget, self.hand_over: 0.08}

    def with_kept_lines(self) -> Routes:
        """The kept lines at the longest headways, with the required trips if some draw has them."""
        trips: list[Trip] = []
        for _ in range(MOVES.keeping_draws):
            trips = []
            for draft in self.trips.kept:
                trips = self._with_kept_line(trips, draft)
            if self.trips.keeps_promises(trips):
                break
        return self.trips.routes(trips)

    def additions(self, current: JudgedRoutes) -> Iterator[Routes]:
        """Each of a few starting lines, as often as fits from a random headway on."""
        scheduler = self.trips.scheduler
        for draft in self._some(self.seeds, MOVES.lines_per_addition):
            headways_s = scheduler.headways_s((self.trips.timed_line(draft),))[::-1]
            for headway_s in headways_s[self.random.integers(max(len(headways_s), 1)) :]:
                line = self.trips.timed_line(self._filling_a_cycle(draft, headway_s))
                if trips := scheduler.with_route(current.detail.trips, (line,), headway_s):
                    yield self.trips.routes(trips)
                    break

    def reschedule(self, current: JudgedRoutes) -> Routes | None:
        """Shift, stop or start routes, or change their headways."""
        headway_s = 60 * int(self.random.choice(self.trips.study.settings.service.headways_min))
        drafts = [route.draft for route in current.design]
        drafts += [self._filling_a_cycle(draft, headway_s) for draft in self._some(self.seeds, 2)]
        routes = [(self.trips.timed_line(draft),) for draft in dict.fromkeys(drafts)]
        trips = self.trips.scheduler.neighbour(current.detail.trips, routes)
        return None if trips is None else self.trips.routes(trips)

    def edit_line(self, current: JudgedRoutes) -> Routes | None:
        """Edit a line, which keeps its timetable."""
        edit = self._edited(current)
        return edit and self._with_drafts(current, dict([edit]))

    def hand_over(self, current: JudgedRoutes) -> Routes | None:
        """Move a stop from one route to another."""
        free = self._some([route for route in current.design if not route.draft.kept], 2)
        drafts = self._editor(current).handed_over(free[0].draft, free[1].draft) if len(free) == 2 else None
        return drafts and self._with_drafts(current, dict(zip(free, drafts, strict=True)))

    def _with_drafts(self, current: JudgedRoutes, drafts: dict[Route, Draft]) -> Routes | None:
        routes = tuple(replace(route, draft=drafts.get(route, route.draft)) for route in current.design)
        return routes if len({route.draft for route in routes}) == len(routes) else None

    def _with_kept_line(self, trips: list[Trip], draft: Draft) -> list[Trip]:
        scheduler = self.trips.scheduler
        line = self.trips.timed_line(draft)
        required = [trip for trip in self.trips.candidates([draft]) if trip.id in self.trips.required]
        for headway_s in scheduler.headways_s((line,)):
            if required:
                more = [*trips, *scheduler.regular(line, headway_s, required[0].departure_s)]
                if set(more).issuperset(required) and self.trips.fits(more):
                    return more
            elif found := scheduler.with_route(trips, (line,), headway_s):
                return found
        return trips

    def _filling_a_cycle(self, draft: Draft, headway_s: int) -> Draft:
        """The draft, made longer or shorter so that its vehicles are back just in time to leave again."""
        scheduler = self.trips.scheduler
        trip = scheduler.trip(self.trips.timed_line(draft), 0)
        held_s = trip.hold_to_s - trip.hold_from_s
        cycle_s = filled_cycle_s(held_s, headway_s, scheduler.offset_step_s, self.random)
        return self._fitted(draft, self.rules.duration_s(draft) + cycle_s - held_s)
