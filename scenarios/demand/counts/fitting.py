"""Iterative proportional fitting: weights for the candidates under which their journeys give the counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.demand.counts.calls import Calls
from scenarios.demand.counts.journeys import NO_CALL, BestJourneysToday
from scenarios.demand.counts.margins import NO_CELL, Counts, Margin


@dataclass(frozen=True)
class FittingParameters:
    """When the fitting stops, and how firmly it holds to alightings."""

    most_passes: int = 100
    settled: float = 1e-3  # the share of the weight that a pass may still move
    least_alightings: float = 1e-3  # in place of a zero, which could rule out every rider of some boarding


FITTING = FittingParameters()


def fitted_weights(
    seed: Floats, journeys: BestJourneysToday, counts: Counts, calls: Calls, change_share: float | None = None
) -> Floats:
    """How many riders a day each candidate stands for.

    Boardings prevail over alightings, and finer counts over coarser ones. Calls without a count get as many
    riders, for their seed, as the counted calls of their route.
    """
    for margin in counts.boardings:
        is_zero = np.append(margin.value == 0, False)  # the last entry stands for `NO_CELL`
        seed = np.where(is_zero[_cells(margin, journeys.boardings)].any(axis=1), 0, seed)
    seeded = by_call(seed, journeys.boardings, calls)
    boardings = [_within_reach(margin, seeded, calls) for margin in counts.boardings]
    alightings = [
        replace(margin, value=np.maximum(margin.value, FITTING.least_alightings))
        for margin in counts.alightings
    ]
    if counts.uncounted.any():
        fitted = by_call(_raked(seed, journeys, [], boardings, change_share), journeys.boardings, calls)
        boardings.insert(0, _uncounted(counts, seeded, fitted, calls))
    weight = _raked(seed, journeys, alightings, boardings, change_share)
    return _raked(weight, journeys, [], boardings, None)


def by_call(weight: Floats, at_calls: Ints, calls: Calls) -> Floats:
    """The weight at each call, from a row of calls for each candidate."""
    candidate, ride = np.nonzero(at_calls != NO_CALL)
    return np.asarray(np.bincount(at_calls[candidate, ride], weight[candidate], len(calls)), dtype=float)


def _raked(
    seed: Floats,
    journeys: BestJourneysToday,
    alightings: Sequence[Margin],
    boardings: Sequence[Margin],
    change_share: float | None,
) -> Floats:
    """Scale the weights to each margin in turn. One who changes takes the geometric mean of two factors."""
    margins = [(margin, journeys.alightings) for margin in alightings]
    margins += [(margin, journeys.boardings) for margin in boardings]
    cells = [_cells(margin, at_calls) for margin, at_calls in margins]
    exponent = np.where(journeys.changes, 0.5, 1)
    weight = seed
    for _ in range(FITTING.most_passes):
        before = weight
        if change_share is not None:
            weight = _with_change_share(weight, journeys.changes, change_share)
        for (margin, _), cell in zip(margins, cells, strict=True):
            # The entry in front stands for `NO_CELL`.
            total = np.bincount(cell.ravel() + 1, np.repeat(weight, 2), len(margin.value) + 1)[1:]
            factor = np.append(1, margin.value / np.where(total > 0, total, 1))
            weight = weight * factor[cell + 1].prod(axis=1) ** exponent
        if np.abs(weight - before).sum() <= FITTING.settled * weight.sum():
            break
    return weight


def _with_change_share(weight: Floats, changes: Bools, share: float) -> Floats:
    now = weight[changes].sum() / (weight.sum() or 1)
    return weight * np.where(changes, share / now, (1 - share) / (1 - now)) if 0 < now < 1 else weight


def _cells(margin: Margin, at_calls: Ints) -> Ints:
    return np.where(at_calls == NO_CALL, NO_CELL, margin.cell[at_calls])


def _within_reach(margin: Margin, seeded: Floats, calls: Calls) -> Margin:
    """Move each count at which no candidate boards to the others of its trip, or of its route, or to all."""
    reached = margin.totals(seeded) > 0
    value = margin.value
    for group in (calls.trip, calls.route, np.zeros_like(calls.trip)):
        of_cell = margin.labels(group)
        if of_cell is not None:
            in_reach = np.bincount(of_cell, value * reached)
            factor = np.bincount(of_cell, value) / np.where(in_reach > 0, in_reach, 1)
            value = np.where(in_reach[of_cell] > 0, value * reached * factor[of_cell], value)
    return replace(margin, value=value)


def _uncounted(counts: Counts, seeded: Floats, fitted: Floats, calls: Calls) -> Margin:
    """An estimate for each route's calls without a count."""

    def by_route(values: Floats) -> Floats:
        return np.asarray(np.bincount(calls.route, values), dtype=float)

    seed = by_route(seeded * ~counts.uncounted)
    riders = by_route(fitted * ~counts.uncounted)
    usual = riders.sum() / (seed.sum() or 1)
    ratio = np.divide(riders, seed, out=np.full(len(seed), usual), where=seed > 0)
    cell = np.where(counts.uncounted, calls.route, NO_CELL)
    return Margin((), cell, ratio * by_route(seeded * counts.uncounted), np.zeros(len(seed), dtype=np.int64))
