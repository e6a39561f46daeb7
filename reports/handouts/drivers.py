"""`mind export shifts`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from planner.plans import Plan
from reports.handouts.rendering import hours_text, render
from reports.handouts.route_table import route_tables
from reports.handouts.shifts import DriverShift, shifts_of
from reports.published.agencies import needs_booking
from reports.published.lines import by_route, lines_to_publish
from scenarios.files import write_whole
from scenarios.findings import counted, some
from scenarios.study import Study


@dataclass(frozen=True)
class ShiftSummary:
    """A shift, from signing on to signing off. Shifts are numbered from 1."""

    number: int
    vehicle: str
    start_s: int
    end_s: int
    trips: tuple[str, ...]
    breaks_s: tuple[tuple[int, int], ...]
    lacks_break: bool
    too_long: bool


@dataclass(frozen=True)
class Roster:
    """A day's shifts, a driver each, and what is wrong with them."""

    drivers: int
    shifts: tuple[ShiftSummary, ...]
    notes: tuple[str, ...]


def export_shifts(study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()) -> Roster:
    """Write a list of the day's shifts and a printable sheet for each, as one HTML file."""
    lines = lines_to_publish(study, plan)
    shifts = shifts_of(lines)
    notes = tuple(_notes(shifts))
    routes = by_route(lines)
    tables = [table for own in routes.values() for table in route_tables(own)]
    page = render(
        "drivers.html",
        plan,
        lines,
        shifts=shifts,
        routes=list(routes),
        variations={
            line: table.note(line, [stop for stop in table.stops if stop.is_timepoint(line)])
            for table in tables
            for line in table.lines
        },
        booked=[line for line in lines if needs_booking(line)],
    )
    write_whole(Path(path), page, (*study.inputs, *inputs))
    summaries = tuple(
        ShiftSummary(
            number,
            shift.vehicle,
            shift.start_s,
            shift.end_s,
            tuple(piece.published.trip.id for piece in shift.pieces),
            tuple(shift.breaks_s),
            shift.lacks_break,
            shift.too_long,
        )
        for number, shift in enumerate(shifts, 1)
    )
    return Roster(len(shifts), summaries, notes)


def _notes(shifts: Sequence[DriverShift]) -> Iterator[str]:
    rules = shifts[0].rules
    if unbroken := [number for number, shift in enumerate(shifts, 1) if shift.lacks_break]:
        yield (
            f"In {counted(len(unbroken), 'shift')} ({some(unbroken, 12)}), the driver works over "
            f"{hours_text(rules.break_after_s)} with no break of {hours_text(rules.min_break_s)}. "
            "Lower handouts.max_shift_s, or have another driver cover a trip."
        )
    if overlong := [number for number, shift in enumerate(shifts, 1) if shift.too_long]:
        yield (
            f"In {counted(len(overlong), 'shift')} ({some(overlong, 12)}), a single trip takes longer than "
            "handouts.max_shift_s allows. Raise it, or change drivers on the way."
        )
