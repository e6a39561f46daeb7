"""Counts as sums over today's calls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Floats, Ints

NO_CELL = -1


@dataclass(frozen=True, eq=False)
class Margin:
    """Counts that are all by the same `keys`, such as route and hour, so that no call is in two of them.

    Call `c` is in the count `cell[c]`, or in none.
    """

    keys: tuple[str, ...]
    cell: Ints
    value: Floats  # each count on a mean day
    row: Ints  # the first row of the table that gives it

    def totals(self, by_call: Floats | Bools) -> Floats:
        """The sum over the calls of each count."""
        counted = self.cell != NO_CELL
        return np.asarray(np.bincount(self.cell[counted], by_call[counted], len(self.value)), dtype=float)

    def only(self, kept: Bools) -> "Margin":
        """Some of the counts. The calls of the others are then in none."""
        renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, NO_CELL), NO_CELL)
        return Margin(self.keys, renumbered[self.cell], self.value[kept], self.row[kept])

    def labels(self, by_call: Ints) -> Ints | None:
        """The label, such as a route, that each count's calls share; `None` if some count has two."""
        counted = self.cell != NO_CELL
        label = np.zeros(len(self.value), dtype=np.int64)
        label[self.cell[counted]] = by_call[counted]
        return label if (label[self.cell[counted]] == by_call[counted]).all() else None


@dataclass(frozen=True, eq=False)
class Counts:
    """What a table of counts says of today's calls. The coarsest margins come first."""

    where: str
    boardings: tuple[Margin, ...]
    alightings: tuple[Margin, ...]

    @cached_property
    def uncounted(self) -> Bools:
        """The calls whose boardings are in no count."""
        return np.asarray(np.all([margin.cell == NO_CELL for margin in self.boardings], axis=0))

    @property
    def fullest(self) -> Margin:
        """The margin that accounts for most boardings, and the finest of any such."""
        return max(reversed(self.boardings), key=lambda margin: round(margin.value.sum()))
