"""GTFS tables, and the archive that holds them."""

import csv
import io
import zipfile
from collections.abc import Mapping, Sequence

from scenarios.errors import InputError

Row = Mapping[str, object]
Tables = dict[str, Sequence[Row]]  # by file name

SERVICE_ID = "service"


def archive(tables: Tables) -> bytes:
    """The tables that have rows, zipped. The same tables give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as feed:
        for name, rows in tables.items():
            if rows:
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o644 << 16
                feed.writestr(entry, _csv_text(name, rows), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _csv_text(name: str, rows: Sequence[Row]) -> str:
    columns: dict[str, None] = {}
    for row in rows:
        for column, value in row.items():
            if isinstance(value, str) and ("\n" in value or "\r" in value):
                cause = f"{value!r} has a line break, which GTFS does not allow"
                raise InputError(f"{name}, {column}", cause, "Write it on one line in the study's files")
            if value is not None:
                columns[column] = None
    text = io.StringIO()
    writer = csv.DictWriter(text, list(columns), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
