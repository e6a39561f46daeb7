"""What all edits of a network share: the rules of the mode, and chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from planner.design.networks.drafting import Drafter
from planner.design.networks.judge import JudgedSketch
from planner.design.networks.parts import Preparer
from planner.design.networks.sketch import NetworkRoute, Sketch
from scenarios.settings import PartKind
from scenarios.study import Study

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Editing:
    """One walk's means of editing.

    Attributes:
        parts: Knows the study, the brief and today's routes.
        kinds: The parts that the mode may use.
        seeds: Routes without departures, which may be started.
        random: Draws everything.
    """

    parts: Preparer
    kinds: frozenset[PartKind]
    seeds: Sequence[NetworkRoute]
    random: np.random.Generator

    @property
    def study(self) -> Study:
        return self.parts.study

    @property
    def drafter(self) -> Drafter:
        return self.parts.drafter

    def one(self, items: Sequence[Item]) -> Item | None:
        """One of them at random, if there are any."""
        return items[int(self.random.integers(len(items)))] if len(items) else None

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def some_steps(self) -> int:
        """A small whole number, above or below zero."""
        return int(self.random.geometric(0.5)) * (1 if self.chance(0.5) else -1)

    def free_route(self, sketch: Sketch) -> NetworkRoute | None:
        """A route whose stops and running times may change."""
        return self.one([route for route in sketch.routes if not self.parts.is_kept(route)])

    def wanted_stations(self, current: JudgedSketch, count: int) -> list[int]:
        """Stations where riders are left behind, or now and then any, or a stop that must be served."""
        promised = [station for one in self.parts.brief.serve for station in sorted(one.place.stations)]
        promised += sorted(self.parts.brief.meeting_stations)
        if {"design.serve", "design.meet"} & set(current.figures.faults) and self.chance(0.3):
            return [promised[self.random.integers(len(promised))]]
        wanted = current.detail.wanted
        if not len(wanted) or self.chance(0.15):
            wanted = np.arange(len(self.study.drive_s))
        return [
            self.drafter.preferred(station)
            for station in wanted[self.random.integers(len(wanted), size=count)].tolist()
        ]

    def draws_deviating(self) -> bool:
        """Whether a route that is started deviates."""
        return "deviating" in self.kinds and ("fixed" not in self.kinds or self.chance(0.6))
