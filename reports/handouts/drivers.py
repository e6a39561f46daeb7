"""`mind export shifts`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from planner.plans import Plan
from reports.handouts.crew import crew_of
from reports.handouts.rendering import hours_text, render
from reports.handouts.shifts import DriverShift, TripPiece, VanPiece
from reports.published.service import service_to_publish
from scenarios.files import write_whole
from scenarios.findings import counted, some
from scenarios.study import Study


@dataclass(frozen=True)
class ShiftSummary:
    """A shift, from signing on to signing off. Shifts are numbered from 1.

    `vehicle` is the first that the driver takes. A `relief` driver covers other drivers' breaks. A van's
    shift has a `zone` and no trips.
    """

    number: int
    vehicle: str
    start_s: int
    end_s: int
    trips: tuple[str, ...]
    breaks_s: tuple[tuple[int, int], ...]
    lacks_break: bool
    too_long: bool
    relief: bool = False
    zone: str | None = None


@dataclass(frozen=True)
class Roster:
    """A day's shifts, a driver each, and what is wrong with them."""

    drivers: int
    shifts: tuple[ShiftSummary, ...]
    notes: tuple[str, ...]


def export_shifts(study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()) -> Roster:
    """Write a list of the day's shifts and a printable sheet for each, as one HTML file.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        path: The file to write.
        inputs: Files that must not be written over, besides the study's own.

    Returns:
        The shifts, with notes on any that break the rules of `[handouts]`.
    """
    published = service_to_publish(study, plan)
    crew = crew_of(published)
    page = render(
        "drivers.html",
        published,
        crew=crew,
        routes=published.all_routes,
        booked_routes=published.booked_routes,
    )
    write_whole(Path(path), page, (*study.inputs, *inputs))
    summaries = tuple(_summary(number, shift) for number, shift in enumerate(crew.shifts, 1))
    return Roster(len(summaries), summaries, tuple(_notes(crew.shifts)))


def _summary(number: int, shift: DriverShift) -> ShiftSummary:
    first = shift.pieces[0]
    return ShiftSummary(
        number,
        first.vehicle,
        shift.start_s,
        shift.end_s,
        tuple(piece.published.trip.id for piece in shift.pieces if isinstance(piece, TripPiece)),
        tuple(shift.breaks_s),
        shift.lacks_break,
        shift.too_long,
        shift.relief,
        first.zone.zone.name if isinstance(first, VanPiece) else None,
    )


def _notes(shifts: Sequence[DriverShift]) -> Iterator[str]:
    rules = shifts[0].rules
    if unbroken := [number for number, shift in enumerate(shifts, 1) if shift.lacks_break]:
        yield (
            f"In {counted(len(unbroken), 'shift')} ({some(unbroken, 12)}), a single trip keeps the driver "
            f"at work for over {hours_text(rules.break_after_s)} with no break. "
            "Raise handouts.break_after_s, or change drivers on the way."
        )
    if overlong := [number for number, shift in enumerate(shifts, 1) if shift.too_long]:
        yield (
            f"In {counted(len(overlong), 'shift')} ({some(overlong, 12)}), a single trip takes longer than "
            "handouts.max_shift_s allows. Raise it, or change drivers on the way."
        )
