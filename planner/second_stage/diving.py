"""Primal heuristics that find integer runs for a fixed design: insertion, greedy, diving and local search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.model.rides import Run
from planner.pricing.kernel.tables import Effort
from planner.pricing.whole_days import WHOLE_DAY, WholeDays
from planner.second_stage.column_generation import INTEGRAL, ColumnGeneration
from planner.second_stage.day_problem import Column, DayProblem
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class DivingParameters:
    """Tuning of the primal heuristics for one day."""

    greedy_price_factors: tuple[float, ...] = (1.0, 0.5, 0.0)
    """The greedy heuristic makes one pass with the prices scaled by each of these."""
    greedy_iterations: float = 0.5
    """Where it is done by insertion, it makes this many iterations for each rider."""
    nearly_integer: float = 0.95
    """A dive fixes every column with at least this value."""
    fixing_rounds: int = 5
    """Each round also fixes a column for one in this many of the fractional trips."""
    trimming_price_factor: float = 0.5
    """Scales the prices when no column fits, and a smaller run is sought."""
    subgradient_trips: int = 25
    """With transfers and more open trips than this, subgradient steps precede the simplex method."""
    cold_subgradient: tuple[int, float] = (90, 0.03)
    """The number of those steps, and the first step size."""
    warm_subgradient: tuple[int, float] = (30, 0.015)
    """The same, when the starting prices are already good."""
    solves_after_subgradient: int = 4
    """Rounds of column generation that follow those steps."""
    neighbourhood_trips: int = 14
    """Trips freed at a time by `improve_by_diving`."""
    least_overlap_factor: float = 0.6
    """Overlaps are scaled at random by this to 1, so that neighbourhoods vary."""


DIVING = DivingParameters()


@dataclass(frozen=True, eq=False)
class Assignment:
    """An integer solution of one day: runs for the chosen trips, and standby uses.

    `shortfall` says that a trip misses its minimum load. `cost` then includes the penalty.
    """

    columns: tuple[Column, ...]
    standby: Ints
    cost: float
    shortfall: bool

    @staticmethod
    def of(day: DayProblem, chosen: Bools, columns: list[Column], standby: Ints) -> "Assignment":
        """Cost these runs and standby uses, with the penalty for any violated row."""
        constraints = day.constraints
        over = np.maximum(-constraints.room(chosen, [standby, *(column.uses for column in columns)]), 0)
        penalty = float(over[over > 0] @ constraints.highest_price[over > 0])
        return Assignment(
            tuple(columns), standby, sum(column.cost for column in columns) + penalty, bool(over.any())
        )

    def runs(self, day: DayProblem, chosen: Bools) -> tuple[Run, ...]:
        """A full run for each chosen trip. A trip without a column runs empty."""
        columns = {column.trip: column for column in self.columns}
        constraints = day.constraints
        runs = {trip: day.run(trip, columns.get(trip)) for trip in np.flatnonzero(chosen).tolist()}
        for trip in np.unique(constraints.use_trip[self.standby]).tolist():
            requests = constraints.use_request[self.standby[constraints.use_trip[self.standby] == trip]]
            runs[trip] = replace(runs[trip], standby=tuple(sorted(requests.tolist())))
        return tuple(runs.values())


def suits_insertion(day: DayProblem, chosen: Bools) -> bool:
    """Whether `by_insertion` takes the place of the heuristics that fix one trip's run at a time.

    They cannot pair the two rides of a journey, and are slow and no better where the route builder prices.
    """
    built = day.timetable.pattern.deviates_at_both_ends and bool(day.pricer.built[chosen].any())
    return built or day.constraints.pairs_rides


def by_insertion(
    day: DayProblem, chosen: Bools, iterations: float = WHOLE_DAY.iterations, like: Sequence[Run] = ()
) -> Assignment:
    """Serve the day with the route builder on all chosen trips at once, starting from the runs `like`."""
    if not chosen.any():
        return _with_standby(day, chosen, [])
    constraints = day.constraints
    trips = np.flatnonzero(chosen)
    whole = WholeDays(
        day.timetable.pattern, [day.timetable.trips[trip] for trip in day.trips[trips]], day.offers
    )
    if like:
        whole.imitate(like)
    day.check()
    whole.improve(iterations)
    taken = whole.taken
    option = np.where(taken.connection < 0, 0, taken.connection - day.offers.onward_start[taken.first])
    second = taken.second[(taken.second >= 0) & (taken.second < len(day.offers))]
    uses = np.concatenate([constraints.use_start[taken.first] + option, constraints.use_start[second]])
    columns = [
        Column(trip, run.cost, np.sort(uses[constraints.use_trip[uses] == trip]), run)
        for trip, run in zip(trips.tolist(), whole.runs(), strict=True)
    ]
    return _with_standby(day, chosen, columns)


def greedy(day: DayProblem, chosen: Bools, prices: Floats, effort: Effort) -> Assignment:
    """Give each trip in turn its best run among the riders left, in passes at prices that fall to zero."""
    if suits_insertion(day, chosen):
        return by_insertion(day, chosen, DIVING.greedy_iterations)
    columns: dict[int, Column] = {}
    for factor in DIVING.greedy_price_factors:
        columns = _reprice(day, chosen, columns, factor * prices, effort)
    return _with_standby(day, chosen, list(columns.values()))


def needs_subgradient(generation: ColumnGeneration) -> bool:
    """Whether so many connected trips are open that the simplex method alone is too slow."""
    return generation.day.constraints.connected and bool(
        generation.trip_values.sum() > DIVING.subgradient_trips
    )


def relax_integer_design(
    generation: ColumnGeneration, prices: Floats, effort: Effort, tolerance: float, *, warm: bool = False
) -> Floats:
    """Solve an integer design's relaxation well enough to round it, and return its prices.

    `warm` says that the given `prices` are already close.
    """
    solves = np.inf
    if needs_subgradient(generation):
        steps, first_step = DIVING.warm_subgradient if warm else DIVING.cold_subgradient
        prices = generation.subgradient_duals(prices, effort, steps, first_step).prices
        solves = DIVING.solves_after_subgradient
    return generation.relax(prices, effort, tolerance, for_cut=False, solves=solves).prices


def dive(
    generation: ColumnGeneration,
    chosen: Bools,
    prices: Floats,
    effort: Effort,
    tolerance: float,
    kept: Sequence[Column] = (),
) -> Assignment:
    """Find an integer solution by diving with column generation.

    Each round solves the relaxation, fixes the columns of highest value and generates new ones for the other
    trips. There is no backtracking. The `kept` columns are fixed from the start.
    """
    day = generation.day
    fixed = {column.trip: column for column in kept}
    if suits_insertion(day, chosen):
        return by_insertion(day, chosen)
    while True:
        generation.choose(chosen.astype(float), list(fixed.values()))
        if not fixed and day.constraints.only_riders and not day.pricer.built[chosen].any():
            prices = generation.seed(prices, effort)
        prices = relax_integer_design(generation, prices, effort, tolerance, warm=bool(fixed))
        if not (
            _fix_columns(generation, chosen, fixed)
            or _fix_trimmed_column(generation, chosen, fixed, prices, effort)
        ):
            break
    if not len(generation.standby):
        fixed = _reprice(day, chosen, fixed, np.zeros(generation.rows), effort)
    return _with_standby(
        day, chosen, list(fixed.values()), generation.standby[generation.standby_values > 0.5]
    )


def improve_by_diving(
    day: DayProblem,
    chosen: Bools,
    best: Assignment,
    prices: Floats,
    effort: Effort,
    tolerance: float,
    seed: int,
) -> Assignment:
    """Improve `best` by one pass of large neighbourhood search.

    A neighbourhood is a few trips that compete for the same riders or seats. Their runs are freed and found
    again by diving, while all others stay fixed. Each `seed` groups the trips differently.
    """
    trips = np.flatnonzero(chosen)
    random = np.random.default_rng(seed)
    touches = day.constraints.touches[trips].sign()
    shared = (touches @ touches.T).toarray()
    overlap = shared / np.sqrt(np.maximum(shared.diagonal(), 1))
    waiting = np.ones(len(trips), dtype=bool)
    for first in random.permutation(len(trips)):
        if waiting[first]:
            group = np.argsort(-overlap[first] * random.uniform(DIVING.least_overlap_factor, 1, len(trips)))[
                : DIVING.neighbourhood_trips
            ]
            waiting[group[: DIVING.neighbourhood_trips // 2]] = False
            kept = [column for column in best.columns if column.trip not in trips[group]]
            trial = dive(ColumnGeneration(day), chosen, prices, effort, tolerance, kept)
            best = min(best, trial, key=lambda assignment: assignment.cost)
    return best


def _fix_columns(generation: ColumnGeneration, chosen: Bools, fixed: dict[int, Column]) -> bool:
    """Fix the nearly integer columns and a few of the next best; return whether there were any."""
    constraints = generation.day.constraints
    values = generation.run_values
    before = len(fixed)
    room = constraints.room(chosen, [column.uses for column in fixed.values()])
    used = np.argsort(-values, kind="stable")[: (values > INTEGRAL).sum()].tolist()
    fractional_left = (
        1
        + len({generation.columns[index].trip for index in used if values[index] < DIVING.nearly_integer})
        // DIVING.fixing_rounds
    )
    for index in used:
        column = generation.columns[index]
        if column.trip in fixed or constraints.overflowing(column.uses, room, together=True).any():
            continue
        fractional_left -= values[index] < DIVING.nearly_integer
        if fractional_left < 0:
            break
        fixed[column.trip] = column
        room = room - constraints.taken(column.uses)
    return len(fixed) > before


def _fix_trimmed_column(
    generation: ColumnGeneration, chosen: Bools, fixed: dict[int, Column], prices: Floats, effort: Effort
) -> bool:
    """Where every fractional column needs too many onward seats, fix a smaller run that fits."""
    day = generation.day
    values = generation.run_values
    if values.max(initial=0) <= INTEGRAL:
        return False
    trip = generation.columns[values.argmax()].trip
    room = day.constraints.room(chosen, [column.uses for column in fixed.values()])
    fixed[trip] = day.best_within(trip, day.use_prices(prices * DIVING.trimming_price_factor), room, effort)
    return True


def _reprice(
    day: DayProblem, chosen: Bools, columns: dict[int, Column], prices: Floats, effort: Effort
) -> dict[int, Column]:
    """Let each trip in turn swap its run for one that is better at these prices, with whoever is free."""
    constraints = day.constraints
    columns = dict(columns)
    use_prices = day.use_prices(prices)
    room = constraints.room(chosen, [c.uses for c in columns.values()])
    charged = use_prices - constraints.use_cost
    for trip in np.flatnonzero(chosen).tolist():
        own = [columns[trip]] if trip in columns else []
        for column in own:
            room += constraints.taken(column.uses)
        own.append(day.best_within(trip, use_prices, room, effort))
        columns[trip] = min(own, key=lambda column: column.cost + charged[column.uses].sum())
        room -= constraints.taken(columns[trip].uses)
    return columns


def _with_standby(
    day: DayProblem, chosen: Bools, columns: list[Column], preferred: Ints | None = None
) -> Assignment:
    """Fill trips that miss their minimum load with standby requests, the `preferred` ones first."""
    constraints = day.constraints
    standby = []
    uses = np.arange(constraints.first_standby, len(constraints.use_cost))
    uses = uses[chosen[constraints.use_trip[uses]]]
    room = constraints.room(chosen, [column.uses for column in columns])
    for use in (uses if preferred is None else np.concatenate([preferred, uses])).tolist():
        entries = slice(*constraints.takes.indptr[use : use + 2])
        rows = constraints.takes.indices[entries]
        amounts = constraints.takes.data[entries]
        if (room[rows[amounts < 0]] < 0).any() and (room[rows] >= amounts)[amounts > 0].all():
            room[rows] -= amounts
            standby.append(use)
    return Assignment.of(day, chosen, columns, np.array(standby, dtype=np.int64))
