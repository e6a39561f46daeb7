"""CSV files that a spreadsheet opens without mistaking anyone's text for a formula."""

from pathlib import Path

import polars as pl

# Text that already begins with the guard is guarded too, so that reading back is exact.
_FORMULA = r"^('|[\t\r\n]|\s*[=+\-@])"


def csv_text(table: pl.DataFrame) -> str:
    """The table as CSV, with an apostrophe before any text that a spreadsheet would evaluate."""
    guarded = table.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'${1}"))
    guarded.columns = pl.Series(table.columns, dtype=pl.String).str.replace(_FORMULA, "'${1}").to_list()
    return guarded.write_csv()


def read_csv(path: Path | str) -> pl.DataFrame:
    """A file written by `csv_text`, every column as text and every name as it was."""
    table = pl.read_csv(path, infer_schema=False)
    table = table.with_columns(pl.all().str.strip_prefix("'"))
    return table.rename(lambda name: name.removeprefix("'"))
