"""Relief drivers, who take a vehicle for a trip or two while its own driver has a break."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from reports.handouts.shifts import DriverShift, Piece, travel_s


@dataclass(frozen=True)
class Cover:
    """Pieces that a relief driver could take from a shift, and the shift without them."""

    pieces: Sequence[Piece]
    rest: DriverShift


def with_reliefs(shifts: Sequence[DriverShift]) -> list[DriverShift]:
    """The shifts, less the trips that relief drivers take, and then the relief drivers' shifts.

    One relief driver after another is given, again and again, the cover that ends soonest of those that
    the driver can get to. That is the greedy rule of interval scheduling, and it staggers the breaks.
    """
    shifts = list(shifts)
    covers = [_best_covers(shift) for shift in shifts]
    reliefs = []
    while any(covers):
        relief = DriverShift((), shifts[0].rules, relief=True)
        while (found := _next_cover(relief, covers)) is not None:
            number, cover = found
            relief = replace(relief, pieces=(*relief.pieces, *cover.pieces))
            shifts[number] = cover.rest
            covers[number] = _best_covers(cover.rest)
        reliefs.append(relief)
    return shifts + reliefs


def _next_cover(relief: DriverShift, covers: Sequence[Sequence[Cover]]) -> tuple[int, Cover] | None:
    """The cover that a relief driver takes next, with the position of the shift that it is for."""
    offered = [(number, cover) for number, own in enumerate(covers) for cover in own]
    for number, cover in sorted(offered, key=lambda pair: pair[1].pieces[-1].end_s):
        first = cover.pieces[0]
        in_time = all(last.end_s + travel_s(last, first) <= first.start_s for last in relief.pieces[-1:])
        if in_time and replace(relief, pieces=(*relief.pieces, *cover.pieces)).keeps_rules:
            return number, cover
    return None


def _best_covers(shift: DriverShift) -> list[Cover]:
    """Those that give the shift all its breaks, if any do, and then those that come back to the driver."""

    def faults(cover: Cover) -> tuple[bool, bool]:
        return cover.rest.lacks_break, travel_s(cover.pieces[-1], cover.pieces[0]) > 0

    covers = list(_covers(shift))
    fewest = min(map(faults, covers), default=None)
    return [cover for cover in covers if faults(cover) == fewest]


def _covers(shift: DriverShift) -> Iterator[Cover]:
    """The ways to put a break, in time, into the shift's first stretch of work that is too long."""
    rules = shift.rules
    pieces = shift.pieces
    for from_s, to_s in [work for work in shift.work_s if work[1] - work[0] > rules.break_after_s][:1]:
        inside = [at for at, piece in enumerate(pieces) if from_s <= piece.start_s and piece.end_s <= to_s]
        for first in inside[1:]:
            if pieces[first - 1].end_s - from_s > rules.break_after_s:
                break
            for end in range(first + 1, inside[-1] + 1):
                if not DriverShift(pieces[first:end], rules).keeps_rules:
                    break
                rest = replace(shift, pieces=(*pieces[:first], *pieces[end:]))
                if len(rest.breaks_s) > len(shift.breaks_s):
                    yield Cover(pieces[first:end], rest)
                    if not travel_s(pieces[first - 1], pieces[end]):
                        break
