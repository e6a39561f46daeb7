"""Tables of figures that stay legible in a narrow terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from reports.terminal.console import UNLIMITED, table
from reports.wording.tables import TextCell, TextTable

_LEAST_NAME_WIDTH = 16
_PADDING = 2  # between two columns


@dataclass(frozen=True)
class FittedTable:
    """Each note goes beside its figure, as `beside` says, if there is room.

    Otherwise it goes below, and the columns that still do not fit go on in a further table.
    """

    shown: TextTable
    beside: str = "{text} ({note})"

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        shown = self.shown
        rows = [(row.head.text, *(self._line(row.cells[key]) for key in shown.columns)) for row in shown.rows]
        wide = table((shown.corner, *shown.columns.values()), rows)
        if console.measure(wide, options=options.update_width(UNLIMITED)).maximum <= options.max_width:
            yield wide
            return
        for number, keys in enumerate(self._groups(options.max_width - _LEAST_NAME_WIDTH)):
            if number:
                yield ""
            yield self._narrow(keys)

    def _line(self, cell: TextCell) -> str:
        return self.beside.format(text=cell.text, note=cell.note) if cell.note else cell.text

    def _width(self, key: str) -> int:
        """The least at which only a column's heading has to wrap."""
        texts = [text for row in self.shown.rows for text in (row.cells[key].text, row.cells[key].note)]
        return max(map(cell_len, [*texts, *self.shown.columns[key].split()]), default=0)

    def _groups(self, room: int) -> Iterator[list[str]]:
        keys: list[str] = []
        for key in self.shown.columns:
            if keys and sum(self._width(one) + _PADDING for one in (*keys, key)) > room:
                yield keys
                keys = []
            keys.append(key)
        yield keys

    def _narrow(self, keys: Sequence[str]) -> Table:
        narrow = table((self.shown.corner, *(self.shown.columns[key] for key in keys)), ())
        for key, column in zip(keys, narrow.columns[1:], strict=True):
            column.width = self._width(key)
        for row in self.shown.rows:
            cells = (row.cells[key] for key in keys)
            texts = [
                Text.assemble(cell.text, (f"\n{cell.note}" if cell.note else "", "dim")) for cell in cells
            ]
            narrow.add_row(row.head.text, *texts)
        return narrow
