"""GTFS tables, and the archive that holds them."""

import csv
import io
import zipfile
from collections.abc import Mapping, Sequence

from reports.wording.clocks import second_text
from scenarios.errors import InputError
from scenarios.feeds import Arrangement

Row = Mapping[str, object]
Tables = dict[str, Sequence[Row]]  # by file name

SERVICE_ID = "service"


def window_cells(from_s: int, to_s: int) -> Row:
    """The cells of `stop_times.txt` that say when a group or an area is served."""
    return {
        "start_pickup_drop_off_window": second_text(from_s),
        "end_pickup_drop_off_window": second_text(to_s),
    }


def arrangement_cells(pickup: Arrangement, drop_off: Arrangement, booking_rule_id: str) -> Row:
    """Those that say how riders get on and off."""
    return {
        "pickup_type": int(pickup),
        "drop_off_type": int(drop_off),
        "pickup_booking_rule_id": booking_rule_id if pickup == Arrangement.PHONE else None,
        "drop_off_booking_rule_id": booking_rule_id if drop_off == Arrangement.PHONE else None,
    }


def archive(tables: Tables, documents: Mapping[str, str]) -> bytes:
    """The tables that have rows and the other files, zipped. The same content gives the same bytes."""
    texts = {name: _csv_text(name, rows) for name, rows in tables.items() if rows}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as feed:
        for name, text in {**texts, **documents}.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            feed.writestr(entry, text, zipfile.ZIP_DEFLATED)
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
