"""The whole problem as one integer program, in any of four formulations of the second stage."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.classic.block import SINK, SOURCE, Arc, Block, follow
from planner.classic.compact import add_times_and_limits, compact_arcs
from planner.classic.first_stage import FirstStage
from planner.classic.itineraries import itinerary_arcs
from planner.classic.segments import segment_arcs
from planner.classic.size import Size, require_one_free_end
from planner.classic.subpaths import labelled_routes, path_arcs, subpath_arcs
from planner.options import Formulation
from planner.rides import Run
from planner.search import Search, StoppedError
from planner.timetable import Timetable
from scenarios.arrays import Floats


@dataclass(frozen=True, eq=False)
class _Flow:
    """A block's arcs, whose variables are numbered from `first`."""

    block: Block
    arcs: Sequence[Arc]
    first: int

    def run(self, stage: FirstStage, values: Floats) -> Run:
        taken = np.flatnonzero(values[self.first : self.first + len(self.arcs)] > 0.5)
        moves = follow([self.arcs[arc] for arc in taken.tolist()])
        return self.block.run(moves, stage.connections(values, self.block))


def run(timetable: Timetable, search: Search) -> None:
    options = search.options
    stage, flows = _build(timetable, search)
    search.enter("one-piece model")
    solution = stage.model.solve(
        options.solver,
        time_limit_s=search.remaining_s,
        gap=options.gap / (1 + options.gap),
        should_stop=lambda: search.interrupted,
    )
    if solution.status == "infeasible":
        stage.refuse_infeasible()
    if (values := solution.values) is not None:
        running = [flow for flow in flows if values[flow.block.position] > 0.5]
        days = [
            [flow.run(stage, values) for flow in running if flow.block.day is day]
            for day in stage.problem.days
        ]
        stage.propose(values, days)
    search.prove(solution.bound)
    if solution.status == "stopped":
        raise StoppedError


def second_stage_arcs(block: Block, formulation: Formulation, size: Size) -> list[Arc]:
    if formulation == "segment":
        return segment_arcs(block, size)
    if formulation == "compact":
        return compact_arcs(block, size)
    if block.day.timetable.pattern.deviates_at_both_ends:
        arcs = itinerary_arcs(block, size)
    else:
        arcs = subpath_arcs(block, labelled_routes(block), size)
    return path_arcs(arcs, size) if formulation == "path" else arcs


def _build(timetable: Timetable, search: Search) -> tuple[FirstStage, list[_Flow]]:
    formulation = search.options.formulation
    name, of_subpaths = f"--formulation {formulation}", formulation in ("subpath", "path")
    if not of_subpaths:
        require_one_free_end(name, timetable, "--formulation subpath or --method dd")
    size = Size(name, timetable, search)
    every_route = of_subpaths and not timetable.pattern.deviates_at_both_ends
    stage = FirstStage(size.problem(every_route=every_route))
    search.enter("enumerating")
    networks = []
    for block in stage.blocks:
        networks.append(second_stage_arcs(block, formulation, size))
        size.count(len(networks[-1]), len(block.rows))
    flows = []
    for block, arcs in zip(stage.blocks, networks, strict=True):
        search.check()
        flows.append(_add_flow(stage, block, arcs))
        if formulation == "compact":
            add_times_and_limits(stage.model, block, arcs, flows[-1].first, block.position)
    return stage, flows


def _add_flow(stage: FirstStage, block: Block, arcs: Sequence[Arc]) -> _Flow:
    """A trip that runs follows one path from source to sink, and serves only the offers assigned to it."""
    model, first = stage.model, len(stage.model.costs)
    balance: dict[Hashable, dict[int, int]] = defaultdict(dict, {SOURCE: {block.position: -1}})
    serving: dict[int, list[int]] = defaultdict(list)
    for tail, head, move in arcs:
        variable = model.variable(block.day.day.weight * move.cost, integer=True)
        balance[tail][variable], balance[head][variable] = 1, -1
        for offer in move.served:
            serving[offer].append(variable)
    for node, terms in balance.items():
        if node != SINK:
            model.row(list(terms), list(terms.values()), 0, 0)
    for offer, variables in serving.items():
        assignments = stage.assignments(block, offer)
        model.row([*variables, *assignments], [1] * len(variables) + [-1] * len(assignments), high=0)
    return _Flow(block, arcs, first)
