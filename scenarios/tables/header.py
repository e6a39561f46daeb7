"""Finding a table's header, and the wanted columns in it."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from scenarios.errors import InputError, nearest_name
from scenarios.findings import some

ROWS_ABOVE = 40  # how far down a header is looked for


@dataclass(frozen=True)
class Heading:
    """A wanted column: the headings it goes by, best first and separated by `|`."""

    headings: str
    required: bool = False
    setting: str | None = None  # the key that names it, where there is one

    def position(self, folded: Sequence[str]) -> int | None:
        """Where the best of its headings stands in a header that `fold` has been applied to."""
        names = (fold(name) for name in self.headings.split("|"))
        return next((folded.index(name) for name in names if name and name in folded), None)


@lru_cache(maxsize=4096)
def fold(heading: object) -> str:
    """A heading without its case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(heading or "")).casefold()))


def best_row(rows: Sequence[Sequence[object]], wanted: Mapping[str, Heading]) -> tuple[int, int]:
    """How many wanted columns the likeliest header names, and which row it is."""
    names = {fold(name) for column in wanted.values() for name in column.headings.split("|")} - {""}
    scores = [len(names.intersection(map(fold, row))) for row in rows[:ROWS_ABOVE]]
    if any(scores):
        return max(scores), scores.index(max(scores))
    filled = [sum(map(bool, row)) for row in rows[:ROWS_ABOVE]]
    return 0, filled.index(max(filled)) if filled else 0


def locate(header: Sequence[str], wanted: Mapping[str, Heading], where: object) -> dict[str, int]:
    """The position of each wanted column that is there."""
    folded = [fold(heading) for heading in header]
    found = {key: at for key, column in wanted.items() if (at := column.position(folded)) is not None}
    for at in found.values():
        if folded.count(folded[at]) > 1:
            raise InputError(where, f"two columns are headed {header[at]!r}", "Rename or remove one")
    missing = [column for key, column in wanted.items() if column.required and key not in found]
    if missing:
        raise missing_columns(missing, header, where)
    return found


def missing_columns(missing: Sequence[Heading], header: Sequence[str], where: object) -> InputError:
    """The error for columns that a table lacks, which lists those that it has."""
    names = [column.headings.split("|")[0] for column in missing]
    present = [heading for heading in header if heading]
    remedy = f"Head a column {' and one '.join(names)}"
    if settings := [column.setting for column in missing if column.setting]:
        remedy = f"Set {' and '.join(settings)} to the right heading"
    if meant := nearest_name(names[0], present):
        remedy += f" ({meant} is the nearest to {names[0]})"
    lacking = " and none for ".join(names)
    cause = f"it has no column for {lacking}; its columns are {some(present, 30)[:600] or 'none'}"
    return InputError(where, cause, remedy)
