"""Where a trip calls only when a rider asks: stops on request, Flex zones, and anywhere along the way."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import isnan

from scenarios.arrays import Ints
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.routes import Arrangement
from scenarios.feeds.trips import FeedTrip
from scenarios.feeds.visits import FeedVisit
from scenarios.service.line import Arranged, Line, RequestStop


def always_made(trip: FeedTrip, visits: Sequence[FeedVisit], layout: FeedLayout) -> list[FeedVisit]:
    """The visits that a trip makes if nobody asks for any. Its ends are among them, whatever their type."""

    def is_made(before: FeedVisit, visit: FeedVisit, after: FeedVisit) -> bool:
        types = {visit.call.pickup, visit.call.drop_off}
        if Arrangement.REGULAR in types or visit.call.express or after.call.express:
            return True
        if Arrangement.PHONE in types:
            return False
        return not layout.is_off_path(trip, before.station, visit.station, after.station)

    between = [visits[at] for at in range(1, len(visits) - 1) if is_made(*visits[at - 1 : at + 2])]
    made = [visits[0], *between, visits[-1]]
    return made if len({visit.station for visit in made}) > 1 else list(visits)


class FeedRequests:
    """What riders may ask of a trip, given the visits that are always `made` and its `call_times_s`."""

    def __init__(self, trip: FeedTrip, made: Sequence[FeedVisit], times_s: Ints, layout: FeedLayout) -> None:
        self.trip = trip
        self.made = made
        self.layout = layout
        self._start_s = times_s.item(1, made[0].last)
        self._arrival_s, self._departure_s = (times_s - self._start_s).tolist()

    def added_to(self, line: Line, visits: Sequence[FeedVisit]) -> Line:
        """The line with all that is on request, given all the trip's visits."""
        continuous = tuple(
            Arranged(at, visit.call.flag_pickup, visit.call.flag_drop_off)
            for at, (visit, following) in enumerate(pairwise(self.made))
            if {visit.call.flag_pickup, visit.call.flag_drop_off} != {Arrangement.NONE}
            and not following.call.express
        )
        stops = [*self._stops(visits), *self._flags(continuous), *self._zones()]
        stops.sort(key=lambda stop: (stop.after, stop.kind == "zone", stop.time_s))
        return replace(
            line,
            on_request=tuple(dict.fromkeys(stops)),
            arranged=tuple(
                Arranged(at, visit.call.pickup, visit.call.drop_off)
                for at, visit in enumerate(self.made)
                if visit.call.must_ask
            ),
            continuous=continuous,
            flex_areas=tuple(
                self.layout.areas[zone] for zone in dict.fromkeys(s.zone for s in stops) if zone
            ),
        )

    def _after(self, call: int) -> int:
        """The position of the line's last stop before one of the trip's calls."""
        return bisect_left(self.made, call, key=lambda visit: visit.first) - 1

    def _stops(self, visits: Sequence[FeedVisit]) -> Iterator[RequestStop]:
        for visit in (visit for visit in visits if visit not in self.made):
            yield RequestStop(
                visit.station,
                self._after(visit.first),
                "stop",
                self._departure_s[visit.last],
                pickup=visit.call.pickup,
                drop_off=visit.call.drop_off,
            )

    def _flags(self, continuous: Sequence[Arranged]) -> Iterator[RequestStop]:
        for at, pickup, drop_off in continuous:
            one, other = self.made[at : at + 2]
            leaving_s = self._departure_s[one.last]
            running_s = self._arrival_s[other.first] - leaving_s
            stations, shares = self.layout.passed(
                self.trip, (one.last, other.first), (one.station, other.station)
            )
            for station, share in zip(stations.tolist(), shares.tolist(), strict=True):
                time_s = leaving_s + round(share * running_s)
                yield RequestStop(station, at, "flag", time_s, pickup=pickup, drop_off=drop_off)

    def _zones(self) -> Iterator[RequestStop]:
        findings = self.layout.feed.findings
        zero_s = self.trip.departure_s[0] + self._start_s
        for call in self.trip.areas:
            at = self._after(call.calls_before)
            if call.area not in self.layout.areas:
                findings.warn(
                    f"The feed's trips name a zone {call.area!r} that it lacks, so they do not serve it."
                )
                continue
            if not 0 <= at < len(self.made) - 1 or self.made[at + 1].call.express:
                findings.warn(
                    f"Route {self.trip.route.name} serves a zone before or after its stops on the map. "
                    "That is not replayed, so today's service is understated."
                )
                continue
            one, other = self.made[at : at + 2]
            from_s = self._departure_s[one.last] if isnan(call.from_s) else int(call.from_s - zero_s)
            until_s = self._arrival_s[other.first] if isnan(call.until_s) else int(call.until_s - zero_s)
            for station in self.layout.stations_in(self.layout.areas[call.area]):
                if station not in (one.station, other.station):
                    yield RequestStop(
                        station, at, "zone", from_s, until_s, call.pickup, call.drop_off, call.area
                    )
