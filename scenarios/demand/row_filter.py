"""Keeping track of the rows of a table that are left out, and why."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from scenarios.arrays import Bools
from scenarios.errors import InputError
from scenarios.findings import Findings
from scenarios.tables.table import Table

OTHER_HOURS = "at other times of day"


@dataclass
class RowFilter:
    """Which rows are still in. A row is listed under the first reason that leaves it out."""

    table: Table
    findings: Findings
    kind: str = "requests"  # what the rows are
    id_key: str = "id"  # the column that names them
    ids: pl.Series = field(init=False)
    kept: Bools = field(init=False)
    examples: dict[str, InputError] = field(default_factory=dict)  # for each reason, a cell and the remedy
    left_out: Counter[str] = field(default_factory=Counter)  # and how many rows

    def __post_init__(self) -> None:
        numbers = pl.int_range(1, len(self.table) + 1, eager=True).cast(pl.String)
        self.ids = self.table.cells(self.id_key).fill_null("#" + numbers)
        self.kept = np.ones(len(self.table), dtype=bool)

    def drop(self, wrong: Bools, reason: str, key: str, cause: str, remedy: str) -> None:
        """Leave rows out for a reason. The first one's cell under `key` is kept as an example."""
        if (wrong := wrong & self.kept).any():
            rows = self.table.rows[wrong].tolist()
            ids = self.ids.filter(wrong).to_list()
            self.findings.leave_out(self.table.where, self.kind, reason, rows, ids)
            self.examples.setdefault(reason, self.table.fault(int(wrong.argmax()), key, cause, remedy))
            self.left_out[reason] += len(rows)
            self.kept &= ~wrong

    def warn(self, rows: Bools, key: str, cause: str, remedy: str) -> None:
        """Warn of rows that stay in, quoting the first."""
        if (rows := rows & self.kept).any():
            others = f" (likewise in {rows.sum() - 1:,} more)" if rows.sum() > 1 else ""
            fault = self.table.fault(int(rows.argmax()), key, cause + others, remedy)
            self.findings.warn(fault.text_from(self.findings.short))
