"""The extensive form: one integer program, in any of the paper's four formulations (Section 3.4)."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.methods.classic.assignment import AssignmentModel
from planner.methods.classic.compact import add_times_and_limits, compact_arcs
from planner.methods.classic.itineraries import itinerary_arcs
from planner.methods.classic.segments import segment_arcs
from planner.methods.classic.size import SizeGuard, require_one_free_end
from planner.methods.classic.subpaths import labelled_routes, path_arcs, subpath_arcs
from planner.methods.classic.trip_day import SINK, SOURCE, Arc, TripDay, follow
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.options import Formulation
from planner.progress import Search, StoppedError
from scenarios.arrays import Floats


@dataclass(frozen=True, eq=False)
class _Flow:
    """A trip's arcs, whose variables are numbered from `first`."""

    trip_day: TripDay
    arcs: Sequence[Arc]
    first: int

    def run(self, stage: AssignmentModel, values: Floats) -> Run:
        taken = np.flatnonzero(values[self.first : self.first + len(self.arcs)] > 0.5)
        moves = follow([self.arcs[arc] for arc in taken.tolist()])
        return self.trip_day.run(moves, stage.connections(values, self.trip_day))


def run(timetable: Timetable, search: Search) -> None:
    """Build the extensive form, hand it to the solver, and report its solution and bound."""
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
        running = [flow for flow in flows if values[flow.trip_day.position] > 0.5]
        days = [
            [flow.run(stage, values) for flow in running if flow.trip_day.day is day]
            for day in stage.problem.days
        ]
        stage.propose(values, days)
    search.prove(solution.bound)
    if solution.status == "stopped":
        raise StoppedError


def second_stage_arcs(trip_day: TripDay, formulation: Formulation, size: SizeGuard) -> list[Arc]:
    """The network whose paths from source to sink are the trip's runs, in this formulation."""
    if formulation == "segment":
        return segment_arcs(trip_day, size)
    if formulation == "compact":
        return compact_arcs(trip_day, size)
    if trip_day.day.timetable.pattern.deviates_at_both_ends:
        arcs = itinerary_arcs(trip_day, size)
    else:
        arcs = subpath_arcs(trip_day, labelled_routes(trip_day), size)
    return path_arcs(arcs, size) if formulation == "path" else arcs


def _build(timetable: Timetable, search: Search) -> tuple[AssignmentModel, list[_Flow]]:
    formulation = search.options.formulation
    name = f"--formulation {formulation}"
    of_subpaths = formulation in ("subpath", "path")
    if not of_subpaths:
        require_one_free_end(name, timetable, "--formulation subpath or --method dd")
    size = SizeGuard(name, timetable, search)
    every_route = of_subpaths and not timetable.pattern.deviates_at_both_ends
    stage = AssignmentModel(size.problem(every_route=every_route))
    search.enter("enumerating")
    networks = []
    for trip_day in stage.trip_days:
        networks.append(second_stage_arcs(trip_day, formulation, size))
        size.count(len(networks[-1]), len(trip_day.rows))
    flows = []
    for trip_day, arcs in zip(stage.trip_days, networks, strict=True):
        search.check()
        flows.append(_add_flow(stage, trip_day, arcs))
        if formulation == "compact":
            add_times_and_limits(stage.model, trip_day, arcs, flows[-1].first, trip_day.position)
    return stage, flows


def _add_flow(stage: AssignmentModel, trip_day: TripDay, arcs: Sequence[Arc]) -> _Flow:
    """A trip that runs follows one path from source to sink, and serves only the offers assigned to it."""
    model = stage.model
    first = len(stage.model.costs)
    balance: dict[Hashable, dict[int, int]] = defaultdict(dict, {SOURCE: {trip_day.position: -1}})
    serving: dict[int, list[int]] = defaultdict(list)
    for tail, head, move in arcs:
        variable = model.variable(trip_day.day.day.weight * move.cost, integer=True)
        balance[tail][variable] = 1
        balance[head][variable] = -1
        for offer in move.served:
            serving[offer].append(variable)
    for node, terms in balance.items():
        if node != SINK:
            model.row(list(terms), list(terms.values()), 0, 0)
    for offer, variables in serving.items():
        assignments = stage.assignments(trip_day, offer)
        model.row([*variables, *assignments], [1] * len(variables) + [-1] * len(assignments), high=0)
    return _Flow(trip_day, arcs, first)
