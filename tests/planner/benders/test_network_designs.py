"""The tree and the master of a network, against trying every design."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from planner.benders.network import master
from planner.benders.network.best_journeys import BestJourneys
from planner.benders.network.design_tree import DesignTree
from planner.benders.network.journeys import DayJourneys
from planner.model.first_stage import FirstStage
from planner.model.timetable import Timetable
from tests.planner.cases import varied_network
from tests.planner.model.services import mixed_network
from tests.towns import with_settings

SEEDS = [0, 1, 2, 3, 4, 5, 7]  # in the one left out, the given trips take the whole fleet


@cache
def case(seed):
    """A first stage, its days and their weights, and each design that may run with what it costs at least."""
    rules = {"requests": 12, "fleet": 2, "timetable": "free" if seed % 4 == 3 else "clock-face"}
    if seed % 4 == 2:
        timetable = Timetable(mixed_network(seed, further_lines=True, **rules | {"fleet": 3}), "mix")
    else:
        timetable = Timetable(varied_network(seed, **rules))
    if seed % 4 == 1:
        named = f"service.require_trips=['{timetable.trips[1].id}']"
        timetable = Timetable(with_settings(timetable.study, named))
    first_stage = FirstStage(timetable, np.flatnonzero(~timetable.forbidden))
    trips = [timetable.trips[trip] for trip in first_stage.trips]
    days = [DayJourneys(trips, timetable.pattern.all_offers(day, trips)) for day in timetable.study.train]
    weights = np.array([day.weight for day in timetable.study.train])
    designs = {}
    for flags in product(*([True] if timetable.required[trip.index] else [False, True] for trip in trips)):
        if first_stage.cost(np.array(flags)) < np.inf:
            designs[flags] = [riding_cost(day.journeys, flags) for day in days]
    return first_stage, days, weights, designs


def riding_cost(journeys, running):
    best = {}
    for request, cost, first, last in zip(journeys.request, journeys.cost, *journeys.trips, strict=True):
        if running[first] and running[last]:
            best[request] = min(best.get(request, 0), cost)
    return sum(best.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_has_a_leaf_for_every_design_at_the_cost_of_its_best_journeys(seed):
    first_stage, days, weights, designs = case(seed)
    tree = DesignTree(first_stage, BestJourneys([day.journeys for day in days], weights))
    leaves = {}
    while tree.open:
        node = tree.pop()
        if len(node.picks) < tree.depth:
            tree.branch(node, np.inf)
        else:
            leaves[tuple(tree.design(node).tolist())] = node.bound
    assert len(designs) > 1
    for flags, costs in designs.items():
        assert leaves[flags] == pytest.approx(first_stage.costs @ flags + weights @ costs)
    # Only the empty runs between trips are left for the leaves to rule out.
    assert first_stage.timetable.chains_trips or set(leaves) == set(designs)


@pytest.mark.parametrize("most_arcs", [0, 1000])
def test_no_cut_overstates_a_design_and_the_master_comes_near_the_best(most_arcs, monkeypatch):
    monkeypatch.setattr(master, "_MOST_ARCS", most_arcs)
    gaps = []
    for first_stage, days, weights, designs in map(case, SEEDS):
        program = master.NetworkMaster(first_stage, days, weights)
        cutters = [master.JourneyCuts(day) for day in days]
        best = min(first_stage.cost(np.array(flags)) + weights @ costs for flags, costs in designs.items())
        first = bound = program.solve()
        core = np.full(len(first_stage.trips), 0.5)
        for spread in np.geomspace(0.1, 0.005, 12) * first_stage.timetable.rider_worth:
            cuts = [cutter.near(core, np.full(20, spread)) for cutter in cutters]
            for day, cut in enumerate(cuts):
                stated = cut.constant + np.array(list(designs)) @ cut.slopes
                assert (stated <= np.array(list(designs.values()))[:, day] + 1e-6).all()
            program.add(cuts)
            bound = program.solve()
            assert bound <= best + 1e-6
            core = (core + program.trip_values) / 2
        gaps.append((best - first, best - bound))
    before, after = np.sum(gaps, axis=0)
    assert after < 0.5 * before
