"""A driver's shift, and the pieces of work that it is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import dist

from reports.published.lines import PublishedLine, PublishedTrip
from reports.published.route_identity import RouteIdentity
from reports.published.zones import PublishedZone
from scenarios.service import VehicleType
from scenarios.settings import HandoutSettings

_SAME_PLACE_M = 200  # a driver walks this far between two stops in no time worth counting


@dataclass(frozen=True, eq=False)
class TripPiece:
    """A trip with the empty runs that belong to it. The vehicle moves from `start_s` to `end_s`."""

    line: PublishedLine
    published: PublishedTrip
    start_s: int

    @cached_property
    def end_s(self) -> int:
        return self.published.trip.arrival_s + self.published.after_s + self.published.return_s

    @property
    def vehicle(self) -> str:
        return self.published.vehicle

    @property
    def vehicle_type(self) -> VehicleType:
        return self.line.vehicle_type

    @property
    def route(self) -> RouteIdentity:
        return self.line.route


@dataclass(frozen=True, eq=False)
class VanPiece:
    """A van's time on call, with no break in it."""

    zone: PublishedZone
    vehicle: str
    start_s: int
    end_s: int

    @property
    def vehicle_type(self) -> VehicleType:
        return self.zone.zone.vehicle

    @property
    def route(self) -> RouteIdentity:
        return self.zone.route


Piece = TripPiece | VanPiece


def travel_s(before: Piece, after: Piece) -> int:
    """The time that a driver needs from the end of one piece to the start of another, by car."""
    if not (isinstance(before, TripPiece) and isinstance(after, TripPiece)):
        return 0
    study = before.line.study
    here = before.published.return_to
    there = after.published.empty_from
    if here == there or dist(*study.network.station_xy[[here, there]]) <= _SAME_PLACE_M:
        return 0
    return int(study.drive_s[here, there])


@dataclass(frozen=True, eq=False)
class DriverShift:
    """One driver's pieces, in order. It begins and ends on whole minutes.

    A `relief` driver covers other drivers' breaks. Any other changes vehicle only over a break.
    """

    pieces: Sequence[Piece]
    rules: HandoutSettings
    relief: bool = False

    @property
    def vehicles(self) -> list[str]:
        return list(dict.fromkeys(piece.vehicle for piece in self.pieces))

    @cached_property
    def start_s(self) -> int:
        return (self.pieces[0].start_s - self.rules.sign_on_s) // 60 * 60

    @cached_property
    def end_s(self) -> int:
        return -(-self.pieces[-1].end_s // 60) * 60

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    def break_between_s(self, before: Piece, after: Piece) -> tuple[int, int] | None:
        """The start and the end of the time off, if it is long enough for a break. Travel is not time off."""
        to_s = after.start_s - travel_s(before, after)
        return (before.end_s, to_s) if to_s - before.end_s >= self.rules.min_break_s else None

    @cached_property
    def breaks_s(self) -> list[tuple[int, int]]:
        """The start and the end of each break."""
        return [pause for pair in pairwise(self.pieces) if (pause := self.break_between_s(*pair))]

    @cached_property
    def work_s(self) -> list[tuple[int, int]]:
        """The start and the end of each time on duty without a break."""
        times_s = [self.start_s, *(time_s for pause in self.breaks_s for time_s in pause), self.end_s]
        return list(zip(times_s[::2], times_s[1::2], strict=True))

    @property
    def longest_work_s(self) -> int:
        return max(to_s - from_s for from_s, to_s in self.work_s)

    @property
    def lacks_break(self) -> bool:
        longest_s = self.rules.break_after_s
        return self.length_s > longest_s and self.longest_work_s > longest_s

    @property
    def too_long(self) -> bool:
        """Only a shift of one trip can be, since a trip is never cut."""
        return self.length_s > self.rules.max_shift_s

    @property
    def keeps_rules(self) -> bool:
        return not (self.lacks_break or self.too_long)
