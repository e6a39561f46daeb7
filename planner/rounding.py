"""Whole runs for a fixed design: quickly by greed, or well by diving through the day's linear program."""

from dataclasses import dataclass, replace

import numpy as np

from planner.day_problem import Column, DayProblem
from planner.kernel.tables import Effort
from planner.recourse import WHOLE, Recourse
from planner.rides import Run
from scenarios.arrays import Bools, Floats, Ints

_STEPS = 5
_NEARLY_WHOLE = 0.95


@dataclass(frozen=True, eq=False)
class Assignment:
    """Runs for the chosen trips, and standby uses. `cost` includes the penalty for any `shortfall`."""

    columns: tuple[Column, ...]
    standby: Ints
    cost: float
    shortfall: bool

    @staticmethod
    def of(day: DayProblem, chosen: Bools, columns: list[Column], standby: Ints) -> "Assignment":
        resources = day.resources
        over = np.maximum(-resources.room(chosen, [standby, *(column.uses for column in columns)]), 0)
        penalty = float(over[over > 0] @ resources.highest_price[over > 0])
        return Assignment(
            tuple(columns), standby, sum(column.cost for column in columns) + penalty, bool(over.any())
        )

    def runs(self, day: DayProblem, chosen: Bools) -> tuple[Run, ...]:
        columns, resources = {column.trip: column for column in self.columns}, day.resources
        runs = {trip: day.run(trip, columns.get(trip)) for trip in np.flatnonzero(chosen).tolist()}
        for trip in np.unique(resources.use_trip[self.standby]).tolist():
            requests = resources.use_request[self.standby[resources.use_trip[self.standby] == trip]]
            runs[trip] = replace(runs[trip], standby=tuple(sorted(requests.tolist())))
        return tuple(runs.values())


def greedy(day: DayProblem, chosen: Bools, prices: Floats, effort: Effort) -> Assignment:
    """Give each trip in turn its best run among the riders left, at prices that fall to nothing."""
    columns: dict[int, Column] = {}
    for share in (1.0, 0.5, 0.0):
        columns = _reprice(day, chosen, columns, share * prices, effort)
    return _with_standby(day, chosen, list(columns.values()))


def dive(recourse: Recourse, chosen: Bools, prices: Floats, effort: Effort, tolerance: float) -> Assignment:
    """Settle the runs that the program likes best, a few at a time, generating new ones for the rest."""
    day = recourse.day
    settled: dict[int, Column] = {}
    while True:
        recourse.choose(chosen.astype(float), list(settled.values()))
        prices = recourse.relax(prices, effort, tolerance).prices
        if not _settle(recourse, chosen, settled):
            break
    if not len(recourse.standby):
        settled = _reprice(day, chosen, settled, np.zeros(recourse.rows), effort)
    return _with_standby(day, chosen, list(settled.values()), recourse.standby[recourse.standby_values > 0.5])


def _settle(recourse: Recourse, chosen: Bools, settled: dict[int, Column]) -> bool:
    """Add the nearly whole runs and a few of the next best; return whether there were any."""
    resources, values, before = recourse.day.resources, recourse.run_values, len(settled)
    room = resources.room(chosen, [column.uses for column in settled.values()])
    used = np.argsort(-values, kind="stable")[: (values > WHOLE).sum()].tolist()
    doubtful = (
        1 + len({recourse.columns[index].trip for index in used if values[index] < _NEARLY_WHOLE}) // _STEPS
    )
    for index in used:
        column = recourse.columns[index]
        if column.trip in settled or resources.overflowing(column.uses, room, together=True).any():
            continue
        doubtful -= values[index] < _NEARLY_WHOLE
        if doubtful < 0:
            break
        settled[column.trip], room = column, room - resources.taken(column.uses)
    return len(settled) > before


def _reprice(
    day: DayProblem, chosen: Bools, columns: dict[int, Column], prices: Floats, effort: Effort
) -> dict[int, Column]:
    """Let each trip in turn swap its run for one that is better at these prices, with whoever is free."""
    resources, columns, use_prices = day.resources, dict(columns), day.use_prices(prices)
    room, charged = (
        resources.room(chosen, [c.uses for c in columns.values()]),
        use_prices - resources.use_cost,
    )
    for trip in np.flatnonzero(chosen).tolist():
        own = [columns[trip]] if trip in columns else []
        for column in own:
            room += resources.taken(column.uses)
        own.append(day.best_within(trip, use_prices, room, effort))
        columns[trip] = min(own, key=lambda column: column.cost + charged[column.uses].sum())
        room -= resources.taken(columns[trip].uses)
    return columns


def _with_standby(
    day: DayProblem, chosen: Bools, columns: list[Column], wished: Ints | None = None
) -> Assignment:
    """Top up trips that are short of their minimum load with standby requests, the `wished` ones first."""
    resources, standby = day.resources, []
    uses = np.arange(resources.first_standby, len(resources.use_cost))
    uses = uses[chosen[resources.use_trip[uses]]]
    room = resources.room(chosen, [column.uses for column in columns])
    for use in (uses if wished is None else np.concatenate([wished, uses])).tolist():
        entries = slice(*resources.takes.indptr[use : use + 2])
        rows, amounts = resources.takes.indices[entries], resources.takes.data[entries]
        if (room[rows[amounts < 0]] < 0).any() and (room[rows] >= amounts)[amounts > 0].all():
            room[rows] -= amounts
            standby.append(use)
    return Assignment.of(day, chosen, columns, np.array(standby, dtype=np.int64))
