"""Judging a sketch on a sample of days. An edit re-serves only the riders whom it touches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from planner.design.estimate import NOBODY, SampleDay, ServedDay, TownTables, Vehicles
from planner.design.networks.areas import holds
from planner.design.networks.parts import TIDINESS, Chaining, Preparer, RoutePart
from planner.design.networks.sketch import Catchment, Sketch
from planner.design.rules import Figures
from planner.design.search import Judged
from scenarios.arrays import Bools, Floats, Ints
from scenarios.service import running_cost


@dataclass(frozen=True)
class JudgingParameters:
    """What a design is worth, and when judging one gives up."""

    time_share: float = 0.4
    """A rider counts for 1, less this share of the time lost over `objective.reward`."""
    hope: float = 1.5
    """An edit is given up if it would lose even with the days to come this many standard errors better."""
    least_requests: int = 200
    """But not before so many requests have been looked at."""
    work_per_trip: float = 5.0
    """Preparing a trip takes about as long as answering this many requests."""
    work_per_chained_trip: float = 10.0
    """And chaining it, as long as this many."""
    crowded_trips: float = 150.0
    """With this many deviating trips, the pairs to change between make an answer take twice as long."""
    work_per_design: float = 700.0
    """And making a design, as long as this many."""


JUDGING = JudgingParameters()
# What is tallied for each day.
_RIDERS, _WORTH, _KEPT, _DISTANCE_COST = range(4)


@dataclass(frozen=True, eq=False)
class SampleService:
    """How a sketch serves each day of the sample."""

    sample: Sequence[SampleDay]
    vehicles: Vehicles
    days: list[ServedDay]
    tallies: Floats
    chaining: Chaining

    @cached_property
    def wanted(self) -> Ints:
        """The stations nearest both ends of the requests that are left behind, with repeats."""
        left = (
            day.requests[own.outcomes["run"] == NOBODY]
            for day, own in zip(self.sample, self.days, strict=True)
        )
        return np.concatenate([requests[end] for requests in left for end in ("origin", "destination")])


JudgedSketch = Judged[Sketch, SampleService]


class Judge:
    """Estimates sketches' figures on one sample. `work` counts what takes the time, in requests answered."""

    def __init__(
        self, parts: Preparer, town: TownTables, sample: Sequence[SampleDay], today: Sketch | None
    ) -> None:
        self.parts = parts
        self.town = town
        self.sample = sample
        self.work = 0.0
        self._weights = np.array([day.weight for day in sample])
        self._requests_a_vehicle = (
            self._weights @ [len(day.requests) for day in sample] / parts.study.settings.service.fleet
        )
        self._in_zones = lru_cache(maxsize=64)(self._doors_in)
        self._todays = [np.zeros(len(day.requests), dtype=bool) for day in sample]
        if today is not None:
            self._todays = [own.outcomes["run"] != NOBODY for own in self.judge(today).detail.days]

    def judge(self, sketch: Sketch) -> JudgedSketch:
        """Serve every request of every day."""
        judged = self._judged(sketch, None, lambda _: False)
        assert judged is not None
        return judged

    def judge_edit(
        self, sketch: Sketch, before: JudgedSketch, hopeless: Callable[[Figures], bool]
    ) -> JudgedSketch | None:
        """Serve the days in turn, for as long as the edit may yet turn out well."""
        return self._judged(sketch, before, hopeless)

    def _judged(
        self, sketch: Sketch, edited: JudgedSketch | None, hopeless: Callable[[Figures], bool]
    ) -> JudgedSketch | None:
        parts = self.parts
        routes = [parts.route(route) for route in sketch.routes]
        trips = sum(len(route.trips) for route in routes)
        self.work += JUDGING.work_per_design + JUDGING.work_per_trip * trips
        # Chaining takes longer than serving a day, so it waits until the riders leave some hope.
        empty = self._without_riders(
            sketch, routes, parts.chaining(sketch, routes, edited.detail.chaining if edited else None)
        )
        if edited is not None and empty.faults and not edited.figures.faults:
            return None  # only the budget and today's riders are traded off once the rules are kept
        before = edited.detail if edited else None
        zones = [parts.zone_work(zone, routes) for zone in sketch.zones]
        vehicles = Vehicles(self.town, parts.timetabled(routes), zones, before.vehicles if before else None)
        in_zones = self._in_zones(tuple(zone.catchment for zone in sketch.zones))
        days: list[ServedDay] = []
        tallies = np.zeros((len(self.sample), 4))
        deviating = sum(route.trips for route in sketch.routes if route.deviates)
        work_per_answer = 1 + (deviating / JUDGING.crowded_trips) ** 2
        looked_at = 0
        changed = 0.0
        for number, day in enumerate(self.sample):
            served, answered = vehicles.serve(day, in_zones[number], before.days[number] if before else None)
            days.append(served)
            tallies[number] = self._tally(number, served)
            self.work += answered * work_per_answer + len(day.requests) / 10
            looked_at += len(day.requests)
            if before is None:
                continue
            changed += np.count_nonzero(
                (served.outcomes["run"] < 0) != (before.days[number].outcomes["run"] < 0)
            )
            if looked_at >= JUDGING.least_requests and hopeless(
                self._figures(empty, self._hoped(tallies, before, len(days), changed))
            ):
                return None
        chaining = parts.chaining(sketch, routes)
        self.work += JUDGING.work_per_chained_trip * trips
        figures = self._figures(self._without_riders(sketch, routes, chaining), self._weights @ tallies)
        if edited is not None and figures.faults and not edited.figures.faults:
            return None
        return Judged(sketch, figures, SampleService(self.sample, vehicles, days, tallies, chaining))

    def _hoped(self, tallies: Floats, before: SampleService, done: int, changed: float) -> Floats:
        """The mean tallies if the days to come gain what the first `done` did, and somewhat more."""
        weights = self._weights[:done]
        gain = weights @ (tallies[:done] - before.tallies[:done]) / weights.sum()
        error = math.sqrt((changed + 1) * (1 - done / len(tallies))) / done
        gain[[_WORTH, _KEPT]] += JUDGING.hope * error
        return np.asarray(self._weights @ before.tallies + gain)

    def _without_riders(self, sketch: Sketch, routes: list[RoutePart], chaining: Chaining) -> Figures:
        """The figures that follow from the timetable and the shifts alone."""
        parts = self.parts
        objective = parts.study.settings.objective
        paid_s = chaining.paid_s
        cost = chaining.cost + parts.paratransit_cost(sketch)
        for zone in sketch.zones:
            van_s = sum(end_s - start_s for start_s, end_s in zone.van_hours_s)
            paid_s += van_s
            cost += running_cost(parts.zone(zone).vehicle, van_s, 0)
        untidiness = sum(route.untidiness for route in routes) + TIDINESS.zone * len(sketch.zones)
        worth = -objective.trip_second * paid_s / max(objective.reward, 1)
        worth -= untidiness * TIDINESS.unit * self._requests_a_vehicle
        todays_riders = float(self._weights @ [np.count_nonzero(own) for own in self._todays])
        return Figures(0.0, worth, cost, todays_riders, 0.0, parts.faults(sketch, routes, chaining))

    def _figures(self, empty: Figures, tally: Floats) -> Figures:
        riders, worth, kept, distance_cost = tally.tolist()
        return replace(
            empty, riders=riders, worth=empty.worth + worth, cost=empty.cost + distance_cost, kept=kept
        )

    def _tally(self, number: int, served: ServedDay) -> tuple[float, float, float, float]:
        rides = served.outcomes["run"] != NOBODY
        riders = float(np.count_nonzero(rides))
        lost = served.outcomes["loss_s"].sum() / max(self.parts.study.settings.objective.reward, 1)
        kept = float(np.count_nonzero(rides & self._todays[number]))
        return riders, riders - JUDGING.time_share * lost, kept, served.distance_cost

    def _doors_in(self, catchments: tuple[Catchment, ...]) -> list[Bools]:
        """For each day, whether each catchment holds each request's origin and destination."""
        days = []
        for day in self.sample:
            stations = np.stack([day.requests["origin"], day.requests["destination"]], axis=1)
            inside = [holds(self.parts.study, catchment, day.doors_xy, stations) for catchment in catchments]
            days.append(np.array(inside, dtype=bool).reshape(len(catchments), len(stations), 2))
        return days
