"""Multi-cut Benders decomposition as the paper states it (Sections 4.1 to 4.3, Algorithm 1).

The master chooses trips and assigns requests to them, and there is a subproblem and a cut for each trip and
day.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.benders.subproblems import Subproblems
from planner.heuristics.warm_start import warm_start
from planner.methods.classic.assignment import AssignmentModel
from planner.methods.classic.extensive import second_stage_arcs
from planner.methods.classic.size import SizeGuard, require_one_free_end
from planner.methods.classic.subpaths import labelled_routes, subpath_arcs
from planner.methods.classic.subproblem import TOLERANCE, Subproblem, TripCut
from planner.methods.classic.trip_day import TripDay
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.progress import Search
from planner.second_stage.day_problem import DayProblem
from planner.solvers import Solution
from scenarios.arrays import Floats


@dataclass(frozen=True)
class PerTripParameters:
    """Limits on each solve of the master."""

    master_time_fraction: float = 0.25
    """Its part of the time left. A master that took it all would never be followed by cuts or a plan."""
    least_master_s: float = 2.0
    """It gets at least this long, if that much is left."""
    round_work: float = 0.02
    """The work of a round, as a share of one of `dd`. These cuts close a gap slowly."""
    master_gap_divisor: int = 2
    """It is solved to the requested gap divided by this."""


PER_TRIP = PerTripParameters()


def run(timetable: Timetable, search: Search) -> None:
    """`dd-trip` generates subpaths by pricing the kernel's routes, and `benders` enumerates them first."""
    name = f"--method {search.options.method}"
    generate = search.options.method == "dd-trip"
    if generate:
        require_one_free_end(name, timetable, "--method dd or --method benders")
    size = SizeGuard(name, timetable, search)
    every_route = not timetable.pattern.deviates_at_both_ends
    stage = AssignmentModel(size.problem(every_route=every_route, enumerated=not generate))
    subproblem = _generating if generate else _enumerating
    _decompose(stage, {trip_day: subproblem(trip_day, size) for trip_day in stage.trip_days})


def _generating(trip_day: TripDay, size: SizeGuard) -> Subproblem:
    trip_day.day.check()
    routes = labelled_routes(trip_day)
    return Subproblem(
        lambda prices: subpath_arcs(trip_day, routes, size, prices.tolist()), _gains(trip_day), generate=True
    )


def _enumerating(trip_day: TripDay, size: SizeGuard) -> Subproblem:
    arcs = second_stage_arcs(trip_day, "subpath", size)
    size.count(len(arcs), len(trip_day.rows))
    return Subproblem(lambda _: arcs, _gains(trip_day), generate=False)


def _decompose(stage: AssignmentModel, subproblems: dict[TripDay, Subproblem]) -> None:
    problem = stage.problem
    search = stage.problem.search
    master = _AssignmentMaster(stage, subproblems)
    day_subproblems = Subproblems(problem)
    prices: list[Floats] = [np.zeros(len(day.constraints.limit)) for day in problem.days]
    if search.options.warm_start:
        prices = warm_start(day_subproblems).prices
        if not search.gap_met:
            master.add_cuts_at(prices)
    search.enter("Benders rounds")
    while not search.gap_met:
        search.end_round(PER_TRIP.round_work)
        solution = master.solve()
        search.prove(solution.bound)
        if (values := solution.values) is None:
            continue
        stage.propose(values, [_runs(stage, values, day) for day in problem.days])
        if not search.gap_met and not master.add_violated_cuts(values) and solution.status == "optimal":
            # What is left is the subproblems' integrality gap. Integer runs may want other assignments.
            day_subproblems.operate(stage.chosen(values), prices)
            return


class _AssignmentMaster:
    def __init__(self, stage: AssignmentModel, subproblems: dict[TripDay, Subproblem]) -> None:
        self.stage = stage
        self.subproblems = subproblems
        self._estimate = {
            trip_day: stage.model.variable(trip_day.day.day.weight, -math.inf, 0)
            for trip_day in stage.trip_days
            if trip_day.rows
        }
        self._made: set[tuple[TripDay, bytes]] = set()
        # Two cuts bound each estimate from the start: with every rider free, and with none worth taking.
        for trip_day in self._estimate:
            for prices in (np.zeros(len(trip_day.rows)), subproblems[trip_day].gains):
                self._add(trip_day, subproblems[trip_day].cut(prices))

    def solve(self) -> Solution:
        search = self.stage.problem.search
        limit_s = min(
            max(PER_TRIP.master_time_fraction * search.remaining_s, PER_TRIP.least_master_s),
            search.remaining_s,
        )
        solution = self.stage.model.solve(
            search.options.solver,
            time_limit_s=limit_s,
            gap=search.options.gap / PER_TRIP.master_gap_divisor,
            should_stop=lambda: search.interrupted,
        )
        if solution.status == "infeasible":
            self.stage.refuse_infeasible()
        return solution

    def add_cuts_at(self, prices: list[Floats]) -> None:
        """Turn each day's prices on its riders into a cut for every trip."""
        of_offers = {}
        for day, own in zip(self.stage.problem.days, prices, strict=True):
            riding = day.use_prices(own)[: day.constraints.first_standby]
            of_offers[day] = np.minimum.reduceat(riding, day.constraints.use_start[:-1])
        for trip_day in self._estimate:
            self._add(trip_day, self.subproblems[trip_day].cut(of_offers[trip_day.day][trip_day.rows]))

    def add_violated_cuts(self, values: Floats) -> bool:
        added = False
        for trip_day, estimate in self._estimate.items():
            if values[trip_day.position] > 0.5:
                offers = range(len(trip_day.rows))
                assigned = np.array([values[self.stage.assignments(trip_day, each)].any() for each in offers])
                cut = self.subproblems[trip_day].solve(assigned)
                if cut.at(assigned) > values[estimate] + TOLERANCE:
                    added |= self._add(trip_day, cut)
        return added

    def _add(self, trip_day: TripDay, cut: TripCut) -> bool:
        """A cut that is there already can seem violated only through the solver's tolerances."""
        if (key := (trip_day, cut.prices.tobytes())) in self._made:
            return False
        self._made.add(key)
        terms = {self._estimate[trip_day]: 1.0, trip_day.position: -cut.value}
        for offer in np.flatnonzero(cut.prices).tolist():
            terms |= dict.fromkeys(self.stage.assignments(trip_day, offer), cut.prices[offer])
        self.stage.model.row(list(terms), list(terms.values()), low=0)
        return True


def _gains(trip_day: TripDay) -> Floats:
    """For each offer, no less than serving it can gain."""
    least = np.full((len(trip_day.rows), 2), np.inf)
    for span in trip_day.trip.timed_line.spans:
        for offer, alights, option in trip_day.stop_options(span):
            times_s = (
                option.earliest_s,
                option.latest_s,
                min(max(option.due_s, option.earliest_s), option.latest_s),
            )
            least[offer, int(alights)] = min(least[offer, int(alights)], *map(option.cost, times_s))
    both_ends = trip_day.day.timetable.pattern.deviates_at_both_ends
    gains: Floats = np.maximum(-(least.sum(axis=1) if both_ends else least.min(axis=1)), 0)
    return gains


def _runs(stage: AssignmentModel, values: Floats, day: DayProblem) -> list[Run]:
    """The best integer run of each chosen trip among the requests assigned to it."""
    which = np.flatnonzero(stage.chosen(values))
    closed = np.where(stage.assigned(values, day), 0.0, np.inf)
    priced = day.price(np.zeros(len(day.constraints.limit)), which, stage.problem.thorough, closed)
    return [day.run(column.trip, column) for column in day.columns(which, priced)]
