"""The wanted columns of a CSV file, a workbook or a Parquet file, as text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import polars as pl

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.reading import ZIP, open_zip, unpacking
from scenarios.findings import some
from scenarios.tables.header import ROWS_ABOVE, Heading, best_row, locate

if TYPE_CHECKING:
    from _csv import Reader

    from fastexcel import ExcelReader

# Python's reader forgives stray quotes and spaces. With no quotes, or above this size, Polars goes first.
FORGIVING_BYTES = 2_000_000
SURPLUS = "surplus"  # the column for whatever a row holds beyond its header
LARGE_SHEET_CELLS = 30_000_000  # about a gigabyte, whether they are filled or not


@dataclass(frozen=True)
class Cells:
    """The rows below a header, with a column for each wanted key that was found."""

    frame: pl.DataFrame
    header: Sequence[str]
    found: Mapping[str, int]
    first_row: int
    delimiter: str = ""


def read_csv(data: bytes, wanted: Mapping[str, Heading], where: object) -> Cells:
    """Read UTF-8 text, with the delimiter under which most of the wanted headings are found."""
    limits.check_rows(data.count(b"\n") - 1, where)
    head = data[:60_000].decode(errors="ignore").split("\n")[:ROWS_ABOVE]
    tried = {mark: [next(_rows([line], mark), list[str]()) for line in head] for mark in ",;\t|"}
    delimiter = max(tried, key=lambda mark: (best_row(tried[mark], wanted)[0], "".join(head).count(mark)))
    above = best_row(tried[delimiter], wanted)[1]
    start = sum(map(len, islice(io.BytesIO(data), above)))
    stream = io.BytesIO(data)
    stream.seek(start)
    rows = _rows(io.TextIOWrapper(stream, encoding="utf-8", newline=""), delimiter)
    try:
        header = _trimmed(next(rows, []))
        found = locate(header, wanted, where)
        columns = {**found, SURPLUS: len(header)}
        frame = None
        if len(data) > FORGIVING_BYTES or b'"' not in data:
            frame = _fast_frame(memoryview(data)[start:], delimiter, columns)
        if frame is None:
            frame = _forgiving_frame(rows, delimiter, columns)
    except csv.Error as error:
        remedy = 'Close any quotation mark (") that is left open there or above'
        raise InputError(
            f"{where}, row {above + rows.line_num}", f"it is not CSV ({error})", remedy
        ) from error
    return Cells(frame, header, found, above + 2, delimiter)


def _rows(lines: "Sequence[str] | io.TextIOWrapper", delimiter: str) -> "Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _trimmed(header: Sequence[object]) -> list[str]:
    names = [str(name or "").strip() for name in header]
    while names and not names[-1]:
        names.pop()
    return names


def _forgiving_frame(rows: "Reader", delimiter: str, columns: Mapping[str, int]) -> pl.DataFrame:
    width = columns[SURPLUS]
    line = rows.line_num
    cells: dict[str, list[str]] = {key: [] for key in columns}
    for row in rows:
        if rows.line_num > line + 1 and any(
            part.count(delimiter) >= max(2, width - 1) for cell in row for part in cell.split("\n")[1:]
        ):
            raise csv.Error(f"a quoted cell runs over {rows.line_num - line} rows")
        line = rows.line_num
        row = (
            [*row[:width], "".join(row[width:])] if len(row) > width else row + [""] * (width + 1 - len(row))
        )
        for key, at in columns.items():
            cells[key].append(row[at])
    return pl.DataFrame(cells, schema=dict.fromkeys(columns, pl.String))


def _fast_frame(body: memoryview, delimiter: str, columns: Mapping[str, int]) -> pl.DataFrame | None:
    # A header of our own, one column wider, shows up the rows that have too many cells.
    header = delimiter.join(map(str, range(columns[SURPLUS] + 1))).encode()
    with suppress(pl.exceptions.PolarsError):
        frame = pl.read_csv(
            b"".join([header, b"\n", body]),
            separator=delimiter,
            infer_schema=False,
            columns=[str(at) for at in sorted(set(columns.values()))],
            truncate_ragged_lines=True,
        )
        if not any(frame.select(pl.all().str.contains(r'^\s+"').any()).row(0)):
            return frame.slice(1).select(**{key: str(at) for key, at in columns.items()})
    return None


def read_parquet(data: bytes, wanted: Mapping[str, Heading], where: object) -> Cells:
    """Read a Parquet file, whose rows are counted before any is loaded."""
    try:
        source = pl.scan_parquet(data)
        schema = source.collect_schema()
        limits.check_rows(source.select(pl.len()).collect().item(), where)
        header = schema.names()
        found = locate(header, wanted, where)
        texts = {key: _as_text(pl.nth(at), schema.dtypes()[at]) for key, at in found.items()}
        frame = source.select(**texts).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(where, f"it is not a readable Parquet file ({error})", "Export it again") from error
    return Cells(frame, header, found, 1)


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Duration):  # a time of day, as pandas and MySQL keep one
        seconds = column.dt.total_seconds()
        minute, second = (part.cast(pl.String).str.zfill(2) for part in (seconds // 60 % 60, seconds % 60))
        return pl.when(seconds >= 0).then(pl.format("{}:{}:{}", seconds // 3600, minute, second))
    if isinstance(kind, pl.List):
        return column.cast(pl.List(pl.String)).list.join(",")
    return column.cast(pl.String)


def read_workbook(data: bytes, wanted: Mapping[str, Heading], where: object, sheet: str | None) -> Cells:
    """Read the named sheet, or else the one with most of the wanted headings."""
    import fastexcel

    open_document = data.startswith(ZIP) and "content.xml" in open_zip(data, where).namelist()
    if data.startswith(ZIP):
        _refuse_stray_cells(data, where)
    try:
        book = fastexcel.read_excel(data)
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                where, f"it has no sheet {sheet!r}", f"Choose one of {some(book.sheet_names, 20)}"
            )
        frames = [
            _sheet_as_text(book, name, open_document=open_document)
            for name in ([sheet] if sheet else book.sheet_names)
        ]
    except fastexcel.FastExcelError as error:
        cause = re.sub(r"\s+", " ", str(error))
        raise InputError(
            where, f"it is not a readable workbook ({cause})", "Save it again as .xlsx"
        ) from error
    headers = [best_row(frame.head(ROWS_ABOVE).rows(), wanted) for frame in frames]
    scores = [score for score, _ in headers]
    if max(scores) and scores.count(max(scores)) > 1:
        alike = [name for name, score in zip(book.sheet_names, scores, strict=True) if score == max(scores)]
        remedy = "Keep one of them; for trips, you can name it in demand.sheet"
        raise InputError(where, f"the sheets {some(alike)} all hold such a table", remedy)
    frame = frames[scores.index(max(scores))]
    above = headers[scores.index(max(scores))][1]
    limits.check_rows(len(frame) - above - 1, where)
    header = _trimmed(frame.row(above) if len(frame) else [])
    found = locate(header, wanted, where)
    return Cells(
        frame.slice(above + 1).select(**{key: pl.nth(at) for key, at in found.items()}),
        header,
        found,
        above + 2,
    )


def _sheet_as_text(book: "ExcelReader", name: str, *, open_document: bool) -> pl.DataFrame:
    frame = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if not open_document:
        return frame
    # OpenDocument keeps a time of day as a duration, which comes out blank when it is read as text.
    durations = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="duration").to_polars()
    clocks = durations.select(
        _as_text(pl.nth(at), pl.Duration()).alias(str(at)) for at in range(durations.width)
    )
    return pl.DataFrame([text.fill_null(clock) for text, clock in zip(frame, clocks, strict=True)])


def _refuse_stray_cells(data: bytes, where: object) -> None:
    """A sheet is held as a full rectangle, so one cell typed in its far corner would take all the memory."""
    archive = open_zip(data, where)
    for name in (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)):
        with unpacking(where), archive.open(name) as sheet:
            head = sheet.read(4096)
            stated = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', head)
            if stated and _column_number(stated[1]) * int(stated[2]) <= LARGE_SHEET_CELLS:
                continue
            # The stated size also counts cells that are only formatted, which do no harm.
            letters = set[bytes]()
            last_row = 0
            filled = 0
            while piece := head + sheet.read(1 << 22):
                head = b""
                cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', piece)
                letters.update(column for column, _ in cells)
                last_row = int(cells[-1][1]) if cells else last_row
                filled = filled + len(cells)
        last_column = max(letters, key=_column_number, default=b"A")
        if _column_number(last_column) * last_row > max(LARGE_SHEET_CELLS, 10 * filled):
            cause = f"a sheet is mostly empty, yet reaches column {last_column.decode()} and row {last_row}"
            raise InputError(where, cause, "Delete the stray cells there, or save the table as CSV")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
