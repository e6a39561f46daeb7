"""`solve` runs a method, stops it cleanly and checks its plan. `value` compares ways of planning."""

import importlib
from collections.abc import Callable, Collection

import numpy as np

from planner.heuristics.first_plan import propose_trips
from planner.methods.fixed_design import operate
from planner.model.first_stage import FirstStage
from planner.model.timetable import Timetable
from planner.options import SolveOptions
from planner.plans.checker import check_plan
from planner.plans.plan import Plan, Status
from planner.plans.publish import make_plan
from planner.pricing.loading import load_kernels
from planner.pricing.run_times import empty_run
from planner.progress import ROUNDING, Design, Progress, Search, StalledError, StoppedError, on_ctrl_c
from planner.solvers import SolverError, require_solver, solver_notes
from planner.stochastic.comparison import compare_designs
from planner.stochastic.valuation import Value
from scenarios.errors import InputError
from scenarios.study import Study

# Each method's module has `run(timetable, search)`, and is imported only when it is used.
_METHODS = {
    "dd": "planner.methods.dd",
    "dd-ils": "planner.methods.dd",
    "ub-dd": "planner.methods.branch_and_cut",
    "dd-trip": "planner.methods.classic.per_trip",
    "benders": "planner.methods.classic.per_trip",
    "extensive": "planner.methods.classic.extensive",
}


def solve(
    study: Study,
    options: SolveOptions | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    *,
    start: Collection[str] = (),
) -> Plan:
    """Design the study's network on its training days.

    It ends at the gap, at the time limit, when it has stalled or on Ctrl-C, each time with the best plan so
    far and a true bound.

    Args:
        study: The study.
        options: The service to plan, the method and when to stop.
        on_progress: Told of each new stage, plan and bound.
        start: Trips, as `LINE@HH:MM`, whose plan the search begins with if they keep the rules.

    Returns:
        The best plan found, which the checker has accepted.
    """
    options = options or SolveOptions()
    require_solver(options.solver)
    timetable = Timetable(study, options.mode)
    search = Search(options, on_progress)
    _propose_required_trips(timetable, search)
    ending: Status = "converged"
    with on_ctrl_c(search.interrupt):
        try:
            _run_method(timetable, search, start)
        except StalledError:
            ending = "stalled"
        except StoppedError:
            ending = "time-limit"
        except SolverError as error:
            ending = "solver-failed"
            search.notes.append(f"{error} This is the best plan found before that.")
        status = _status(search, ending)
        if search.best is None:
            raise InputError(
                "service.require_trips",
                f"no plan was found that has these trips and gives them their minimum load "
                f"(the search ended as {status})",
                "Raise service.load_factor or --time-limit, or require fewer trips",
            )
        search.enter("checking")
        plan = make_plan(timetable, search, status, [*solver_notes(options.solver), *search.notes])
        faults = check_plan(study, plan)
    if faults:
        raise RuntimeError(f"mind made a plan that breaks its own rules, which is a bug: {faults[0]}")
    return plan


def bare_plan(study: Study, mode: str) -> Plan:
    """Make the plan of a service whose trips are all given, without serving anyone.

    Args:
        study: The study.
        mode: The service's name.

    Returns:
        Its trips and their vehicles, ready to be replayed. Its days are empty, and it has no bound.
    """
    timetable = Timetable(study, mode)
    search = Search(SolveOptions(mode=mode))
    _propose_required_trips(timetable, search)
    return make_plan(timetable, search, "converged")


def value(
    study: Study,
    options: SolveOptions | None = None,
    on_step: Callable[[str], None] | None = None,
    seed: int = 0,
) -> Value:
    """The value of the stochastic solution (VSS) and the expected value of perfect information (EVPI).

    As in the paper's Section 5.2, the design for all training days is compared with one for their mean day,
    and with a design for each day alone.

    Args:
        study: The study.
        options: Those of every solve. The time limit is divided among them all.
        on_step: Told of each solve as it starts.
        seed: Draws the mean day.

    Returns:
        The three ways of planning, on the training days and on the test days.
    """
    return compare_designs(study, options or SolveOptions(), on_step, seed, solve=solve, operate=operate)


def _run_method(timetable: Timetable, search: Search, start: Collection[str]) -> None:
    if timetable.forbidden.all():
        search.prove(0.0, "simple")  # a service with no trips has one plan
        return
    with search.loading():
        load_kernels(timetable)
    _propose_start(timetable, search, start)
    importlib.import_module(_METHODS[search.options.method]).run(timetable, search)


def _propose_required_trips(timetable: Timetable, search: Search) -> None:
    """The plan to fall back on: only the required trips, with nobody on them."""
    if timetable.forbidden.all() and not timetable.all_given:
        raise InputError(
            "service.first_departure",
            "no trip can leave and still arrive by demand.end plus service.tolerance_s, or all are forbidden",
            "Set an earlier service.first_departure or a later demand.end",
        )
    required = np.flatnonzero(timetable.required)
    trips = [timetable.trips[index] for index in required]
    if not trips or timetable.load_factor == 1:
        cost = FirstStage(timetable, required).cost(np.ones(len(trips), dtype=bool)) if trips else 0.0
        runs = (tuple(map(empty_run, trips)),) * len(timetable.study.train)
        search.propose(Design(tuple(trip.index for trip in trips), runs, cost))


def _propose_start(timetable: Timetable, search: Search, start: Collection[str]) -> None:
    if start and not timetable.all_given:
        named = np.isin([trip.id for trip in timetable.trips], list(start))
        trips = np.flatnonzero((named | timetable.required) & ~timetable.forbidden)
        propose_trips(timetable, search, trips.tolist())


def _status(search: Search, ending: Status) -> Status:
    if search.gap_met:
        exact = search.objective - search.lower_bound <= ROUNDING * max(abs(search.objective), 1)
        return "optimal" if exact else "gap-met"
    if ending == "time-limit" or search.stopped:
        return "interrupted" if search.interrupted else "time-limit"
    return ending
