"""The designs that one mode of a network may have, and the operators that lead from one to another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.design.brief import Brief
from planner.design.estimate import SampleDay, Tabulator, TownTables, compile_estimate, sample_days, town_of
from planner.design.networks.changes import changes_from_today
from planner.design.networks.drafting import Drafter
from planner.design.networks.editing import Editing
from planner.design.networks.judge import Judge, JudgedSketch, SampleService
from planner.design.networks.naming import listed_lines, named_routes, named_zones, sketch_of
from planner.design.networks.parts import Preparer
from planner.design.networks.pulse import pulse_of
from planner.design.networks.route_edits import RouteEdits
from planner.design.networks.sketch import NetworkRoute, Sketch, grouped
from planner.design.networks.timetable_edits import TimetableEdits
from planner.design.networks.zone_edits import ZoneEdits
from planner.design.rules import Figures, Limits
from planner.design.search import PricedChange, SearchSpace, StartState, Walk
from planner.plans.plan import Plan
from scenarios.findings import some
from scenarios.lines import generate_lines
from scenarios.service import TODAY, Line, Service
from scenarios.settings import PartKind
from scenarios.study import Study


@dataclass(frozen=True)
class NetworkWalkParameters:
    """The size of one attempt."""

    sample_requests: int = 3000
    """A walk judges on days with this many requests. Most edits are given up after a day or two."""
    reference_requests: int = 15_000
    """Designs are compared between walks on the training days, up to this many requests."""
    work_per_vehicle: int = 130_000
    """An attempt may answer this many requests for each vehicle,"""
    most_work: int = 900_000
    """up to this many, which takes a few seconds."""
    draws_per_choice: float = 3.0
    """In a small town it ends sooner, after this many draws for each station and vehicle."""
    least_draws: int = 80
    phases: int = 4
    temperature: float = 0.015
    """As a share of the requests for each vehicle."""
    additions: int = 5
    """While a design is built, each route is the best of this many."""


NETWORK_WALK = NetworkWalkParameters()
_MOST_SECTORS = 6


class NetworkWalk(Walk[Sketch, SampleService]):
    """The operators that a mode's kinds of part allow, and a judge."""

    def __init__(self, space: "NetworkSpace", random: np.random.Generator) -> None:
        study = space.study
        kinds = space.kinds
        parts = space.parts()
        sample = sample_days(study, NETWORK_WALK.sample_requests, random, resampled=True)
        self._judge = Judge(parts, space.town, sample, space.today)
        editing = Editing(parts, kinds, space.seeds, random)
        self._timetables = timetables = TimetableEdits(editing)
        self._zones = zones = ZoneEdits(editing, whole_town=space.whole_town)
        routes = RouteEdits(editing, timetables)
        self._has_lines = bool(kinds - {"zones"})
        self._has_zones = "zones" in kinds
        has_types = len(parts.types) > 1
        on_lines = {
            routes.add_stop: 12,
            routes.move_stop: 10,
            routes.straighten: 6,
            routes.cut_tail: 4,
            routes.reverse_loop: 1,
            routes.join: 1,
            routes.toggle_checkpoint: 3 * ("deviating" in kinds),
            routes.respace_checkpoints: 3 * ("deviating" in kinds),
            routes.change_spare_time: 6 * study.settings.lines.own_times,
            routes.toggle_deviating: 2 * ({"fixed", "deviating"} <= kinds),
            routes.change_vehicle: has_types,
            routes.restore: space.today is not None,
            timetables.reschedule: 8,
            timetables.regularise: 6,
            timetables.drop_round_trip: 6,
            timetables.add_round_trip: 5,
            timetables.move_round_trip: 3,
            timetables.withdraw: 1,
            timetables.start_route: 5,
        }
        on_shifts = {zones.move_shift: 6, zones.add_van: 2, zones.drop_van: 1, zones.change_van: has_types}
        on_areas = {zones.redraw: 4, zones.reconnect: 2, zones.start_zone: 1, zones.replace_with_vans: 2}
        self.operators = {
            **(on_lines if self._has_lines else {}),
            **(on_shifts if self._has_zones else {}),
            **(on_areas if self._has_zones and not space.whole_town else {}),
        }
        fleet = study.settings.service.fleet
        self.phases = NETWORK_WALK.phases
        self.temperature = NETWORK_WALK.temperature * space.penalties.requests / fleet
        self._work = self._judge.work + min(NETWORK_WALK.work_per_vehicle * fleet, NETWORK_WALK.most_work)
        choices = len(study.drive_s) * fleet if self._has_lines else 8 * fleet
        self._draws = max(NETWORK_WALK.draws_per_choice * choices, NETWORK_WALK.least_draws)

    @property
    def spent(self) -> float:
        return max(self._judge.work / self._work, self.draws / self._draws)

    def judge(self, design: Sketch) -> JudgedSketch:
        return self._judge.judge(design)

    def judge_edit(
        self, design: Sketch, before: JudgedSketch, hopeless: Callable[[Figures], bool]
    ) -> JudgedSketch | None:
        return self._judge.judge_edit(design, before, hopeless)

    def additions(self, current: JudgedSketch) -> Iterator[Sketch]:
        if self._has_lines:
            yield from self._timetables.additions(current, NETWORK_WALK.additions)
        if self._has_zones:
            yield from self._zones.additions(current)


@dataclass(frozen=True, eq=False)
class NetworkSpace(SearchSpace[Sketch]):
    """Networks made of some kinds of part.

    Attributes:
        kinds: The parts that the mode may use.
        generated: Further lines that it may start, from `generated_lines`.
        whole_town: Whether only the vans of one zone over everything are chosen.
    """

    kinds: frozenset[PartKind]
    generated: tuple[Line, ...] = ()
    whole_town: bool = False

    @staticmethod
    def compile(study: Study) -> None:
        """Compile the estimate, or load it, so that the workers do not each do so."""
        space = NetworkSpace(study, "", Brief(Limits()), frozenset())
        compile_estimate(space.town, sample_days(study, 1, np.random.default_rng(0), resampled=False)[0])

    @staticmethod
    def generated_lines(study: Study) -> tuple[Line, ...]:
        """A radial network for the study's demand. A large fleet gets a smaller one's, to be quick."""
        settings = study.settings
        service = settings.service.model_copy(update={"fleet": min(settings.service.fleet, _MOST_SECTORS)})
        return generate_lines(
            replace(study, settings=settings.model_copy(update={"service": service}), lines=(), today=None)
        )

    @property
    def standing_type(self) -> Any:
        return StartState[Sketch]

    @property
    def nothing(self) -> Sketch:
        return self._within_the_rules(Sketch())

    @cached_property
    def town(self) -> TownTables:
        return town_of(self.study)

    @cached_property
    def today(self) -> Sketch | None:
        """Today's service as it is, whatever kinds the mode has."""
        return sketch_of(self.parts(), self.study.service(TODAY), None) if self.study.today else None

    @cached_property
    def seeds(self) -> list[NetworkRoute]:
        """The routes that may be started: the study's, its alternatives' and generated ones."""
        study = self.study
        if self.whole_town:
            return []
        given = [own.line for service in study.alternatives for own in service.lines if own.trips is None]
        given += [] if study.keeps_todays_trips else study.lines
        parts = self.parts()
        seeds = (
            NetworkRoute(tuple(map(self._drafter.runnable, route.lines)))
            if parts.is_kept(route)
            else self._drawn_anew(route)
            for route in self._without_departures(given)
        )
        return [*filter(None, seeds), *self._generated_routes]

    def textbook_designs(self) -> list[Sketch]:
        """A pulse of loops, one for each sector of the town."""
        sectors = min(self.study.settings.service.fleet, _MOST_SECTORS)
        loops = [route for route in self._generated_routes[:sectors] if len(route.lines) == 1]
        pulse = pulse_of(self.parts(), loops) if self.kinds - {"zones"} else None
        return [] if pulse is None else [self._within_the_rules(pulse)]

    def parts(self) -> Preparer:
        return Preparer(self.study, self.brief, self._drafter, self._tabulator)

    def design_of(self, service: Service, plan: Plan | None) -> Sketch:
        return self._within_the_rules(sketch_of(self.parts(), service, plan))

    def walk(self, random: np.random.Generator) -> NetworkWalk:
        return NetworkWalk(self, random)

    def figures(self, design: Sketch) -> Figures:
        return self._reference.judge(design).figures

    def study_with(self, design: Sketch) -> tuple[Study, Sequence[str]]:
        study = self.study
        parts = self.parts()
        zones = tuple(named_zones(parts, design))
        if self.whole_town:
            others = (zone for zone in study.zones if zone.name != self.mode)
            return replace(study, zones=(*others, *(replace(zone, name=self.mode) for zone in zones))), ()
        lines = tuple(line for route in named_routes(parts, design) for line in listed_lines(parts, route))
        service = study.settings.service.model_copy(update={"require_trips": (), "forbid_trips": ()})
        settings = study.settings.model_copy(update={"service": service})
        return replace(study, settings=settings, lines=lines, zones=zones, alternatives=()), ()

    def faults_in_words(self, design: Sketch) -> list[str]:
        parts = self.parts()
        routes = [parts.route(route) for route in design.routes]
        faults = []
        if parts.chaining(design, routes).excess:
            needed = len(parts.blocks(routes).blocks) + sum(parts.zone(zone).vans for zone in design.zones)
            faults.append(
                f"service.fleet: it needs {needed} vehicles, more than the fleet or a type's count allows."
            )
        if apart := [
            route.name or route.lines[0].id
            for route in parts.not_meeting(Sketch(tuple(named_routes(parts, design))))
        ]:
            faults.append(f"design.meet: these routes call at none of its stops: {some(apart)}.")
        if unmet := parts.unmet_places(routes):
            faults.append(f"design.meet: no route calls at {some(unmet)}.")
        for promised, missing in zip(self.brief.serve, parts.missing_calls(routes), strict=True):
            if missing:
                wanted = f"{promised.calls} calls, at most {promised.longest_gap_s // 60} minutes apart"
                faults.append(f"design.serve: {promised.place.name} does not get its {wanted}.")
        if broken := parts.broken_promises(design):
            faults.append(f"lines.keep: these lines or trips do not run as asked: {some(broken)}.")
        return faults

    def changes(self, design: Sketch) -> list[PricedChange]:
        parts = self.parts()
        return changes_from_today(parts, named_routes(parts, design), named_zones(parts, design))

    @cached_property
    def _drafter(self) -> Drafter:
        return Drafter(self.study, self.brief)

    @cached_property
    def _tabulator(self) -> Tabulator:
        return Tabulator(self.study, self.town)

    @cached_property
    def _reference(self) -> Judge:
        days: list[SampleDay] = sample_days(
            self.study, NETWORK_WALK.reference_requests, np.random.default_rng(0), resampled=False
        )
        return Judge(self.parts(), self.town, days, self.today)

    @cached_property
    def _generated_routes(self) -> list[NetworkRoute]:
        return list(filter(None, map(self._drawn_anew, self._without_departures(self.generated))))

    def _without_departures(self, lines: Sequence[Line]) -> list[NetworkRoute]:
        layover_s = self.study.settings.service.layover_s
        bare = (replace(line, departures_s=(), headway_s=0, offset_s=0) for line in lines)
        return [self._of_allowed_kind(route.with_all(layover_s=layover_s)) for route in grouped(bare)]

    def _drawn_anew(self, route: NetworkRoute) -> NetworkRoute | None:
        unnamed = [
            replace(line, id=f"seed-{line.id}", opposite=line.opposite and f"seed-{line.opposite}", name=None)
            for line in route.lines
        ]
        return self._drafter.drawn(unnamed)

    def _within_the_rules(self, sketch: Sketch) -> Sketch:
        """The sketch with only the mode's kinds of part, and with the kept routes of today."""
        zones = sketch.zones if "zones" in self.kinds else ()
        if not self.kinds - {"zones"}:
            return Sketch((), zones)
        kept = grouped(line for line in self.brief.kept if line.departures_s)
        ids = {line.id for route in kept for line in route.lines}
        others = (
            NetworkRoute(tuple(line for line in route.lines if line.id not in ids)) for route in sketch.routes
        )
        routes = (route for route in (*kept, *others) if route.lines)
        return Sketch(tuple(map(self._of_allowed_kind, routes)), zones)

    def _of_allowed_kind(self, route: NetworkRoute) -> NetworkRoute:
        allowed = ("deviating" if route.deviates else "fixed") in self.kinds
        return route if allowed else route.with_all(deviates=not route.deviates)
