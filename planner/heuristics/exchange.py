"""Local search that exchanges many trips of a large design at once.

Benders cuts overestimate what swapping a trip gains, and checking a swap exactly takes a linear program for
each day. Here a swap is estimated from the current runs: which riders lose their trip, and which of them the
new trip and the remaining ones can take instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.pricing.kernel.tables import Effort
from planner.second_stage.day_problem import DayProblem
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True)
class ExchangeParameters:
    """Tuning of the exchange heuristic."""

    competing_probability: float = 0.5
    """Two trips compete if the days on which they share a row have more probability than this."""
    least_gain: float = 0.02
    """The least estimated gain of a move, as a fraction of a rider's worth."""


EXCHANGE = ExchangeParameters()


def exchange_trips(
    problem: Problem, chosen: Bools, days: Sequence[Assignment], least_gain: float = EXCHANGE.least_gain
) -> Bools:
    """Apply, best first, each addition, removal or swap that is estimated to gain `least_gain` riders' worth.

    `days` are the current runs. A move is skipped if it exceeds the fleet, or if its trips compete with those
    of an earlier move, whose estimates would then not add up.
    """
    changes = problem.each(lambda day, runs: _changes(day, chosen, runs, problem.quick), problem.days, days)
    drop = np.append(np.flatnonzero(chosen), -1)
    costs = np.append(problem.costs, 0)
    change = np.tensordot(problem.weights, changes, 1) + costs - costs[drop, None]
    change[:, drop[:-1]] = np.inf
    change[np.append(problem.required, False)[drop]] = np.inf
    holds = np.pad(problem.holds.toarray(), ((0, 0), (0, 1)))
    design = np.append(chosen, False)
    disturbed = np.zeros(len(costs), dtype=bool)
    held = holds @ design
    rows, columns = np.nonzero(change < -least_gain * problem.unit)
    for move in np.argsort(change[rows, columns], kind="stable"):
        out = drop[rows[move]]
        into = columns[move]
        if disturbed[[out, into]].any() or (held + holds[:, into] - holds[:, out] > problem.fleet).any():
            continue
        design[out] = False
        design[into] = True
        held = held + holds[:, into] - holds[:, out]
        disturbed[:-1] |= _competitors(problem, [trip for trip in (out, into) if 0 <= trip < len(chosen)])
    return design[:-1]


def _competitors(problem: Problem, trips: list[int]) -> Bools:
    """These trips, and those that compete with them for a rider on most days."""
    shared = [
        day.constraints.touches @ day.constraints.touches[trips].sum(axis=0) > 0 for day in problem.days
    ]
    competitors: Bools = problem.weights @ shared > EXCHANGE.competing_probability
    competitors[trips] = True
    return competitors


def _changes(day: DayProblem, chosen: Bools, assignment: Assignment, effort: Effort) -> Floats:
    """The change in the day's cost from dropping each chosen trip (rows) for each trip (columns).

    The last row and the last column stand for dropping nothing and for adding nothing.
    """
    constraints = day.constraints
    no_prices = np.zeros(len(day.constraints.limit))
    request = constraints.use_request
    trip = constraints.use_trip
    owner = np.full(len(day.day), -1)
    worth = np.zeros(len(day.day))
    for column in assignment.columns:
        riders = request[column.uses]
        owner[riders] = column.trip
        worth[riders] = -column.cost * day.day.party[riders] / day.day.party[riders].sum()
    # Taking a rider from another trip costs what that trip loses.
    displacement = np.where(owner[request] == trip, 0, worth[request])
    before = day.price(no_prices, np.arange(len(chosen)), effort, displacement).value
    changes = np.tile(np.append(before, 0), (chosen.sum() + 1, 1))
    for row, dropped in enumerate(np.flatnonzero(chosen)):
        freed = (owner[request] == dropped) & (trip != dropped)
        receivers = np.unique(trip[freed])
        after = day.price(no_prices, receivers, effort, np.where(freed, 0, displacement))
        moved = after.uses[freed[after.uses]]
        receiver = np.searchsorted(receivers, trip[moved])
        gain = (before[receivers] - after.value)[receiver] / np.bincount(receiver)[receiver]
        recovered = np.zeros(len(day.day))
        np.maximum.at(recovered, request[moved], gain * chosen[trip[moved]])
        changes[row, receivers] = after.value + np.bincount(
            receiver, recovered[request[moved]], len(receivers)
        )
        changes[row] += worth[owner == dropped].sum() - recovered.sum()
    return changes
