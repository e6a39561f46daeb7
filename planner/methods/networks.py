"""Double decomposition for whole networks: designs outside, and journeys, seats and spare time inside.

A network with few enough designs is searched by a tree, whose leaves are priced. Any other gets Benders cuts
on a linear master. Both hand their designs to the local search.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.benders.network.best_journeys import BestJourneys
from planner.benders.network.competition import DayPrices
from planner.benders.network.design_tree import DesignTree, Node, count_designs
from planner.benders.network.ends import load_routing_kernels
from planner.benders.network.journeys import DayJourneys
from planner.benders.network.master import JourneyCuts, NetworkMaster
from planner.heuristics.trip_search import TripSearch
from planner.progress import StalledError
from scenarios.arrays import Bools, Floats


class Ascent(NamedTuple):
    """A number of steps on the prices, and the size of the first as a fraction of a rider's worth."""

    steps: int
    first_step: float


@dataclass(frozen=True)
class NetworkParameters:
    """Tuning of the decomposition of networks."""

    most_designs: float = 1e10
    """With more, counted before the fleet rules any out, a tree would not get near its leaves."""
    ascents: tuple[Ascent, ...] = (Ascent(20, 0.15), Ascent(30, 0.04), Ascent(100, 0.02))
    """A leaf gets the next of these each time that its bound is the least."""
    branchings_per_round: int = 8_000
    """For the rule on stalling, a round is this many branchings."""
    journeys_per_round: float = 2e9
    """Or fewer, if between them they would look at more journeys than this."""
    steps_per_round: int = 250
    """Or this many steps on the prices."""
    steps_per_design: int = 15
    """Judging a design counts as this many of those."""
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
_LEAST_RISE = 1e-6  # a smaller one is numerical noise
_PROOF_EVERY = 0.05  # of a round: each proof is kept for the report, so they are spaced out


def decompose_network(local_search: TripSearch, days: Sequence[DayJourneys]) -> bool:
    """Raise the search's bound, and let the local search improve on the designs that come up.

    Args:
        local_search: Holds the search and the first stage.
        days: Each training day's journeys on the first stage's trips.

    Returns:
        Whether it ended because more work had stopped paying.
    """
    search = local_search.search
    if search.gap_met or search.options.pricing == "heuristic":
        return False
    few_designs = count_designs(local_search.first_stage) <= NETWORKS.most_designs
    decomposition = (_TreeSearch if few_designs else _BendersRounds)(local_search, days)
    stalled = False
    try:
        decomposition.run()
    except StalledError:
        stalled = True
    if not search.gap_met and not decomposition.saw_every_design:
        local_search.explore(decomposition.least_cost, decomposition.starts())
    return stalled and not search.gap_met


class _Decomposition(ABC):
    def __init__(self, local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
        self.local_search = local_search
        self.search = local_search.search
        self.first_stage = local_search.first_stage
        self.timetable = local_search.timetable
        self.days = days
        self.weights = np.array([day.weight for day in self.timetable.study.train])
        self.journeys = BestJourneys([day.journeys for day in days], self.weights)

    @abstractmethod
    def run(self) -> None:
        """Raise the bound, until the gap is met or there is nothing left to do."""

    @property
    def saw_every_design(self) -> bool:
        """Whether each design was either judged or ruled out, so that local search has nothing to find."""
        return not self.local_search.has_choice

    def starts(self) -> list[Bools]:
        """Designs for the local search to start from, beside the best plan's."""
        return []

    def least_cost(self, chosen: Bools) -> float:
        """A bound on a design's cost, which takes no routing."""
        return float(self.first_stage.costs @ chosen + self.journeys.costs(chosen[None])[0])


class _TreeSearch(_Decomposition):
    """The prices found at one leaf stay with its trips, and bound the other designs that run them."""

    def __init__(self, local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
        super().__init__(local_search, days)
        with self.search.loading():
            self.tree = DesignTree(self.first_stage, self.journeys)
            if days[0].ends.routed.any():
                load_routing_kernels(self.timetable.trips[0])
        self.prices = [DayPrices(day, self.timetable.rider_worth, self.search.check) for day in days]
        self.settled = math.inf  # the least bound of the leaves that are done with
        self._priced_journeys: BestJourneys | None = None
        journeys = sum(len(day.journeys) for day in days)
        self._branching_work = max(1 / NETWORKS.branchings_per_round, journeys / NETWORKS.journeys_per_round)
        # The last ascent gains little, so it is only for those who ask for a gap or give a time.
        self._ascents = NETWORKS.ascents[: -1 if self.search.options.stop_when_stalled else None]

    def run(self) -> None:
        search = self.search
        search.enter("branching on headways" if self.tree.depth else "pricing seats and spare time")
        while self.tree.open and not search.gap_met:
            work = 0.0
            while work < _PROOF_EVERY and self.tree.open:
                search.check()
                work += self._visit(self.tree.pop())
            bound = min(self.settled, search.objective, *(node.bound for node in self.tree.open[:1]))
            if math.isfinite(bound):
                search.prove(bound)
            if self.tree.open:
                search.end_round(work)

    @property
    def saw_every_design(self) -> bool:
        return all(node.visits for node in self.tree.open)

    def least_cost(self, chosen: Bools) -> float:
        if self._priced_journeys is None:
            self._priced_journeys = BestJourneys([day.priced_journeys() for day in self.prices], self.weights)
        net_costs = self.first_stage.costs - self.weights @ [day.earnings for day in self.prices]
        priced = float(net_costs @ chosen + self._priced_journeys.costs(chosen[None])[0])
        return max(priced, super().least_cost(chosen))

    def _visit(self, node: Node) -> float:
        """Branch on a node, or bound a leaf more closely. Return the work, as a share of a round."""
        tree = self.tree
        if node.bound >= self.search.objective:
            tree.open.clear()
        elif len(node.picks) < tree.depth:
            tree.branch(node, self.search.objective)
        elif tree.depth and (shared := self.least_cost(tree.design(node))) > node.bound + _LEAST_RISE:
            tree.push(node._replace(bound=shared))
        elif (cost := self.first_stage.cost(tree.design(node))) < math.inf:
            return self._price(node, cost)
        return self._branching_work

    def _price(self, leaf: Node, first_stage_cost: float) -> float:
        """Give a leaf its next ascent, and offer its design to the local search."""
        chosen = self.tree.design(leaf)
        steps = 0
        if leaf.visits == 0 and self.local_search.has_choice:
            self.local_search.consider(chosen)
            steps += NETWORKS.steps_per_design
        if leaf.visits == len(self._ascents) or leaf.bound >= self.settled:
            self.settled = min(self.settled, leaf.bound)
        else:
            ascent = self._ascents[leaf.visits]
            days = self.search.each(lambda day: day.bound(chosen, *ascent), self.prices)
            self._priced_journeys = None
            bound = max(leaf.bound, first_stage_cost + float(self.weights @ days))
            self.tree.push(Node(bound, leaf.picks, leaf.visits + 1))
            steps += ascent.steps
        return steps / NETWORKS.steps_per_round


class _BendersRounds(_Decomposition):
    """Cuts are made by in-out separation (Ben-Ameur and Neto 2007), from around the best plan."""

    def __init__(self, local_search: TripSearch, days: Sequence[DayJourneys]) -> None:
        super().__init__(local_search, days)
        trips = self.first_stage.trips
        best = np.isin(trips, self.search.best.trips if self.search.best else ())
        self.core: Floats = np.maximum((best + best.mean()) / 2, self.timetable.required[trips])

    def run(self) -> None:
        search = self.search
        master = NetworkMaster(self.first_stage, self.days, self.weights)
        cutters = [JourneyCuts(day) for day in self.days]
        steps = NETWORKS.master_rounds * NETWORKS.master_steps
        spreads = self.timetable.rider_worth * np.geomspace(*NETWORKS.spreads, steps)
        search.enter("Benders rounds", steps=NETWORKS.master_rounds)
        for own in np.split(spreads, NETWORKS.master_rounds):
            master.add(search.each(partial(JourneyCuts.near, trip_values=self.core, spreads=own), cutters))
            bound = master.solve()
            if bound is None:
                return
            search.prove(bound)
            if search.gap_met:
                return
            self.core = self.core + NETWORKS.core_step * (master.trip_values - self.core)
            search.step()
            search.end_round(NETWORKS.master_round)

    def starts(self) -> list[Bools]:
        return [self.local_search.following(self.core)]
