"""A feed's trips as lines on the study's map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Ints
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.on_request import FeedRequests, always_made
from scenarios.feeds.stops import OFF_MAP
from scenarios.feeds.trips import FeedTrip, carries_riders
from scenarios.feeds.visits import FeedVisit, call_times_s, visits_of
from scenarios.service.line import Line


@dataclass(frozen=True, eq=False)
class TimedRun:
    """The part of a trip that is on the map. The times beyond it are as in `TodayTrip`."""

    line: Line
    given: tuple[int, ...]  # the positions of the stops whose times are not interpolated
    before_s: int
    after_s: int
    off_map_s: int
    off_map_m: float


class FeedLines:
    """Turns a feed's trips into lines, which have `capacity` seats unless their route says otherwise."""

    def __init__(self, layout: FeedLayout, capacity: int) -> None:
        self.layout = layout
        self.capacity = capacity
        self._runs: dict[tuple[object, ...], TimedRun | None] = {}

    def line(self, trip: FeedTrip) -> Line | None:
        """All the trip's calls on the map, with no times, or nothing if no rider can use those."""
        visits = visits_of(trip, self.layout, timed=False)
        return self._line(trip, visits) if _usable(visits) else None

    def run(self, trip: FeedTrip) -> TimedRun | None:
        """The same with the feed's running times, and with the calls that are on request set apart."""
        start_s = trip.departure_s[0]
        windows_s = np.array([(call.from_s, call.until_s) for call in trip.areas]) - start_s
        areas = tuple(replace(call, from_s=0, until_s=0) for call in trip.areas)
        numbers = (array.tobytes() for array in (trip.given_s, trip.along, windows_s))
        key = (trip.route.id, id(trip.calls), trip.shape, areas, *numbers)
        if key not in self._runs:
            self._runs[key] = self._run(trip)
        return self._runs[key]

    def _run(self, trip: FeedTrip) -> TimedRun | None:
        visits = visits_of(trip, self.layout, timed=True)
        if not _usable(visits):
            return None
        times_s = call_times_s(trip, self.layout)
        earlier_rules = self.layout.feed.findings.earlier_rules
        made = visits if earlier_rules else always_made(trip, visits, self.layout)
        start_s = times_s.item(1, made[0].last)
        end_s = times_s.item(0, made[-1].first)
        departures_s = (*(times_s.item(1, visit.last) - start_s for visit in made[:-1]), end_s - start_s)
        arrivals_s = (0, *(times_s.item(0, visit.first) - start_s for visit in made[1:]))
        line = replace(self._line(trip, made), times_s=departures_s)
        if not earlier_rules:
            line = replace(
                FeedRequests(trip, made, times_s, self.layout).added_to(line, visits),
                arrivals_s=None if arrivals_s == departures_s else arrivals_s,
                all_timed=all(call.checkpoint for call in trip.calls),
            )
            held = line.stands_at
            line = replace(
                line, checkpoint=tuple(own or at in held for at, own in enumerate(line.checkpoint))
            )
        given = tuple(at for at, visit in enumerate(made) if not np.isnan(trip.given_s[0, visit.last]))
        return TimedRun(line, given, start_s, trip.duration_s - end_s, *self._off_map(trip, times_s))

    def _line(self, trip: FeedTrip, visits: Sequence[FeedVisit]) -> Line:
        calls = [visit.call for visit in visits]
        last = len(calls) - 1
        express = tuple(call.express for call in calls)
        return Line(
            trip.route.id,
            tuple(visit.station for visit in visits),
            tuple(
                at in (0, last) or call.checkpoint or any(express[at : at + 2])
                for at, call in enumerate(calls)
            ),
            express,
            trip.route.capacity or self.capacity,
            name=trip.route.name,
            no_boarding=tuple(at for at in range(last) if not calls[at].boarding),
            no_alighting=tuple(at for at in range(1, last + 1) if not calls[at].alighting),
            route=trip.route,
        )

    def _off_map(self, trip: FeedTrip, times_s: Ints) -> tuple[int, float]:
        """The seconds and metres of the drives to and from the trip's public stops beyond the map."""
        stops = self.layout.stops
        beyond = np.array(
            [stops[call.stop].station == OFF_MAP and (call.boarding or call.alighting) for call in trip.calls]
        )
        away = beyond[:-1] | beyond[1:]
        if not away.any():
            return 0, 0.0
        away_s = (times_s[0, 1:] - times_s[1, :-1])[away].sum() + np.diff(times_s, axis=0)[0, :-1][
            beyond[:-1]
        ].sum()
        return int(away_s), round(float(np.diff(self.layout.distances_m(trip))[away].sum()), 1)


def _usable(visits: Sequence[FeedVisit]) -> bool:
    return len({visit.station for visit in visits}) > 1 and carries_riders([visit.call for visit in visits])
