"""The neighbours of a design: for a free timetable, and for a clock-face one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from planner.design.drafts import Draft, next_multiple, without
from planner.design.edits import Editor
from planner.design.routes import Route, RouteBuilder
from planner.heuristics.estimate import DesignEstimate, Estimator
from planner.heuristics.rescheduling import best_block, reschedule

Routes = tuple[Route, ...]
Item = TypeVar("Item")


@dataclass(frozen=True)
class MoveParameters:
    """How often each kind of move is tried. The rest are edits of one line."""

    rescheduling: float = 0.2
    """Free: part of a vehicle's day is filled anew, from some running, edited and starting lines."""
    one_trip: float = 0.1
    """Free: one trip gets an edited copy of its line."""
    offsets: float = 0.1
    """Clock-face: a route leaves at other minutes."""
    new_routes: float = 0.1
    """Clock-face: routes are stopped, started or given another headway."""
    handing_over: float = 0.08
    """Clock-face: a stop goes from one route to another."""
    lines_per_addition: int = 8
    """While a design is built, each addition is the best of this many starting lines."""
    timetable_draws: int = 6
    """Offsets drawn for each headway, in search of some that fit the fleet."""


MOVES = MoveParameters()


class Moves(ABC):
    """Proposes designs, from the running routes and the starting lines `seeds`."""

    def __init__(
        self, builder: RouteBuilder, estimator: Estimator, seeds: Sequence[Draft], random: np.random.Generator
    ) -> None:
        self.builder = builder
        self.estimator = estimator
        self.seeds = seeds
        self.random = random
        self.editor = Editor(builder.rules, random)
        self.rules = builder.rules

    @abstractmethod
    def with_kept_lines(self) -> Routes:
        """A design of the lines that must run, if one is found."""

    @abstractmethod
    def addition(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        """The design with more service, if a vehicle is free."""

    @abstractmethod
    def neighbour(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        """A random change, or `None` if the one drawn breaks a rule."""

    def _some(self, items: Sequence[Item], count: int | np.integer) -> list[Item]:
        return [items[at] for at in self.random.permutation(len(items))[:count]]

    def _edited(self, routes: Routes) -> tuple[Route, Route] | None:
        """One of the routes, and the same departures on an edited line."""
        for route in self._some([route for route in routes if not route.draft.kept], 1):
            if (draft := self.editor.edited(route.draft)) and self.builder.timed_lines(draft):
                return route, replace(route, draft=draft)
        return None

    def _fitted(self, draft: Draft, duration_s: int) -> Draft:
        """The draft at about this duration. It loses stops if less spare time is not enough."""
        rules = self.rules
        sized = self.rules.resized(draft, duration_s, self.random)
        for _ in range(rules.most_stops):
            if rules.duration_s(sized) <= duration_s:
                break
            at = self._some(rules.editable(sized)[1:-1] if sized.is_loop else rules.editable(sized), 1)
            if not at or (shorter := rules.repaired(without(sized, at[0]))) is None:
                break
            sized = rules.resized(shorter, duration_s, self.random)
        return sized if self.builder.timed_lines(sized) else draft


class FreeMoves(Moves):
    """Moves where trips are chosen one by one."""

    def with_kept_lines(self) -> Routes:
        builder = self.builder
        trips = [trip for trip in builder.candidates(builder.kept) if trip.id in builder.required]
        for line in (line for draft in builder.kept for line in builder.timed_lines(draft)):
            if all(trip.timed_line is not line for trip in trips):
                own = [trip for trip in builder.candidates(builder.kept) if trip.timed_line is line]
                fitting = (
                    one
                    for one in self._some(own, len(own))
                    if self.estimator.trips_cost([*trips, one]) < np.inf
                )
                trips += [trip for trip in [next(fitting, None)] if trip]
        return builder.routes(trips)

    def addition(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        drafts = [*self._some(self.seeds, MOVES.lines_per_addition), *self.builder.kept]
        block = best_block(self.estimator, current, self.builder.candidates(drafts))
        return self.builder.routes([*current.trips, *block]) if block else None

    def neighbour(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        builder = self.builder
        kind = self.random.random()
        if kind < MOVES.rescheduling / 10:
            return self.addition(routes, current)
        if kind < MOVES.rescheduling or not routes:
            running = [route.draft for route in routes]
            varied = [self._varied(draft) for draft in self._some(running, 2) + self._some(self.seeds, 1)]
            fresh = filter(None, map(self.editor.fresh, self._some(self.seeds, 1)))
            candidates = builder.candidates([*self._some(running, 4), *varied, *fresh])
            required = [trip for trip in current.trips if trip.id in builder.required]
            return builder.routes(reschedule(self.estimator, current, candidates, self.random, required))
        if (edit := self._edited(routes)) is None:
            return None
        old, new = (builder.trips([route]) for route in edit)
        if kind < MOVES.rescheduling + MOVES.one_trip and len(old) == len(new):
            at = self.random.integers(len(old))
            old = [old[at]]
            new = [new[at]]
        return builder.routes(dict.fromkeys([*(trip for trip in current.trips if trip not in old), *new]))

    def _varied(self, draft: Draft) -> Draft:
        """A copy with a few edits and another length, since one edit seldom makes room for another trip."""
        if draft.kept:
            return draft
        for _ in range(self.random.integers(4)):
            draft = self.editor.edited(draft) or draft
        step_s = self.builder.study.settings.service.headway_s
        return self._fitted(draft, self.rules.duration_s(draft) + int(self.random.integers(-step_s, step_s)))


class ClockFaceMoves(Moves):
    """Moves where each route keeps one headway all day."""

    def with_kept_lines(self) -> Routes:
        routes: Routes = ()
        for draft in self.builder.kept:
            routes = self._with_route(routes, draft, longest_first=True) or routes
        return routes

    def addition(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        drafts = self._some(self.seeds, MOVES.lines_per_addition)
        trials = [trial for draft in drafts if (trial := self._with_route(routes, draft))]

        def cost_per_second(trial: Routes) -> float:
            added_s = sum(trip.hold_to_s - trip.hold_from_s for trip in self.builder.trips(trial[-1:]))
            return (self.estimator.estimate(self.builder.trips(trial), current).cost - current.cost) / added_s

        return min(trials, key=cost_per_second, default=None)

    def neighbour(self, routes: Routes, current: DesignEstimate) -> Routes | None:
        kind = self.random.random()
        if kind < MOVES.new_routes or not routes:
            return self._with_new_routes(routes)
        if kind < MOVES.new_routes + MOVES.offsets:
            return self._with_other_offsets(routes)
        free = self._some([route for route in routes if not route.draft.kept], 2)
        if kind < MOVES.new_routes + MOVES.offsets + MOVES.handing_over and len(free) == 2:
            drafts = self.editor.handed_over(free[0].draft, free[1].draft)
            if drafts is None or not all(map(self.builder.timed_lines, drafts)):
                return None
            edits = {route: replace(route, draft=draft) for route, draft in zip(free, drafts, strict=True)}
        elif edit := self._edited(routes):
            edits = dict([edit])
        else:
            return None
        return tuple(edits.get(route, route) for route in routes)

    def _with_new_routes(self, routes: Routes) -> Routes:
        """Stop up to two routes. Run some of them again at any headway, and then starting lines that fit."""
        stopped = self._some(routes, self.random.choice([0, 1, 1, 2]))
        again = [route.draft for route in stopped if route.draft.kept or self.random.random() < 0.6]
        routes = tuple(route for route in routes if route not in stopped)
        for draft in again + self._some(self.seeds, self.random.integers(3)):
            routes = self._with_route(routes, draft) or routes
        return routes

    def _with_other_offsets(self, routes: Routes) -> Routes:
        """Shift one direction, one route, or all routes together, which keeps their meetings."""
        random = self.random
        moved = self._some(routes, len(routes) if self.random.random() < 0.15 else 1)
        shift_s = self._offset_step_s * int(random.choice([-1, 1]) * random.geometric(0.5))
        way = random.integers(-2, 2) if len(moved) == 1 else -1

        def shifted(route: Route) -> Route:
            times_s = [own[0] + shift_s * (way in (-2, -1, at)) for at, own in enumerate(route.departures_s)]
            return self.regular(route.draft, route.headway_s, times_s)

        return tuple(shifted(route) if route in moved else route for route in routes)

    def regular(self, draft: Draft, headway_s: int, times_s: Sequence[int]) -> Route:
        """The route whose directions leave at these times, or at the next offsets that the study allows."""
        first_s = next_multiple(self.builder.timetable.hours_s(self.builder.timed_lines(draft)[0])[0], 60)
        offsets_s = (next_multiple((time_s - first_s) % headway_s, self._offset_step_s) for time_s in times_s)
        return Route(draft, tuple((first_s + one * (one < headway_s),) for one in offsets_s), headway_s)

    @property
    def _offset_step_s(self) -> int:
        return next_multiple(self.builder.study.settings.service.headway_s, 60)

    def _with_route(self, routes: Routes, draft: Draft, *, longest_first: bool = False) -> Routes | None:
        """The design with this line too: at the most frequent service that fits, from a random headway on."""
        service = self.builder.study.settings.service
        random = self.random
        if len(routes) >= service.most_lines or not self.builder.timed_lines(draft):
            return None
        headways_s = sorted((60 * minutes for minutes in service.headways_min), reverse=longest_first)
        others = self.builder.trips(routes)
        for headway_s in headways_s[0 if longest_first else random.integers(len(headways_s)) :]:
            sized = draft if draft.kept else self._filling_a_cycle(draft, headway_s)
            for _ in range(MOVES.timetable_draws * (20 if draft.kept else 1)):
                route = self.regular(sized, headway_s, self._drawn_times_s(routes, sized, headway_s))
                trips = self.builder.trips([route])
                wanted = {name for name in self.builder.required if name.rpartition("@")[0] in draft.kept}
                ids = {trip.id for trip in trips}
                allowed = wanted <= ids and not ids & self.builder.forbidden
                if trips and allowed and self.estimator.trips_cost(others + trips) < np.inf:
                    return (*routes, route)
        return None

    def _drawn_times_s(self, routes: Routes, draft: Draft, headway_s: int) -> list[int]:
        """Often with another route, so that they meet, or as its vehicle is free. The way back follows."""
        builder = self.builder
        time_s = int(self.random.integers(headway_s))
        for trip in self._some(builder.trips(routes), int(self.random.random() < 0.7)):
            time_s = trip.departure_s if self.random.random() < 0.5 else trip.hold_to_s
        times_s = []
        for timed_line in builder.timed_lines(draft):
            times_s.append(time_s := self.regular(draft, headway_s, [time_s]).departures_s[0][0])
            time_s = builder.trip(timed_line, time_s).hold_to_s
        return times_s

    def _filling_a_cycle(self, draft: Draft, headway_s: int) -> Draft:
        """The draft, made longer or shorter so that its vehicles are back just in time to leave again."""
        lines = self.builder.timed_lines(draft)
        trip = self.builder.trip(lines[0], 0)
        held_s = trip.hold_to_s - trip.hold_from_s
        duration_s = self.rules.duration_s(draft)
        # Two routes may share a vehicle, as may the two directions of one.
        unit_s = max(headway_s // int(self.random.choice([1, 1, 2])) // len(lines), self._offset_step_s)
        unit_s -= unit_s % self._offset_step_s
        cycle_s = unit_s * max(int(held_s / unit_s + 0.3 + 0.7 * self.random.random()), 1)
        return self._fitted(draft, duration_s + cycle_s - held_s)
