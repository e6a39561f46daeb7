"""Best-first branch and bound over whole designs, which settles one line's headway and offset at each level.

A node's bound lets every trip run that might still fit the fleet, and gives each request its best journey on
those. That is weak near the root but exact at a leaf, where a linear program mixes fractions of timetables
that no fleet could run together.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.benders.network.best_journeys import BestJourneys
from planner.model.first_stage import FirstStage
from scenarios.arrays import Bools, Floats, Ints, starts_of


class Node(NamedTuple):
    """The designs that begin with these `picks`. A leaf has one for each slot, and has had `visits`."""

    bound: float
    picks: tuple[int, ...]
    visits: int = 0


@dataclass(frozen=True, eq=False)
class Slot:
    """A decision: one of `options`, each a set of trips. With headways it is one `line` in one `period`."""

    options: list[Ints]
    line: int = -1
    period: int = -1


def slots_of(first_stage: FirstStage) -> list[Slot]:
    """Decisions that between them give every design, beside the required trips."""
    timetable = first_stage.timetable
    required = timetable.required[first_stage.trips]
    nothing = np.zeros(0, dtype=np.int64)
    if not timetable.clock_face:
        return [Slot([nothing, np.array([trip])]) for trip in np.flatnonzero(~required)]
    options = defaultdict[tuple[int, int], list[Ints]](lambda: [nothing])
    for headway, trips in first_stage.headways.items():
        options[headway.line, headway.period].append(trips)
    slots = []
    for (line, period), own in options.items():
        needed = required[np.unique(np.concatenate(own))].sum()
        slots.append(Slot([trips for trips in own if required[trips].sum() == needed], line, period))
    return slots


def count_designs(first_stage: FirstStage) -> int:
    """How many leaves the tree has before the fleet rules any out."""
    return math.prod(len(slot.options) for slot in slots_of(first_stage))


class DesignTree:
    """Every design lies under one of the `open` nodes or was given up, so the least bound among them is true.

    Args:
        first_stage: The rules on designs.
        journeys: Those on its trips.
    """

    def __init__(self, first_stage: FirstStage, journeys: BestJourneys) -> None:
        self._journeys = journeys
        self._required: Bools = first_stage.timetable.required[first_stage.trips]
        slots = self._by_importance(slots_of(first_stage))
        self.depth = len(slots)
        self._slot = np.repeat(np.arange(len(slots)), [len(slot.options) for slot in slots])
        self._slot_start = starts_of(self._slot, len(slots))
        # Options by trips, without the required ones. Floats, since products of them are quick.
        self._adds = np.zeros((len(self._slot), len(self._required)), dtype=np.float32)
        for row, trips in zip(self._adds, (trips for slot in slots for trips in slot.options), strict=True):
            row[trips] = ~self._required[trips]
        self._costs = self._adds @ first_stage.costs
        self._required_cost = float(first_stage.costs @ self._required)
        self._uses, self._room = self._packing_rows(first_stage, slots)
        self.open = [Node(-math.inf, ())]

    def design(self, node: Node) -> Bools:
        """The trips that a node has settled on."""
        chosen: Bools = self._required | self._adds[list(node.picks)].any(axis=0)
        return chosen

    def push(self, node: Node) -> None:
        heapq.heappush(self.open, node)

    def pop(self) -> Node:
        """Take out the node of least bound."""
        return heapq.heappop(self.open)

    def branch(self, node: Node, cutoff: float) -> None:
        """Open those of a node's children that fit the fleet, and whose bounds are below `cutoff`."""
        first, later = self._slot_start[len(node.picks) : len(node.picks) + 2]
        room = self._room - self._uses[list(node.picks)].sum(axis=0) - self._uses[first:later]
        fitting = (room >= 0).all(axis=1)
        picks = first + np.flatnonzero(fitting)
        possible = (self._uses[later:] <= room[fitting, None]).all(axis=2)
        running = self.design(node) | (self._adds[picks] + possible @ self._adds[later:] > 0)
        slot_start = self._slot_start[len(node.picks) + 1 : -1] - later
        to_come = np.minimum.reduceat(np.where(possible, self._costs[later:], np.inf), slot_start, axis=1)
        settled = self._required_cost + self._costs[list(node.picks)].sum()
        bounds = settled + self._costs[picks] + to_come.sum(axis=1) + self._journeys.costs(running)
        for pick, bound in zip(picks.tolist(), bounds.tolist(), strict=True):
            if bound < cutoff:
                self.push(Node(max(bound, node.bound), (*node.picks, pick)))

    def _by_importance(self, slots: list[Slot]) -> list[Slot]:
        """First the slots without which riders would lose most, since settling them raises bounds most."""
        without = np.ones((len(slots), len(self._required)), dtype=bool)
        for row, slot in zip(without, slots, strict=True):
            row[np.concatenate([np.zeros(0, dtype=np.int64), *slot.options])] = False
        return [slots[at] for at in np.argsort(-self._journeys.costs(without), kind="stable")]

    def _packing_rows(self, first_stage: FirstStage, slots: Sequence[Slot]) -> tuple[Floats, Floats]:
        """Rules that no later pick can mend: what each option (row) uses of each (column), and limits."""
        rules = first_stage.linear
        packing = np.flatnonzero(rules.rows.minimum(0).sum(axis=1) == 0)
        rows = rules.rows[packing][:, : len(self._required)]
        uses = list(rows @ self._adds.T.astype(float))
        limits = list(rules.limits[packing] - rows @ self._required + 1e-6)
        runs = np.array([len(trips) > 0 for slot in slots for trips in slot.options], dtype=bool)
        line = np.array([slot.line for slot in slots], dtype=np.int64)[self._slot]
        period = np.array([slot.period for slot in slots], dtype=np.int64)[self._slot]
        for within in (period == one for one in np.unique(period[period >= 0])):
            uses.append(within & runs & np.isin(line, [route[0] for route in first_stage.routes]))
            limits.append(first_stage.timetable.study.settings.service.most_lines)
            for one, other in (
                pair for route in first_stage.routes if len(route) == 2 for pair in (route, route[::-1])
            ):
                uses.append(within & np.where(runs, line == one, line == other))
                limits.append(1)
        # A clock-face timetable repeats its rows every hour.
        distinct = np.unique(np.column_stack([np.reshape(uses, (len(limits), len(runs))), limits]), axis=0)
        return np.ascontiguousarray(distinct[:, :-1].T), distinct[:, -1]
