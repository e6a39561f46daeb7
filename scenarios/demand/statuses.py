"""Which rows of a booking export are demand: by their status, and by `demand.keep`."""

import json
import re
from collections import Counter
from typing import Literal

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats
from scenarios.demand.row_filter import RowFilter
from scenarios.errors import nearest_name
from scenarios.findings import Findings, some
from scenarios.settings.demand import DemandSettings
from scenarios.tables.header import fold
from scenarios.tables.table import NO, YES, Table

Outcome = Literal["unmet", "cancelled", "booked", "unknown"]
RETRY_S = 1800  # a rider's unmet request so near another for the same trip is a second try
# Tried in order on a status without its case, spaces or punctuation. A trip that the operator cancelled
# was still wanted.
OUTCOMES: dict[Outcome, re.Pattern[str]] = {
    "unmet": re.compile(
        r".*(unmet|unavail|notavail|denied|denial|refus|reject|declin|turn(ed)?down|unaccept|notaccept|unserved|"
        r"no(driver|vehicle|seat|capacity|proposal|offer|match|avail)|missed|expired|waitlist|unfulfilled|"
        r"cancel+(ed)?by(the)?(driver|operator|provider|agency|system)|(driver|operator|provider|system)cancel|"
        r"othererror|failed).*"
    ),
    "cancelled": re.compile(
        r"(?!not|un).*(cancel|cxl|void|delet|duplicat|rebook|reschedul|replaced|supersed|withdrawn|invalid|"
        r"removed|storn|abgesagt|annul|anulad).*|ca|can|canc|cx|cnx|cncl|cd|cl|lc"
    ),
    "booked": re.compile(
        r".*(complet|comp$|perform|schedul|book|confirm|accept|assign|served|finish|done|arriv|progress|"
        r"droppedoff|pickedup|noshow|pending|active|approved|notcancel|uncancel).*|ns|ok|"
    ),
}
NO_SUPPLY = re.compile(r"(no|unavailable)(driver|vehicle|seat|capacity)|(driver|vehicle|seat)s?(un|not)avail")
ZERO_DATE = r"^[0\W]*$|\b(1899|190[04]|1970|0001|1753|9999)[-/]|/(1899|190[04]|1970|0001)\b"


def outcome_of(status: str) -> Outcome:
    """What a booking system's status says became of a request."""
    return next((name for name, words in OUTCOMES.items() if words.fullmatch(fold(status))), "unknown")


def keep_key(heading: str) -> str:
    """The table's key for a column that `demand.keep` names."""
    return f"keep {heading}"


def filter_by_status(rows: RowFilter, demand: DemandSettings) -> Counter[str]:
    """Leave out cancelled bookings and what `demand.keep` does not list, and count each status."""
    table = rows.table
    for heading, values in demand.keep.items():
        if (key := keep_key(heading)) not in table:
            continue  # the file is empty
        cells = table.cells(key).fill_null("")
        present = cells.unique(maintain_order=True).to_list()
        wanted = set(map(_plain, values))
        listed = cells.is_in([cell for cell in present if _plain(cell) in wanted]).to_numpy()
        remedy = f"List values that the column has: {some(present, 12)}"
        rows.drop(~listed, f"{table.headings[key]} not in demand.keep", key, "is not in demand.keep", remedy)
        for value in (value for value in values if _plain(value) not in map(_plain, present)):
            if meant := nearest_name(value, [cell for cell in present[:1000] if _plain(cell) not in wanted]):
                rows.findings.warn(f"demand.keep lists {value!r}, which no row has. Is it {meant!r}?")
    if _decides(table, "status"):
        remedy = "List the statuses that count in demand.keep"
        rows.drop(_having(table, "cancelled"), "cancelled", "status", "is a cancellation", remedy)
    for key in ("cancelled", "cancelled_at", "reason"):
        if _decides(table, key) and (key == "cancelled" or "status" not in table):
            marked = _marks_cancellation(table, key) & ~_having(table, "unmet")
            rows.drop(
                marked, "cancelled", key, "marks a cancellation", "List the values that count in demand.keep"
            )
    return Counter(dict(table.cells("status").drop_nulls().value_counts().iter_rows()))


def drop_retries(rows: RowFilter, moment_s: Floats, ends_xy: Floats) -> None:
    """Count once a rider who asked for the same trip several times before getting it or giving up."""
    table = rows.table
    if "rider" not in table or not _decides(table, "status"):
        return
    # Tries that failed come first among equal times, so that the one which succeeded is kept.
    tries = (
        pl.DataFrame({"rider": table.cells("rider"), "time_s": moment_s, "unmet": _having(table, "unmet")})
        .with_columns(trip=np.unique(np.nan_to_num(ends_xy).round(), axis=0, return_inverse=True)[1].ravel())
        .with_row_index("position")
        .filter(pl.lit(pl.Series(rows.kept)) & pl.col("rider").is_not_null())
        .sort("rider", "trip", "time_s", ~pl.col("unmet"), "position")
    )
    time_s = pl.col("time_s")
    unmet = pl.col("unmet")
    tried_again = time_s.shift(-1) - time_s <= RETRY_S
    already_booked = time_s - pl.when(~unmet).then(time_s).forward_fill() <= RETRY_S
    repeated = tries.filter(unmet & (tried_again | already_booked).over("rider", "trip"))["position"]
    rows.drop(
        np.isin(np.arange(len(table)), repeated.to_numpy()),
        "another try at the same trip",
        "status",
        "repeats another request",
        "List the statuses that count in demand.keep",
    )


def report_statuses(heading: str, statuses: Counter[str], demand: DemandSettings, findings: Findings) -> None:
    """Count the statuses for `mind check`, with a warning where it was not the user who chose among them."""
    if not statuses:
        return
    ordered = sorted(statuses, key=lambda status: (-statuses[status], status))
    counts = f"{heading}: " + some([f"{status} ({statuses[status]:,})" for status in ordered], 20)
    findings.understand("Demand", counts)
    outcomes = {status: outcome_of(status) for status in ordered}
    if {fold(heading), "status"} & set(map(fold, demand.keep)):
        return
    told = [
        f"{some(alike)} {verdict}"
        for outcome, verdict in (("cancelled", "left out"), ("unknown", "not known, and counted as demand"))
        if (alike := [status for status in ordered if outcomes[status] == outcome])
    ]
    if told:
        kept = [status for status in ordered if outcomes[status] != "cancelled"][:5] or ordered[:5]
        name, values = (json.dumps(part, ensure_ascii=False) for part in (heading, kept))
        findings.warn(
            f"{counts}. Of these, {'; '.join(told)}. To choose, set demand.keep = {{ {name} = {values} }}."
        )


def _decides(table: Table, key: str) -> bool:
    """Whether the table has this column, and `demand.keep` leaves it to be judged by its words."""
    chosen = [heading for own, heading in table.headings.items() if own.startswith(keep_key(""))]
    return key in table and table.headings[key] not in chosen


def _having(table: Table, outcome: Outcome) -> Bools:
    """The rows with this outcome. One cancelled for want of a vehicle is unmet, whatever its status."""
    cells, reasons = (table.cells(key).fill_null("") for key in ("status", "reason"))
    having = cells.is_in([status for status in cells.unique() if outcome_of(status) == outcome]).to_numpy()
    no_supply = reasons.is_in([reason for reason in reasons.unique() if NO_SUPPLY.search(fold(reason))])
    return np.where(no_supply.to_numpy(), outcome == "unmet", having)


def _marks_cancellation(table: Table, key: str) -> Bools:
    words = table.cells(key).str.to_lowercase().fill_null("")
    if key == "cancelled":
        return words.is_in(YES).to_numpy()
    if key == "cancelled_at":
        return (words.str.contains(r"\d") & ~words.str.contains(ZERO_DATE)).to_numpy()
    not_cancelled = words.is_in(NO) | words.str.contains("no.?show|not cancel")
    return np.asarray(~table.blank(key) & ~not_cancelled.to_numpy())


def _plain(value: str) -> str:
    """A value without what differs between one file format and another."""
    return " ".join(re.sub(r"^0*(\d+?)([.,]0+)?$", r"\1", value.strip()).casefold().split())
