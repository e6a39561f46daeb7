"""Numbers with decimal commas, thousands separators and typographic signs."""

import numpy as np
import polars as pl

from scenarios.arrays import Floats

BLANKS = ("na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n")


class AmbiguousNumberError(Exception):
    """A column in which 1,234 or 1.234 could be a thousand or about one."""

    def __init__(self, position: int) -> None:
        self.position = position


def read_numbers(cells: pl.Series, delimiter: str, small: bool) -> Floats:
    """The finite numbers in a column of text, and NaN elsewhere."""
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count() > cells.null_count() or delimiter == ";":
        cells = (
            cells.str.normalize("NFKC")
            .str.replace_all("[\u2212\u2013]", "-")
            .str.replace_all(r"[\s'\u2019°]", "")
        )
        if not small:
            thousands = r"\." if _decimal_mark(cells, delimiter) == "," else ","
            grouped = cells.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({thousands}\d{{3}})+([.,]\d+)?$").fill_null(
                False
            )
            cells = cells.str.replace_all(thousands, "").zip_with(grouped, cells)
        values = cells.str.replace(",", ".").cast(pl.Float64, strict=False)
    numbers = values.to_numpy()
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _decimal_mark(cells: pl.Series, delimiter: str) -> str:
    for mark, other in ((",", r"\."), (r"\.", ",")):
        marked = cells.str.contains(rf"^[-+]?[\d{other}]*{mark}\d+([eE][-+]?\d+)?$")
        if (marked & ~cells.str.contains(rf"^[-+]?[1-9]\d{{0,2}}{mark}\d{{3}}$")).any():
            return mark[-1]
    # What is left looks like 1,234 or 1.234. The mark that such a file seldom has for decimals is in doubt.
    usual, unusual = (",", r"\.") if delimiter == ";" else (".", ",")
    doubtful = cells.str.contains(rf"^[-+]?\d+{unusual}\d{{3}}$").fill_null(False)
    if doubtful.any():
        raise AmbiguousNumberError(int(doubtful.arg_true()[0]))
    return usual
