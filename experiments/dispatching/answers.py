"""The rows of `answers.csv`. They hold none of a booking's private columns."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args, get_type_hints

import polars as pl

from scenarios.roads import Network
from scenarios.settings import clock_text
from simulator import RiderRecord

AnswerStatus = Literal["served", "refused", "cancelled", "invalid"]


class BookingAnswer(NamedTuple):
    """What one row of the bookings is told. The columns that `riders.csv` has too mean the same there."""

    row: int
    request: str
    status: AnswerStatus
    reason: str | None = None
    party: int | None = None
    wheelchairs: int | None = None
    part: str | None = None
    trip: str | None = None
    vehicle: str | None = None
    board_station: str | None = None
    promised_from_s: int | None = None
    promised_to_s: int | None = None
    transfer_station: str | None = None
    onward_part: str | None = None
    onward_trip: str | None = None
    onward_vehicle: str | None = None
    alight_station: str | None = None
    nearest_time_s: int | None = None  # for a refusal: a time to ask for instead, of the same kind
    message: str = ""  # the answer in words, for whoever takes the calls


_PROMISE_COLUMNS = set(BookingAnswer._fields).intersection(RiderRecord._fields) - {
    "request",
    "status",
    "reason",
}


def promise(row: int, request: str, record: RiderRecord, network: Network) -> BookingAnswer:
    """The answer to a booking that the desk has accepted."""

    def place(station: str | None) -> str:
        return "the door" if station is None else network.station_names[network.station_index[station]]

    def ride(part: str | None, trip: str | None) -> str:
        return str(part) if trip else f"van ({part})"

    window = f"{_minute(record.promised_from_s or 0)} to {_minute((record.promised_to_s or 0) + 59)}"
    message = f"Pickup at {place(record.board_station)} from {window}, by {ride(record.part, record.trip)}."
    if record.onward_vehicle:
        message += (
            f" Change at {place(record.transfer_station)} to {ride(record.onward_part, record.onward_trip)}."
        )
    message += f" Drop-off at {place(record.alight_station)}."
    cells = {name: getattr(record, name) for name in _PROMISE_COLUMNS}
    return BookingAnswer(row, request, "served", message=message, **cells)


def refusal(row: int, request: str, record: RiderRecord, nearest_s: int | None) -> BookingAnswer:
    """The answer to one that it has refused."""
    message = (
        "No other time would work." if nearest_s is None else f"Ask for {clock_text(nearest_s)} instead."
    )
    return BookingAnswer(
        row,
        request,
        "refused",
        record.reason,
        record.party,
        record.wheelchairs,
        nearest_time_s=nearest_s,
        message=message,
    )


def answer_frame(answers: Iterable[BookingAnswer]) -> pl.DataFrame:
    """The rows of `answers.csv`."""
    hints = get_type_hints(BookingAnswer)
    schema = {name: int if int in (hint, *get_args(hint)) else str for name, hint in hints.items()}
    return pl.DataFrame(list(answers), schema, orient="row")


def _minute(time_s: int) -> str:
    return clock_text(max(time_s, 0) // 60 * 60)
