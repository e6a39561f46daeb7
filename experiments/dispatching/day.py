"""One run of `mind dispatch`: from the bookings and the earlier answers to the day's answers and stops."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.dispatching.answers import BookingAnswer, promise, refusal
from experiments.dispatching.ledger import Entry, Ledger
from experiments.dispatching.office import Answered
from experiments.dispatching.stops import VehicleStop, rides_of, vehicle_stops
from planner import Plan
from scenarios import InputError, Study
from scenarios.demand import BookingRow, read_bookings
from scenarios.findings import counted, some
from simulator import RiderRecord, Simulation


@dataclass(frozen=True, eq=False)
class DispatchedDay:
    """An answer for each row of the table, and each vehicle's stops. The `ledger` is for the next run."""

    answers: tuple[BookingAnswer, ...]
    stops: tuple[VehicleStop, ...]
    ledger: Ledger
    notes: tuple[str, ...]


def dispatch_day(study: Study, plan: Plan, bookings: Path, earlier: Ledger | None = None) -> DispatchedDay:
    """Answer a day's bookings in the table's order, before the day begins.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        bookings: A table of trips, with any further columns.
        earlier: The ledger of the last run for this day, whose answers stand.

    Returns:
        The answers, the vehicles' stops, and the ledger with this run in it.
    """
    simulation = Simulation(study, plan)
    ledger = earlier.model_copy(deep=True) if earlier else Ledger()
    table = read_bookings(bookings, simulation.study.settings, simulation.study.network, ledger.date)
    if ledger.promises and not any(row.trip for row in table.rows):
        cause = f"it has no usable row, and would cancel {counted(ledger.promises, 'promise')}"
        raise InputError(bookings, cause, "Give the day's whole table, with cancellations marked in it")
    ledger.date = table.date
    entry_of, withdrawn = _cancel_first(ledger, table.rows)
    answered = _book_the_new(simulation, ledger, table.rows, entry_of)
    ledger.listed = [entry_of[row.row] for row in table.rows if row.row in entry_of]

    standing = [entry for entry in ledger.listed if ledger.entries[entry].stands]
    nearest_s = answered.nearest_times_s([entry for entry in standing if not ledger.entries[entry].promised])
    records = answered.office.run()
    answers = []
    rides = []
    for row, name in zip(table.rows, _request_names(table.rows), strict=True):
        entry = entry_of.get(row.row)
        if entry is None or not ledger.entries[entry].stands:
            answers.append(_unanswered(row, name))
        elif ledger.entries[entry].promised:
            answers.append(promise(row.row, name, records.riders[entry], simulation.study.network))
            rides += rides_of(name, answered.office.riders[entry], row.extras)
        else:
            answers.append(refusal(row.row, name, records.riders[entry], nearest_s.get(entry)))
    promised = {row: records.riders[at] for row, at in entry_of.items() if ledger.entries[at].holds}
    notes = *table.notes, *_faults(table.rows, answers), *_withdrawals(withdrawn), *_at_risk(promised)
    return DispatchedDay(tuple(answers), tuple(vehicle_stops(records.calls, rides)), ledger, notes)


def _cancel_first(ledger: Ledger, rows: Sequence[BookingRow]) -> tuple[dict[int, int], list[Entry]]:
    """Cancel the earlier entries that are now marked so, or are no longer in the table as they were.

    Returns the entry of each row that keeps its own, and the promises that lost their row.
    """
    entry_of = ledger.recognise(rows)
    gone = sorted(set(ledger.listed) - set(entry_of.values()))
    withdrawn = [ledger.entries[at] for at in gone if ledger.entries[at].holds]
    for position in gone:
        ledger.cancel(position)
    for row in (row for row in rows if row.row in entry_of):
        if row.cancelled:
            ledger.cancel(entry_of[row.row])
        elif not ledger.entries[entry_of[row.row]].stands:
            del entry_of[row.row]  # a cancellation that is taken back is a new booking
    return entry_of, withdrawn


def _book_the_new(
    simulation: Simulation, ledger: Ledger, rows: Sequence[BookingRow], entry_of: dict[int, int]
) -> Answered:
    """Answer the rows that have no entry yet, and give each its own in `entry_of`.

    One that is cancelled already is booked too, and cancelled after the last. The other rows then get the
    promises that they had before it was cancelled, even if the ledger of that run is lost.
    """
    new = [row for row in rows if row.trip and row.row not in entry_of]
    for row in new:
        entry_of[row.row] = ledger.add(row)
    for row in (row for row in new if row.cancelled):
        ledger.cancel(entry_of[row.row])
    answered = Answered.of(simulation, ledger)
    freed = any(row.cancelled and ledger.entries[entry_of[row.row]].promised for row in new)
    refused = [row for row in new if not (row.cancelled or ledger.entries[entry_of[row.row]].promised)]
    if not (freed and refused):
        return answered
    for row in refused:  # nobody has been told of these refusals, so they may have what was freed
        entry_of[row.row] = ledger.add(row)
    return Answered.of(simulation, ledger)


def _request_names(rows: Sequence[BookingRow]) -> Iterator[str]:
    """As in `riders.csv`: `#3` for the third row if it has no id, and `ID#2` for an id's second."""
    uses: Counter[str] = Counter()
    for number, row in enumerate(rows, 1):
        name = row.id or f"#{number}"
        uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"


def _unanswered(row: BookingRow, name: str) -> BookingAnswer:
    if row.cancelled or row.fault is None:
        return BookingAnswer(row.row, name, "cancelled")
    return BookingAnswer(row.row, name, "invalid", row.fault.cause, message=f"{row.fault.remedy}.")


def _faults(rows: Sequence[BookingRow], answers: Sequence[BookingAnswer]) -> Iterator[str]:
    for row, answer in zip(rows, answers, strict=True):
        if row.fault and answer.status != "cancelled":
            yield f"{row.fault}{'' if answer.status == 'invalid' else ' Its earlier answer stands.'}"


def _withdrawals(withdrawn: Sequence[Entry]) -> Iterator[str]:
    if withdrawn:
        pickups = [
            entry.id or f"a pickup by {entry.promised.vehicle}" for entry in withdrawn if entry.promised
        ]
        yield (
            f"{counted(len(withdrawn), 'promise')} cancelled, because the row was removed or now asks for "
            f"another trip: {some(pickups, 12)}. A changed row is answered anew, so tell its rider."
        )


def _at_risk(promised: dict[int, RiderRecord]) -> Iterator[str]:
    """A published timetable may be quicker than its bus can be."""
    broken = [
        row
        for row, record in promised.items()
        if record.status == "stranded"
        or (record.board_s or 0) > (record.promised_to_s or 0)
        or record.redispatched
    ]
    if broken:
        yield (
            "Driven at the map's speeds, the day misses the pickup window or the connection of row "
            f"{some(sorted(broken), 12)}. Look at them in the manifests."
        )
