"""A user's table, whatever its format, with the row numbers that messages need."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints
from scenarios.errors import InputError, nearest_name
from scenarios.files.reading import (
    OLD_EXCEL,
    PARQUET,
    ZIP,
    enough_memory,
    open_zip,
    read_member,
    read_table_bytes,
    to_utf8,
)
from scenarios.findings import Findings, some
from scenarios.tables import formats
from scenarios.tables.header import Heading
from scenarios.tables.numbers import BLANKS, AmbiguousNumberError, read_numbers

YES = ("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai")
NO = ("0", "0.0", "0,0", "false", "f", "no", "n", "nein", "non", "não", "falsch", "faux")
MARKUP = rb"(?i)\s*(mime-version:|<(\?xml|!doctype|html|head|meta|style|body|div|table|workbook)\b|<!--)"
GUARDED = r"^'(['=+@-])"  # the apostrophe that keeps a spreadsheet from taking text for a formula


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text cells under the wanted keys; a blank cell is null."""

    where: str
    frame: pl.DataFrame
    header: Sequence[str]
    headings: Mapping[str, str]  # the file's own name for each key that was found
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, key: str) -> bool:
        return key in self.headings

    @property
    def rows(self) -> Ints:
        """Each row's number, as a spreadsheet shows it."""
        return self.frame["row"].to_numpy().astype(np.int64)

    @property
    def overfull(self) -> Bools:
        """Rows with more cells than the header, which an unquoted delimiter has probably shifted."""
        if formats.SURPLUS not in self.frame:
            return np.zeros(len(self), dtype=bool)
        return self.frame[formats.SURPLUS].is_not_null().to_numpy()

    def refuse_overfull(self) -> None:
        """Raise on the first row with more cells than the header."""
        for row in self.rows[self.overfull][:1]:
            remedy = f"Put quotation marks around any cell that contains {self.delimiter!r}"
            raise InputError(f"{self.where}, row {row}", "it has more cells than the header", remedy)

    def warn_of_misspelt(self, wanted: Mapping[str, Heading], findings: Findings) -> None:
        """An optional column under a mistyped heading would otherwise be ignored without a word."""
        for heading in sorted(set(self.header) - set(self.headings.values())):
            if meant := nearest_name(heading, wanted.keys() - self.headings.keys()):
                findings.warn(
                    f"{findings.short(self.where)}: the column {heading!r} is not used. Is it {meant}?"
                )

    def keep(self, rows: Bools) -> "Table":
        """Only some of the rows, which keep their numbers."""
        return replace(self, frame=self.frame.filter(rows))

    def cells(self, key: str) -> pl.Series:
        """A column's text, which is all blank if the table lacks it."""
        return self.frame[key] if key in self else pl.repeat(None, len(self), dtype=pl.String, eager=True)

    def blank(self, key: str) -> Bools:
        """Which cells are empty, or hold a word for nothing such as NULL or N/A."""
        if key not in self:
            return np.ones(len(self), dtype=bool)
        return self.cells(key).str.to_lowercase().is_in(BLANKS).fill_null(True).to_numpy()

    def texts(self, key: str) -> list[str]:
        """A column in which no cell may be empty."""
        self._refuse_blanks(key)
        return self.cells(key).to_list()

    def ids(self, key: str, thing: str) -> list[str]:
        """A column that names each row once."""
        texts = self.texts(key)
        repeated = ~self.cells(key).is_first_distinct().to_numpy()
        self.refuse(repeated, key, "is used twice", f"Give every {thing} one row and an id of its own")
        return texts

    def loose_numbers(self, key: str, *, small: bool = False) -> Floats:
        """A column's numbers, NaN where there is none. `small` says that none reaches a thousand."""
        if key not in self:
            return np.full(len(self), np.nan)
        try:
            return read_numbers(self.cells(key), self.delimiter, small)
        except AmbiguousNumberError as error:
            cause = "could have a decimal mark or a thousands separator"
            raise self.fault(
                error.position, key, cause, "Save the column without separators, or with two decimals"
            ) from None

    def numbers(self, key: str, default: float | None = None) -> Floats:
        """A column of numbers from zero up. Blanks are faults unless there is a default."""
        values = self.loose_numbers(key)
        blank = self.blank(key) & (default is not None)
        if default is None:
            self._refuse_blanks(key)
        self.refuse(
            ~(values >= 0) & ~blank, key, "is not a number from 0 up", "Write a plain number, with no unit"
        )
        return np.where(blank, default or 0, values)

    def flags(self, key: str, default: bool = False) -> Bools:
        """A column of yes and no, in any of their usual spellings."""
        if key not in self:
            return np.full(len(self), default)
        words = self.cells(key).str.to_lowercase().fill_null("")
        blank = self.blank(key)
        yes = words.is_in(YES).to_numpy()
        self.refuse(~(yes | words.is_in(NO).to_numpy() | blank), key, "is neither yes nor no", "Write 1 or 0")
        return np.where(blank, default, yes)

    def lookup(self, key: str, ids: Sequence[str], what: str) -> Ints:
        """Each cell's position in `ids`."""
        self._refuse_blanks(key)
        positions = match_ids(self.cells(key), ids)
        for position in np.flatnonzero(positions < 0)[:1]:
            meant = nearest_name(self.cells(key)[int(position)] or "", ids[:10_000])
            remedy = f"Add it there, or correct it{f' to {meant}' if meant else ''}"
            self.refuse(positions < 0, key, f"is not among the {what}", remedy)
        return positions

    def refuse(self, wrong: Bools, key: str, cause: str, remedy: str) -> None:
        """Raise on the first wrong cell, and list the other rows with the same fault."""
        if wrong.any():
            first, *others = np.flatnonzero(wrong).tolist()
            also = f" (likewise in row {some(self.rows[others].tolist())})" if others else ""
            raise self.fault(first, key, cause + also, remedy)

    def _refuse_blanks(self, key: str) -> None:
        self.refuse(self.cells(key).is_null().to_numpy(), key, "is blank", "Fill it in, or remove the row")

    def fault(self, position: int, key: str, cause: str, remedy: str) -> InputError:
        """An error that names the row and the column, and quotes the cell."""
        cell = self.cells(key)[position]
        subject = self.headings.get(key, key) + ("" if cell is None else f" {cell[:80]!r}")
        return InputError(f"{self.where}, row {self.rows[position]}", f"{subject} {cause}", remedy)


def match_ids(cells: pl.Series, ids: Sequence[str]) -> Ints:
    """Each cell's position in `ids`, or -1. Leading zeros and the Unicode form may differ."""
    known = pl.Series(ids, dtype=pl.String)
    positions = pl.Series(np.arange(len(known)))
    exact = cells.replace_strict(known, positions, default=None, return_dtype=pl.Int64)
    if exact.has_nulls():
        bare, bare_cells = (
            text.str.normalize("NFKC").str.replace(r"^0*(\d+?)(\.0+)?$", "${1}") for text in (known, cells)
        )
        clear = bare.is_unique()
        exact = exact.fill_null(
            bare_cells.replace_strict(
                bare.filter(clear), positions.filter(clear), default=-1, return_dtype=pl.Int64
            )
        )
    return exact.fill_null(-1).to_numpy()


def read_table(path: Path, wanted: Mapping[str, Heading], findings: Findings) -> Table:
    """A table in which every row has to be sound."""
    table = parse_table(read_table_bytes(path), str(path), wanted, findings)
    table.refuse_overfull()
    if not len(table):
        raise InputError(path, "it has no rows below its header", "Add some, or name another file")
    return table


def parse_table(
    data: bytes, where: str, wanted: Mapping[str, Heading], findings: Findings, sheet: str | None = None
) -> Table:
    """A table from a file's content, which tells its format better than its name does."""
    with enough_memory(where):
        return _trimmed(_cells(data, where, wanted, findings, sheet), where)


def _cells(
    data: bytes, where: str, wanted: Mapping[str, Heading], findings: Findings, sheet: str | None
) -> formats.Cells:
    if data.startswith(ZIP):
        archive = open_zip(data, where)
        members = [name for name in archive.namelist() if not re.search(r"^__MACOSX|\.DS_Store$|/$", name)]
        if len(members) == 1:
            data = read_member(archive, members[0], where)
    if data.startswith(PARQUET):
        return formats.read_parquet(data, wanted, where)
    if data.startswith((ZIP, OLD_EXCEL)):
        return formats.read_workbook(data, wanted, where, sheet)
    text = to_utf8(data, where, findings)
    if re.match(MARKUP, text[:4096]):
        kind = "an XML spreadsheet" if b"<Workbook" in text[:4096] else "a web page or other markup"
        remedy = "Open it in a spreadsheet program, and save it as .xlsx or CSV"
        raise InputError(where, f"it is {kind}, whatever its name says", remedy)
    return formats.read_csv(text, wanted, where)


def _trimmed(cells: formats.Cells, where: str) -> Table:
    """The table without padding around its cells, empty rows or repeats of its header."""
    headings = {key: cells.header[at] for key, at in cells.found.items()}
    if not headings:
        return Table(where, pl.DataFrame(schema={"row": pl.Int64}), cells.header, headings)
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    text = pl.all().str.strip_chars(" \t\n\u00a0\u202f\u200b\ufeff\u3000")
    text = pl.when(text.str.starts_with('="')).then(text.str.slice(2).str.strip_suffix('"')).otherwise(text)
    text = text.str.replace(GUARDED, "${1}")
    frame = cells.frame.select(text.replace("", None)).with_row_index("row", cells.first_row)
    if "name" in headings:  # names that differ only in their spaces look alike, and are meant alike
        frame = frame.with_columns(pl.col("name").str.replace_all(r"\s+", " "))
    empty = pl.all_horizontal(pl.col(list(headings)).is_null())
    repeated_header = pl.all_horizontal(pl.col(key).eq_missing(name) for key, name in headings.items())
    return Table(where, frame.filter(~empty & ~repeated_header), cells.header, headings, cells.delimiter)
