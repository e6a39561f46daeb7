"""Whole runs for a fixed design: quickly by greed, or well by diving through the day's linear program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.day_problem import Column, DayProblem
from planner.kernel.tables import Effort
from planner.recourse import WHOLE, Recourse
from planner.rides import Run
from scenarios.arrays import Bools, Floats, Ints

_STEPS = 5
_NEARLY_WHOLE = 0.95
_SCOUTED, _REWORKED = 25, 14  # trips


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


def needs_scouting(recourse: Recourse) -> bool:
    """Whether so many connected trips are open that the simplex method alone is too slow."""
    return recourse.day.resources.connected and bool(recourse.shares.sum() > _SCOUTED)


def relax_whole(
    recourse: Recourse, prices: Floats, effort: Effort, tolerance: float, *, nearby: bool = False
) -> Floats:
    """Solve the program of whole trips well enough to round it. `nearby` says that `prices` are good."""
    solves = np.inf
    if needs_scouting(recourse):
        steps, first_step = (30, 0.015) if nearby else (90, 0.03)
        prices, solves = recourse.scout(prices, effort, steps, first_step).prices, 4
    return recourse.relax(prices, effort, tolerance, for_cut=False, solves=solves).prices


def dive(
    recourse: Recourse,
    chosen: Bools,
    prices: Floats,
    effort: Effort,
    tolerance: float,
    kept: Sequence[Column] = (),
) -> Assignment:
    """Settle the runs that the program likes best, a few at a time, generating new ones for the rest."""
    day, settled = recourse.day, {column.trip: column for column in kept}
    while True:
        recourse.choose(chosen.astype(float), list(settled.values()))
        prices = relax_whole(recourse, prices, effort, tolerance, nearby=bool(settled))
        if not (
            _settle(recourse, chosen, settled) or _settle_trimmed(recourse, chosen, settled, prices, effort)
        ):
            break
    if not len(recourse.standby):
        settled = _reprice(day, chosen, settled, np.zeros(recourse.rows), effort)
    return _with_standby(day, chosen, list(settled.values()), recourse.standby[recourse.standby_values > 0.5])


def rework(
    day: DayProblem,
    chosen: Bools,
    best: Assignment,
    prices: Floats,
    effort: Effort,
    tolerance: float,
    turn: int,
) -> Assignment:
    """Dive again on a few rival trips at a time, until all had a chance. Each `turn` groups them anew."""
    trips, random = np.flatnonzero(chosen), np.random.default_rng(turn)
    touches = day.resources.touches[trips].sign()
    shared = (touches @ touches.T).toarray()
    rivalry, waiting = shared / np.sqrt(np.maximum(shared.diagonal(), 1)), np.ones(len(trips), dtype=bool)
    for first in random.permutation(len(trips)):
        if waiting[first]:
            group = np.argsort(-rivalry[first] * random.uniform(0.6, 1, len(trips)))[:_REWORKED]
            waiting[group[: _REWORKED // 2]] = False
            kept = [column for column in best.columns if column.trip not in trips[group]]
            trial = dive(Recourse(day), chosen, prices, effort, tolerance, kept)
            best = min(best, trial, key=lambda assignment: assignment.cost)
    return best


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


def _settle_trimmed(
    recourse: Recourse, chosen: Bools, settled: dict[int, Column], prices: Floats, effort: Effort
) -> bool:
    """Where the program has only parts of runs that want too many onward seats, settle one that fits."""
    day, values = recourse.day, recourse.run_values
    if values.max(initial=0) <= WHOLE:
        return False
    trip = recourse.columns[values.argmax()].trip
    room = day.resources.room(chosen, [column.uses for column in settled.values()])
    settled[trip] = day.best_within(trip, day.use_prices(prices / 2), room, effort)
    return True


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
