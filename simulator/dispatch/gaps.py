"""Fitting one more ride into a trip's present route, with the order of its visits left as it is.

In a network, a request has many offers and each trip has many visits. Laying a trip out for the planner's
pricing then takes several times as long as finding the answer here.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planner.model import NEVER_S, Offer, Option, Ride, Run, TimedLine, Trip, Visit
from simulator.dispatch.outlook import Outlook


class LegRules(NamedTuple):
    """Where a trip may call on one leg, and the time between calls. A `rigid` one has only its ends."""

    stations: frozenset[int]
    hop_s: Callable[[int, int], int]
    rigid: bool


class _End(NamedTuple):
    """A boarding or an alighting right after the visit `gap`. `cost` includes the delay to other riders."""

    cost: float
    gap: int
    time_s: int
    option: Option


class Gaps:
    """The gaps between the visits of an outlook. For a trip under way, the first visit is its position."""

    def __init__(self, trip: Trip, legs: Sequence[LegRules], outlook: Outlook) -> None:
        self.outlook = outlook
        self._trip = trip
        start = outlook.start
        position = [Visit(start.station, start.time_s)] if start else []
        self._visits = [*position, *outlook.visits]
        self._stations = [visit.station for visit in self._visits]
        self._times_s = [*(visit.time_s for visit in position), *outlook.visit_s]
        self._legs: list[LegRules] = []  # by gap, as is the room
        self._gaps_of_leg: dict[int, list[int]] = {}
        self._seats: list[int] = []
        self._wheelchair_places: list[int] = []
        self._options: list[list[Option]] = []  # of those who board or alight at each visit
        self._lay_out(legs, start.checkpoint if start else 0)
        self._latest_s = self._latest_times_s()

    def run_with(self, offer: Offer) -> Run | None:
        """The route with the offer's cheapest ride that keeps every promise, if there is one."""
        boardings = sorted(self._ends(offer.board))
        alightings = sorted(self._ends(offer.alight)) if boardings else []
        best: tuple[_End, _End] | None = None
        least = float("inf")
        for board in boardings:
            full = self._first_without_room(board.gap, offer)
            for alone in alightings:
                # On the same leg the boarding may delay the alighting, whose cost must be worked out again.
                same_leg = self._legs[board.gap] is self._legs[alone.gap]
                own_cost = alone.option.cost(alone.time_s) if same_leg else alone.cost
                if not board.gap <= alone.gap < full or board.cost + own_cost >= least:
                    continue
                alight = self._after(board, alone) if same_leg else alone
                if (
                    alight
                    and alight.time_s - board.time_s <= offer.max_ride_s
                    and board.cost + alight.cost < least
                ):
                    best = board, alight
                    least = board.cost + alight.cost
        return best and self._run(offer, *best)

    def could_reorder_for(self, offer: Offer) -> bool:
        """Whether the legs that the offer could use have visits that could be made in another order."""
        legs = {
            leg
            for option in offer.board + offer.alight
            for leg in range(option.first_leg, option.last_leg + 1)
        }
        gaps = (gap for leg in legs for gap in self._gaps_of_leg.get(leg, ()) if not self._legs[gap].rigid)
        return any(not self._visits[gap + 1].required for gap in gaps)

    def _lay_out(self, legs: Sequence[LegRules], leg: int) -> None:
        timed_line = self._trip.timed_line
        held = {offer.request: offer for offer in self.outlook.held}
        aboard = [offer for offer in held.values() if not offer.board]
        seats = timed_line.seats - sum(offer.party for offer in aboard)
        places = timed_line.wheelchair_places - sum(offer.wheelchairs for offer in aboard)
        for gap, visit in enumerate(self._visits):
            options = []
            for request in visit.alight:
                seats += held[request].party
                places += held[request].wheelchairs
                options.append(held[request].alight[0])
            for request in visit.board:
                seats -= held[request].party
                places -= held[request].wheelchairs
                options.append(held[request].board[0])
            self._options.append(options)
            leg = visit.checkpoint or leg
            if leg < len(legs):
                self._legs.append(legs[leg])
                self._gaps_of_leg.setdefault(leg, []).append(gap)
                self._seats.append(seats)
                self._wheelchair_places.append(places)

    def _latest_times_s(self) -> list[int]:
        """The latest time of each visit that keeps its own promises and all later ones."""
        latest_s = self._times_s.copy()
        for at in reversed(range(len(self._legs))):
            if self._visits[at].checkpoint is None:
                latest_s[at] = latest_s[at + 1] - self._legs[at].hop_s(
                    self._stations[at], self._stations[at + 1]
                )
                for option in self._options[at]:
                    latest_s[at] = min(latest_s[at], option.latest_s)
        return latest_s

    def _ends(self, options: Sequence[Option]) -> Iterator[_End]:
        """Every gap in which one of these options fits by itself."""
        stations = self._stations
        for option in options:
            station = option.station
            for leg in range(option.first_leg, option.last_leg + 1):
                for gap in self._gaps_of_leg.get(leg, ()):
                    allowed, hop_s, rigid = self._legs[gap]
                    if station not in allowed or (rigid and station not in stations[gap : gap + 2]):
                        continue
                    time_s = max(self._times_s[gap] + hop_s(stations[gap], station), option.earliest_s)
                    if (
                        time_s <= option.latest_s
                        and (delay := self._delay_cost(gap, station, time_s)) is not None
                    ):
                        yield _End(option.cost(time_s) + delay, gap, time_s, option)

    def _delay_cost(self, gap: int, station: int, time_s: int) -> float | None:
        """What leaving a station in a gap at this time costs later riders. `None` if a promise breaks."""
        hop_s = self._legs[gap].hop_s
        cost = 0.0
        for at in range(gap + 1, len(self._stations)):
            time_s += hop_s(station, self._stations[at])
            if time_s <= self._times_s[at]:
                break
            if time_s > self._latest_s[at]:
                return None
            for option in self._options[at]:
                cost += option.cost(time_s) - option.cost(self._times_s[at])
            station = self._stations[at]
        return cost

    def _after(self, board: _End, alone: _End) -> _End | None:
        """An alighting on the boarding's own leg, with what it adds to the boarding's cost."""
        hop_s = self._legs[board.gap].hop_s
        station = board.option.station
        time_s = board.time_s
        for at in range(board.gap + 1, alone.gap + 1):
            time_s = max(time_s + hop_s(station, self._stations[at]), self._times_s[at])
            station = self._stations[at]
        option = alone.option
        alight_s = max(time_s + hop_s(station, option.station), option.earliest_s)
        delay = self._delay_cost(alone.gap, option.station, alight_s)
        counted = self._delay_cost(alone.gap, station, time_s)
        backwards = self._legs[board.gap].rigid and option.station == self._stations[alone.gap] != station
        if alight_s > option.latest_s or delay is None or counted is None or backwards:
            return None
        return _End(option.cost(alight_s) + delay - counted, alone.gap, alight_s, option)

    def _first_without_room(self, gap: int, offer: Offer) -> int:
        while (
            gap < len(self._legs)
            and self._seats[gap] >= offer.party
            and self._wheelchair_places[gap] >= offer.wheelchairs
        ):
            gap += 1
        return gap

    def _run(self, offer: Offer, board: _End, alight: _End) -> Run:
        """The route with both ends in it, and every ride at its new times."""
        visits = [
            visit if visit.time_s == time_s else replace(visit, time_s=time_s)
            for visit, time_s in zip(self._visits, self._times_s, strict=True)
        ]
        legs = self._legs.copy()
        # The alighting goes in first, so that the boarding's gap stays where it was.
        visits.insert(alight.gap + 1, Visit(alight.option.station, alight.time_s, alight=(offer.request,)))
        visits.insert(board.gap + 1, Visit(board.option.station, board.time_s, board=(offer.request,)))
        for gap in (alight.gap, board.gap):
            legs.insert(gap, legs[gap])
        for gap in range(board.gap + 1, len(legs)):
            before, after = visits[gap : gap + 2]
            time_s = before.time_s + legs[gap].hop_s(before.station, after.station)
            if time_s > after.time_s:
                visits[gap + 1] = replace(after, time_s=time_s)
            elif gap > alight.gap + 1:
                break
        visits = _merged(visits[1:] if self.outlook.start else visits)
        change = min(offer.onward, key=lambda change: change.cost, default=None)
        new = Ride(
            offer.request, board.option, board.time_s, alight.option, alight.time_s, change, offer.continues
        )
        return Run(self._trip.index, tuple(visits), (*_retimed(self.outlook.rides, visits), new))


def _merged(visits: Sequence[Visit]) -> list[Visit]:
    """The visits, with those at one place and time made one. Two stops of the line stay apart."""
    merged = [visits[0]]
    for visit in visits[1:]:
        last = merged[-1]
        together = last.time_s == visit.time_s and last.station == visit.station
        if together and not (last.required and visit.required) and set(last.board).isdisjoint(visit.alight):
            kept = visit if visit.required else last
            merged[-1] = replace(kept, board=last.board + visit.board, alight=last.alight + visit.alight)
        else:
            merged.append(visit)
    return merged


def _retimed(rides: Sequence[Ride], visits: Sequence[Visit]) -> Iterator[Ride]:
    board_s = {request: visit.time_s for visit in visits for request in visit.board}
    alight_s = {request: visit.time_s for visit in visits for request in visit.alight}
    for ride in rides:
        times_s = board_s.get(ride.request, ride.board_s), alight_s[ride.request]
        yield (
            ride
            if times_s == (ride.board_s, ride.alight_s)
            else replace(ride, board_s=times_s[0], alight_s=times_s[1])
        )


def legs_of(timed_line: TimedLine) -> list[LegRules]:
    """The line's legs, for the gaps of any of its trips."""
    stations, leg_of, _ = timed_line.leg_calls
    legs = []
    for leg in range(timed_line.legs):
        capped = timed_line.longest_s.item(leg) < NEVER_S
        hurried = timed_line.hurried.item(leg)
        hop_s = partial(timed_line.hop_s, leg) if capped or hurried else timed_line.study.hop_s.item
        legs.append(
            LegRules(frozenset(stations[leg_of == leg].tolist()), hop_s, rigid=capped and not hurried)
        )
    return legs
