"""The paper's first stage: which trips run, and which requests each is assigned on each day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
from scipy import sparse

from planner.benders.problem import Problem
from planner.benders.selection import add_first_stage
from planner.methods.classic.trip_day import TripDay
from planner.model.rides import Onward, Run
from planner.progress import Design
from planner.second_stage.day_problem import DayProblem
from planner.solvers import Model
from scenarios.arrays import Bools, Floats, Ints
from scenarios.errors import InputError


class AssignmentModel:
    """Trip `i` has variable `i`. Each day's uses, which are the assignments, come later in order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = Model()
        add_first_stage(self.model, problem.first_stage, problem.costs)
        self._uses = {day: self._add_day(day) for day in problem.days}
        self.trip_days = [TripDay(day, trip) for day in problem.days for trip in range(len(problem.trips))]
        for trip_day in self.trip_days:
            self._add_overbooking_limit(trip_day)

    def assignments(self, trip_day: TripDay, offer: int) -> list[int]:
        """The variables of which at most one assigns this offer: several where it may change trips."""
        first, last = trip_day.day.constraints.use_start[trip_day.rows[offer] : trip_day.rows[offer] + 2]
        return list(self._uses[trip_day.day][first:last].tolist())

    def chosen(self, values: Floats) -> Bools:
        """Which trips a solution runs."""
        return values[: len(self.problem.trips)] > 0.5

    def assigned(self, values: Floats, day: DayProblem) -> Bools:
        """Which of the day's uses a solution makes."""
        return values[self._uses[day]] > 0.5

    def connections(self, values: Floats, trip_day: TripDay) -> dict[int, Onward]:
        """The connection that a solution gives each of the trip's offers that changes trips."""
        return {
            offer: onward
            for offer, listed in enumerate(trip_day.offers)
            for onward, variable in zip(listed.onward, self.assignments(trip_day, offer), strict=False)
            if values[variable] > 0.5
        }

    def propose(self, values: Floats, runs: Sequence[Sequence[Run]]) -> None:
        """Offer the search a solution's trips, with each day's runs for them in order."""
        problem = self.problem
        chosen = self.chosen(values)
        days = tuple(
            tuple(self._with_standby(values, day, run) for run in own)
            for day, own in zip(problem.days, runs, strict=True)
        )
        cost = problem.costs[chosen].sum() + problem.weights @ [sum(run.cost for run in own) for own in days]
        problem.search.propose(Design(tuple(problem.trips[chosen].tolist()), days, float(cost)))

    def refuse_infeasible(self) -> NoReturn:
        """Raise the input error that explains an infeasible first stage."""
        cause = "on some day these trips cannot be assigned the riders that service.load_factor asks for"
        raise InputError("service.require_trips", cause, "Require fewer trips, or raise service.load_factor")

    def _with_standby(self, values: Floats, day: DayProblem, run: Run) -> Run:
        if day.timetable.study.settings.service.load_factor == 1:
            return run
        own = self.assigned(values, day) & (day.trips[day.constraints.use_trip] == run.trip)
        unserved = set(day.constraints.use_request[own].tolist()) - {ride.request for ride in run.rides}
        return replace(run, standby=tuple(sorted(unserved)))

    def _add_day(self, day: DayProblem) -> Ints:
        constraints = day.constraints
        uses = [
            self.model.variable(day.day.weight * cost, integer=True) for cost in constraints.use_cost.tolist()
        ]
        rows = sparse.hstack([-constraints.gives, constraints.takes.T], format="csr")
        self._add_rows(rows, np.array([*range(len(day.trips)), *uses], dtype=np.int64), constraints.limit)
        return np.array(uses, dtype=np.int64)

    def _add_rows(self, rows: sparse.csr_array, variables: Ints, limits: Floats) -> None:
        for first, last, limit in zip(rows.indptr[:-1], rows.indptr[1:], limits, strict=True):
            self.model.row(variables[rows.indices[first:last]], rows.data[first:last], high=limit)

    def _add_overbooking_limit(self, trip_day: TripDay) -> None:
        """A trip may be assigned `(1 + load_factor) * capacity` riders, or more if it reuses seats."""
        day = trip_day.day
        constraints = trip_day.day.constraints
        uses = slice(constraints.use_start[trip_day.rows.start], constraints.use_start[trip_day.rows.stop])
        parties = day.day.party[constraints.use_request[uses]]
        most = (1 + day.timetable.study.settings.service.load_factor) * trip_day.limits.riders
        most = parties.sum() if day.timetable.pattern.deviates_at_both_ends else min(most, parties.sum())
        self.model.row([*self._uses[day][uses], trip_day.position], [*parties, -most], high=0)
