"""Double decomposition for whole networks: designs outside, and journeys, seats and spare time inside.

A network with few enough designs is searched by a tree, whose leaves are priced. Any other gets Benders cuts
on a linear master. Both hand their designs to the local search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.benders.network.competition import DayPrices
from planner.benders.network.design_tree import DesignTree, Node, count_designs
from planner.benders.network.ends import load_routing_kernels
from planner.benders.network.journeys import DayJourneys
from planner.benders.network.master import JourneyCuts, NetworkMaster
from planner.heuristics.trip_search import TripSearch
from scenarios.arrays import Bools


class Ascent(NamedTuple):
    """A number of steps on the prices, and the size of the first as a fraction of a rider's worth."""

    steps: int
    first_step: float


@dataclass(frozen=True)
class NetworkParameters:
    """Tuning of the decomposition of networks."""

    most_designs: float = 1e10
    """With more, counted before the fleet rules any out, a tree would not get near its leaves."""
    ascents: tuple[Ascent, ...] = (Ascent(12, 0.06), Ascent(36, 0.05), Ascent(100, 0.02))
    """A leaf gets the next of these each time that its bound is the least."""
    branchings_per_round: int = 40_000
    """For the rule on stalling, a round is this many branchings."""
    steps_per_round: int = 400
    """Or this many steps on the prices."""
    designs_per_round: int = 100
    """Or judging this many designs."""
    master_rounds: int = 40
    """Rounds of cuts on the linear master."""
    master_steps: int = 12
    """The steps on the prices for each."""
    spreads: tuple[float, float] = (0.08, 0.004)
    """The first and the last spread of riders' choices in them, as fractions of a rider's worth."""
    core_step: float = 0.25
    """Cuts are made at a point that moves this share of the way to each of the master's solutions."""
    master_round: float = 0.2
    """The share of a round that each counts as."""


NETWORKS = NetworkParameters()
_PROOF_EVERY = 0.05  # of a round: each proof is kept for the report, so they are spaced out


def decompose_network(local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
    """Raise the search's bound, and let the local search judge the designs that come up.

    Args:
        local_search: Holds the search and the first stage.
        days: Each training day's journeys on the first stage's trips.
    """
    search = local_search.search
    if search.gap_met or search.options.pricing == "heuristic":
        return
    if count_designs(local_search.first_stage) <= NETWORKS.most_designs:
        _TreeSearch(local_search, days).run()
    else:
        _cut_master(local_search, days)


class _TreeSearch:
    def __init__(self, local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
        self.local_search = local_search
        self.search = search = local_search.search
        self.first_stage = local_search.first_stage
        timetable = local_search.timetable
        self.weights = np.array([day.weight for day in timetable.study.train])
        with search.loading():
            self.tree = DesignTree(self.first_stage, [day.journeys for day in days], self.weights)
            if days[0].ends.routed.any():
                load_routing_kernels(timetable.trips[0])
        self.prices = [DayPrices(day, timetable.rider_worth, search.check) for day in days]
        self.settled = math.inf  # the least bound of the leaves that are done with

    def run(self) -> None:
        search = self.search
        search.enter("branching on headways" if self.tree.depth else "pricing seats and spare time")
        while self.tree.open and self.tree.open[0].bound < search.objective and not search.gap_met:
            work = 0.0
            while work < _PROOF_EVERY and self.tree.open:
                search.check()
                work += self._visit(self.tree.pop())
            bound = min(self.settled, search.objective, *(node.bound for node in self.tree.open[:1]))
            if math.isfinite(bound):
                search.prove(bound)
            search.end_round(work)

    def _visit(self, node: Node) -> float:
        """Branch on a node, or judge and price a leaf. Return the work, as a share of a round."""
        if len(node.picks) < self.tree.depth:
            self.tree.branch(node, self.search.objective)
            return 1 / NETWORKS.branchings_per_round
        chosen = self.tree.design(node)
        cost = self.first_stage.cost(chosen)
        if cost == math.inf or node.bound >= self.search.objective:
            return 1 / NETWORKS.branchings_per_round
        work = 0.0
        if node.visits == 0 and self.tree.depth:
            self.local_search.consider(chosen)
            work += 1 / NETWORKS.designs_per_round
        if node.visits == len(NETWORKS.ascents) or node.bound >= self.settled:
            self.settled = min(self.settled, node.bound)
            return work
        ascent = NETWORKS.ascents[node.visits]
        bound = max(node.bound, cost + self._priced(chosen, ascent))
        self.tree.push(Node(bound, node.picks, node.visits + 1))
        return work + ascent.steps / NETWORKS.steps_per_round

    def _priced(self, chosen: Bools, ascent: Ascent) -> float:
        return float(self.weights @ self.search.each(lambda day: day.bound(chosen, *ascent), self.prices))


def _cut_master(local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
    """Benders rounds with in-out separation (Ben-Ameur and Neto 2007), from around the best plan."""
    search = local_search.search
    timetable = local_search.timetable
    weights = np.array([day.weight for day in timetable.study.train])
    master = NetworkMaster(local_search.first_stage, days, weights)
    cutters = [JourneyCuts(day) for day in days]
    best = np.isin(local_search.first_stage.trips, search.best.trips if search.best else ())
    core = np.maximum((best + best.mean()) / 2, timetable.required[local_search.first_stage.trips])
    spreads = timetable.rider_worth * np.geomspace(
        *NETWORKS.spreads, NETWORKS.master_rounds * NETWORKS.master_steps
    )
    search.enter("Benders rounds", steps=NETWORKS.master_rounds)
    for own in np.split(spreads, NETWORKS.master_rounds):
        master.add(search.each(JourneyCuts.near, cutters, [core] * len(days), [own] * len(days)))
        if (bound := master.solve()) is None:
            return
        search.prove(bound)
        if search.gap_met:
            return
        core = core + NETWORKS.core_step * (master.trip_values - core)
        search.step()
        search.end_round(NETWORKS.master_round)
