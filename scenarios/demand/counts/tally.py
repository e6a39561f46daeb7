"""Adding up the rows of a table of counts, to the margins of a mean day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from scenarios.arrays import Bools
from scenarios.demand.counts.calls import Calls
from scenarios.demand.counts.margins import NO_CELL, Margin
from scenarios.demand.counts.matching import KEYS, Matched
from scenarios.demand.row_filter import RowFilter
from scenarios.findings import counted
from scenarios.settings import Settings


@dataclass(frozen=True, eq=False)
class Tally:
    """Turns rows into margins. A row with a blank route, say, is a total over all routes."""

    rows: RowFilter
    frame: pl.DataFrame
    matched: Matched
    calls: Calls
    settings: Settings

    def margins(self, amount: str) -> Iterator[Margin]:
        """A margin for each set of keys that some rows have, the fewest keys first."""
        known = self.frame.filter(pl.col(amount).is_not_null())
        given = known.select(pl.col(KEYS).is_not_null())
        for pattern in sorted(given.unique().rows(), key=lambda pattern: (sum(pattern), pattern)):
            keys = tuple(key for key, is_given in zip(KEYS, pattern, strict=True) if is_given)
            if amount == "boardings" or "stop" in keys:
                own = known.filter((given.to_numpy() == pattern).all(axis=1))
                margin = self._margin(keys, own, amount)
                if len(margin.value):
                    yield margin

    def _margin(self, keys: tuple[str, ...], rows: pl.DataFrame, amount: str) -> Margin:
        """Each count is the mean over the days on which it was taken, since a missing count is not a zero."""
        by = [*keys, "whole"]
        rows = rows.with_columns(whole=0)  # a key even for a total
        days = pl.col("day").n_unique().over(*by, "direction")
        daily = rows.with_columns(pl.col(amount) / days)
        cells = daily.group_by(by, maintain_order=True).agg(pl.col(amount).sum(), pl.col("row").first())
        cells = cells.with_row_index("cell")
        of_calls = self.matched.calls.with_columns(whole=0).join(
            cells, on=by, how="left", maintain_order="left"
        )
        cell = of_calls["cell"].cast(pl.Int64).fill_null(NO_CELL).to_numpy()
        margin = Margin(keys, cell, cells[amount].to_numpy(), cells["row"].to_numpy())
        calls = margin.totals(np.ones(len(cell)))
        within = margin.totals(self._in_hours(keys))
        if amount == "boardings":
            outside = ~self._could_be_in_hours(cells) | ((calls > 0) & (within == 0))
            self._tell_unused(
                rows.join(cells.filter((calls == 0) & ~outside), on=by, how="semi"), int(outside.sum())
            )
        return replace(margin, value=margin.value * within / np.maximum(calls, 1)).only(within > 0)

    def _in_hours(self, keys: tuple[str, ...]) -> Bools:
        """A count of one trip or hour is cut to its share in the study's hours. Any other is taken whole."""
        demand = self.settings.demand
        time_s = self.calls.depart_s
        if "hour" in keys:
            return (demand.start <= time_s) & (time_s < demand.end)
        if "trip" in keys:
            return (demand.start <= time_s) & (time_s < demand.end + self.settings.service.max_wait_s)
        return np.ones(len(time_s), dtype=bool)

    def _could_be_in_hours(self, cells: pl.DataFrame) -> Bools:
        if "hour" not in cells:
            return np.ones(len(cells), dtype=bool)
        demand = self.settings.demand
        return np.isin(cells["hour"].to_numpy(), np.arange(demand.start, demand.end) // 3600 % 24)

    def _tell_unused(self, without_call: pl.DataFrame, outside: int) -> None:
        reason = "matches no call of today's"
        wrong = np.isin(self.rows.table.rows, without_call["row"].to_numpy())
        self.rows.drop(wrong, reason, "boardings", reason, "Check that its route calls there at that time")
        if outside:
            self.rows.findings.understand(
                "Counts", f"{counted(outside, 'count')} outside the study's hours not used"
            )
