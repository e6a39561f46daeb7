"""Cutting each vehicle's block into drivers' shifts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from reports.published.lines import PublishedLine, PublishedTrip
from scenarios.settings import HandoutSettings


@dataclass(frozen=True, eq=False)
class Piece:
    """A trip with the empty runs that belong to it. The vehicle moves from `start_s` to `end_s`."""

    line: PublishedLine
    published: PublishedTrip
    start_s: int

    @property
    def end_s(self) -> int:
        return self.published.trip.arrival_s + self.published.return_s


@dataclass(frozen=True, eq=False)
class DriverShift:
    """One driver's trips, in a row on one vehicle. It begins and ends on whole minutes."""

    pieces: Sequence[Piece]
    rules: HandoutSettings

    @property
    def vehicle(self) -> str:
        return self.pieces[0].published.vehicle

    @property
    def start_s(self) -> int:
        return (self.pieces[0].start_s - self.rules.sign_on_s) // 60 * 60

    @property
    def end_s(self) -> int:
        return -(-self.pieces[-1].end_s // 60) * 60

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    @cached_property
    def breaks_s(self) -> list[tuple[int, int]]:
        """The start and the end of each time that the vehicle stands long enough for a break."""
        standing = ((before.end_s, after.start_s) for before, after in pairwise(self.pieces))
        return [(from_s, to_s) for from_s, to_s in standing if to_s - from_s >= self.rules.min_break_s]

    @property
    def longest_work_s(self) -> int:
        """The longest time on duty without a break."""
        times_s = [self.start_s, *(time_s for pause in self.breaks_s for time_s in pause), self.end_s]
        return max(to_s - from_s for from_s, to_s in zip(times_s[::2], times_s[1::2], strict=True))

    @property
    def lacks_break(self) -> bool:
        return self.longest_work_s > self.rules.break_after_s

    @property
    def too_long(self) -> bool:
        """Only a shift of one trip can be, since a trip is never cut."""
        return self.length_s > self.rules.max_shift_s


def shifts_of(lines: Sequence[PublishedLine]) -> list[DriverShift]:
    """The shifts of each vehicle in turn. Vehicles go in order of their first departure."""
    blocks: dict[str, list[Piece]] = {}
    trips = [(line, published) for line in lines for published in line.departures]
    for line, published in sorted(trips, key=lambda pair: (pair[1].trip.departure_s, pair[1].trip.index)):
        block = blocks.setdefault(published.vehicle, [])
        departure_s = published.trip.departure_s
        # Under the rule `in-service`, a vehicle may have too little time for its empty run.
        start_s = max([departure_s - published.empty_s, *(piece.end_s for piece in block[-1:])])
        block.append(Piece(line, published, start_s))
    return [shift for block in blocks.values() for shift in _cut(block, lines[0].study.settings.handouts)]


def _cut(block: Sequence[Piece], rules: HandoutSettings) -> list[DriverShift]:
    """The best cuts between trips, as a shortest path.

    In order of importance: the fewest shifts, the fewest that lack a break, the fewest changes of driver with
    no layover, the fewest away from the block's usual terminus, and then short and even shifts.
    """
    ends = [piece.line.line.stops[-1] for piece in block]
    terminus = Counter(ends).most_common(1)[0][0]
    best: list[tuple[tuple[int, ...], list[DriverShift]]] = [((0, 0, 0, 0, 0), [])]
    for end in range(1, len(block) + 1):
        relieved = end < len(block)
        hurried = relieved and block[end].start_s == block[end - 1].end_s
        away = relieved and ends[end - 1] != terminus
        options: list[tuple[tuple[int, ...], list[DriverShift]]] = []
        for start in reversed(range(end)):
            shift = DriverShift(block[start:end], rules)
            if shift.too_long and options:
                break
            own = 1, shift.lacks_break, hurried, away, shift.length_s**2
            costs, earlier = best[start]
            options.append((tuple(map(sum, zip(costs, own, strict=True))), [*earlier, shift]))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1][1]
