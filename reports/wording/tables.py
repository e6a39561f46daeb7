"""A table of text, which the terminal and the page both show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class TextCell(NamedTuple):
    """A figure, a few words that go under it, and whether the reader should look twice."""

    text: str
    note: str = ""
    flagged: bool = False


class TextRow(NamedTuple):
    """`key` says what the row is about, such as a mode. Rows of one `group` stand under its heading."""

    key: str
    head: TextCell
    cells: Mapping[str, TextCell]
    group: str = ""


@dataclass(frozen=True)
class TextTable:
    """`corner` heads the rows' names, and `columns` has a heading for each key of the rows' cells."""

    corner: str
    columns: Mapping[str, str]
    rows: Sequence[TextRow]
