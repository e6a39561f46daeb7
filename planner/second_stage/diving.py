"""Whole runs for a fixed design: quickly by greed, or well by diving through the day's linear program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.model.rides import Run
from planner.pricing.kernel.tables import Effort
from planner.second_stage.column_generation import INTEGRAL, ColumnGeneration
from planner.second_stage.day_problem import Column, DayProblem
from scenarios.arrays import Bools, Floats, Ints

_STEPS = 5
_NEARLY_WHOLE = 0.95
_SUBGRADIENT_TRIPS, _REWORKED = 25, 14  # trips


@dataclass(frozen=True, eq=False)
class Assignment:
    """Runs for the chosen trips, and standby uses. `cost` includes the penalty for any `shortfall`."""

    columns: tuple[Column, ...]
    standby: Ints
    cost: float
    shortfall: bool

    @staticmethod
    def of(day: DayProblem, chosen: Bools, columns: list[Column], standby: Ints) -> "Assignment":
        constraints = day.constraints
        over = np.maximum(-constraints.room(chosen, [standby, *(column.uses for column in columns)]), 0)
        penalty = float(over[over > 0] @ constraints.highest_price[over > 0])
        return Assignment(
            tuple(columns), standby, sum(column.cost for column in columns) + penalty, bool(over.any())
        )

    def runs(self, day: DayProblem, chosen: Bools) -> tuple[Run, ...]:
        columns, constraints = {column.trip: column for column in self.columns}, day.constraints
        runs = {trip: day.run(trip, columns.get(trip)) for trip in np.flatnonzero(chosen).tolist()}
        for trip in np.unique(constraints.use_trip[self.standby]).tolist():
            requests = constraints.use_request[self.standby[constraints.use_trip[self.standby] == trip]]
            runs[trip] = replace(runs[trip], standby=tuple(sorted(requests.tolist())))
        return tuple(runs.values())


def greedy(day: DayProblem, chosen: Bools, prices: Floats, effort: Effort) -> Assignment:
    """Give each trip in turn its best run among the riders left, at prices that fall to nothing."""
    columns: dict[int, Column] = {}
    for share in (1.0, 0.5, 0.0):
        columns = _reprice(day, chosen, columns, share * prices, effort)
    return _with_standby(day, chosen, list(columns.values()))


def needs_subgradient(generation: ColumnGeneration) -> bool:
    """Whether so many connected trips are open that the simplex method alone is too slow."""
    return generation.day.constraints.connected and bool(generation.shares.sum() > _SUBGRADIENT_TRIPS)


def relax_whole(
    generation: ColumnGeneration, prices: Floats, effort: Effort, tolerance: float, *, nearby: bool = False
) -> Floats:
    """Solve the program of whole trips well enough to round it. `nearby` says that `prices` are good."""
    solves = np.inf
    if needs_subgradient(generation):
        steps, first_step = (30, 0.015) if nearby else (90, 0.03)
        prices, solves = generation.subgradient_duals(prices, effort, steps, first_step).prices, 4
    return generation.relax(prices, effort, tolerance, for_cut=False, solves=solves).prices


def dive(
    generation: ColumnGeneration,
    chosen: Bools,
    prices: Floats,
    effort: Effort,
    tolerance: float,
    kept: Sequence[Column] = (),
) -> Assignment:
    """Settle the runs that the program likes best, a few at a time, generating new ones for the rest."""
    day, settled = generation.day, {column.trip: column for column in kept}
    while True:
        generation.choose(chosen.astype(float), list(settled.values()))
        prices = relax_whole(generation, prices, effort, tolerance, nearby=bool(settled))
        if not (
            _settle(generation, chosen, settled)
            or _settle_trimmed(generation, chosen, settled, prices, effort)
        ):
            break
    if not len(generation.standby):
        settled = _reprice(day, chosen, settled, np.zeros(generation.rows), effort)
    return _with_standby(
        day, chosen, list(settled.values()), generation.standby[generation.standby_values > 0.5]
    )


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
    touches = day.constraints.touches[trips].sign()
    shared = (touches @ touches.T).toarray()
    rivalry, waiting = shared / np.sqrt(np.maximum(shared.diagonal(), 1)), np.ones(len(trips), dtype=bool)
    for first in random.permutation(len(trips)):
        if waiting[first]:
            group = np.argsort(-rivalry[first] * random.uniform(0.6, 1, len(trips)))[:_REWORKED]
            waiting[group[: _REWORKED // 2]] = False
            kept = [column for column in best.columns if column.trip not in trips[group]]
            trial = dive(ColumnGeneration(day), chosen, prices, effort, tolerance, kept)
            best = min(best, trial, key=lambda assignment: assignment.cost)
    return best


def _settle(generation: ColumnGeneration, chosen: Bools, settled: dict[int, Column]) -> bool:
    """Add the nearly whole runs and a few of the next best; return whether there were any."""
    constraints, values, before = generation.day.constraints, generation.run_values, len(settled)
    room = constraints.room(chosen, [column.uses for column in settled.values()])
    used = np.argsort(-values, kind="stable")[: (values > INTEGRAL).sum()].tolist()
    doubtful = (
        1 + len({generation.columns[index].trip for index in used if values[index] < _NEARLY_WHOLE}) // _STEPS
    )
    for index in used:
        column = generation.columns[index]
        if column.trip in settled or constraints.overflowing(column.uses, room, together=True).any():
            continue
        doubtful -= values[index] < _NEARLY_WHOLE
        if doubtful < 0:
            break
        settled[column.trip], room = column, room - constraints.taken(column.uses)
    return len(settled) > before


def _settle_trimmed(
    generation: ColumnGeneration, chosen: Bools, settled: dict[int, Column], prices: Floats, effort: Effort
) -> bool:
    """Where the program has only parts of runs that want too many onward seats, settle one that fits."""
    day, values = generation.day, generation.run_values
    if values.max(initial=0) <= INTEGRAL:
        return False
    trip = generation.columns[values.argmax()].trip
    room = day.constraints.room(chosen, [column.uses for column in settled.values()])
    settled[trip] = day.best_within(trip, day.use_prices(prices / 2), room, effort)
    return True


def _reprice(
    day: DayProblem, chosen: Bools, columns: dict[int, Column], prices: Floats, effort: Effort
) -> dict[int, Column]:
    """Let each trip in turn swap its run for one that is better at these prices, with whoever is free."""
    constraints, columns, use_prices = day.constraints, dict(columns), day.use_prices(prices)
    room, charged = (
        constraints.room(chosen, [c.uses for c in columns.values()]),
        use_prices - constraints.use_cost,
    )
    for trip in np.flatnonzero(chosen).tolist():
        own = [columns[trip]] if trip in columns else []
        for column in own:
            room += constraints.taken(column.uses)
        own.append(day.best_within(trip, use_prices, room, effort))
        columns[trip] = min(own, key=lambda column: column.cost + charged[column.uses].sum())
        room -= constraints.taken(columns[trip].uses)
    return columns


def _with_standby(
    day: DayProblem, chosen: Bools, columns: list[Column], wished: Ints | None = None
) -> Assignment:
    """Top up trips that are short of their minimum load with standby requests, the `wished` ones first."""
    constraints, standby = day.constraints, []
    uses = np.arange(constraints.first_standby, len(constraints.use_cost))
    uses = uses[chosen[constraints.use_trip[uses]]]
    room = constraints.room(chosen, [column.uses for column in columns])
    for use in (uses if wished is None else np.concatenate([wished, uses])).tolist():
        entries = slice(*constraints.takes.indptr[use : use + 2])
        rows, amounts = constraints.takes.indices[entries], constraints.takes.data[entries]
        if (room[rows[amounts < 0]] < 0).any() and (room[rows] >= amounts)[amounts > 0].all():
            room[rows] -= amounts
            standby.append(use)
    return Assignment.of(day, chosen, columns, np.array(standby, dtype=np.int64))
