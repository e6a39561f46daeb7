"""The drivers that a service needs in a day."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from planner.plans import Plan
from reports.handouts.joining import with_short_shifts_shared
from reports.handouts.reliefs import with_reliefs
from reports.handouts.shifts import DriverShift, Piece, TripPiece, VanPiece
from reports.published.lines import PublishedLine
from reports.published.service import PublishedService, published_service
from reports.published.zones import PublishedZone
from scenarios.settings import HandoutSettings
from scenarios.study import Study
from simulator.vans import VanShift, van_shifts


@dataclass(frozen=True)
class Crew:
    """A day's shifts, numbered from 1: the buses', the relief drivers', and each van's."""

    shifts: Sequence[DriverShift]

    @cached_property
    def numbers(self) -> dict[Piece, int]:
        """The number of the shift that each piece is in."""
        return {piece: number for number, shift in enumerate(self.shifts, 1) for piece in shift.pieces}

    @cached_property
    def after(self) -> dict[Piece, Piece]:
        """The next piece on the same vehicle, for each that has one."""
        pieces = sorted(self.numbers, key=lambda piece: (piece.vehicle, piece.start_s, piece.end_s))
        return {piece: later for piece, later in pairwise(pieces) if piece.vehicle == later.vehicle}

    @cached_property
    def before(self) -> dict[Piece, Piece]:
        return {later: piece for piece, later in self.after.items()}


class _Breaks(Enum):
    """What the cutting of blocks does about breaks. Relief drivers cover those that it leaves out."""

    REQUIRED = auto()  # at the cost of more shifts
    PREFERRED = auto()  # at the cost of uneven shifts
    IGNORED = auto()  # even shifts leave relief drivers the widest choice of times


def crew_of(published: PublishedService) -> Crew:
    """Shifts that all have their breaks, unless a single trip is too long for that.

    Of the ways to cut the buses' blocks, the one that then needs the fewest drivers is taken.
    """
    rules = published.study.settings.handouts
    blocks = _blocks(published.lines)
    shift_of = cache(partial(DriverShift, rules=rules))  # every way weighs the same shifts
    cuts = ([one for block in blocks for one in _cut(block, shift_of, way)] for way in _Breaks)
    rosters = map(with_reliefs, cuts)
    sound = (roster for roster in rosters if not any(one.lacks_break for one in roster if one.pieces[1:]))
    return Crew([*with_short_shifts_shared(min(sound, key=len)), *_van_drivers(published)])


def count_drivers(study: Study, mode: str, plan: Plan | None) -> int:
    """Count the drivers that a service needs in a day, as its drivers' sheets list them.

    Args:
        study: The study that has the service.
        mode: The service's name.
        plan: Its plan, or `None` for vans alone, which need none.

    Returns:
        The number of shifts: on buses, on relief and in vans.
    """
    if plan is not None:
        return len(crew_of(published_service(study, plan)).shifts)
    service = study.service(mode)
    return len(crew_of(PublishedService(study.under(service), service)).shifts)


def _blocks(lines: Sequence[PublishedLine]) -> list[list[TripPiece]]:
    """The trips of each vehicle. Vehicles go in order of their first departure."""
    blocks: dict[str, list[TripPiece]] = {}
    trips = [(line, published) for line in lines for published in line.departures]
    for line, published in sorted(trips, key=lambda pair: (pair[1].trip.departure_s, pair[1].trip.index)):
        block = blocks.setdefault(published.vehicle, [])
        start_s = published.trip.departure_s - published.before_s - published.empty_s
        # Under the rule `in-service`, a vehicle may have too little time for its empty run.
        start_s = max([start_s, *(one.end_s for one in block[-1:])])
        block.append(TripPiece(line, published, start_s))
    return list(blocks.values())


class _CutCost(NamedTuple):
    """What makes one way to cut a block worse than another, in order of importance."""

    shifts: int = 0
    without_break: int = 0
    changes_without_layover: int = 0
    changes_away_from_terminus: int = 0
    squared_length: int = 0  # least where shifts are short and even

    def plus(self, other: "_CutCost") -> "_CutCost":
        return _CutCost(*map(sum, zip(self, other, strict=True)))


def _cut(
    block: Sequence[TripPiece], shift_of: Callable[[Sequence[Piece]], DriverShift], breaks: _Breaks
) -> list[DriverShift]:
    """The best cuts between trips, as a shortest path."""
    ends = [piece.line.line.stops[-1] for piece in block]
    terminus = Counter(ends).most_common(1)[0][0]
    best: list[tuple[_CutCost, list[DriverShift]]] = [(_CutCost(), [])]
    for end in range(1, len(block) + 1):
        relieved = end < len(block)
        hurried = relieved and block[end].start_s == block[end - 1].end_s
        away = relieved and ends[end - 1] != terminus
        options: list[tuple[_CutCost, list[DriverShift]]] = []
        for start in reversed(range(end)):
            shift = shift_of(tuple(block[start:end]))
            if options and shift.too_long:
                break
            lacks_break = breaks is not _Breaks.IGNORED and shift.lacks_break
            if options and lacks_break and breaks is _Breaks.REQUIRED:
                continue
            cost, earlier = best[start]
            own = _CutCost(1, lacks_break, hurried, away, shift.length_s**2)
            options.append((cost.plus(own), [*earlier, shift]))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1][1]


def _van_drivers(published: PublishedService) -> Iterator[DriverShift]:
    rules = published.study.settings.handouts
    zones = {zone.zone.name: zone for zone in published.zones}
    for van in van_shifts(published.study, published.service):
        yield from _shared_evenly(van, zones[van.zone], rules)


def _shared_evenly(van: VanShift, zone: PublishedZone, rules: HandoutSettings) -> list[DriverShift]:
    """A van's hours in equal parts of whole minutes, for the fewest drivers whose shifts are short enough."""
    first_min = van.start_s // 60
    last_min = -(-van.end_s // 60)
    most_min = max((rules.max_shift_s - rules.sign_on_s) // 60, 1)
    drivers = -(-(last_min - first_min) // most_min)
    changes_s = [60 * (first_min + (last_min - first_min) * part // drivers) for part in range(drivers + 1)]
    times_s = [van.start_s, *(time_s for pause in van.breaks for time_s in pause), van.end_s]
    on_call_s = list(zip(times_s[::2], times_s[1::2], strict=True))
    shifts = []
    for from_s, to_s in pairwise(changes_s):
        clipped = ((max(start_s, from_s), min(end_s, to_s)) for start_s, end_s in on_call_s)
        pieces = [
            VanPiece(zone, van.vehicle, start_s, end_s) for start_s, end_s in clipped if start_s < end_s
        ]
        if pieces:
            shifts.append(DriverShift(pieces, rules))
    return shifts
