"""The best journey with a ride in a van: alone, or before or after a ride on a line."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, repeat

from planner.model import NEVER_S, Offer
from planner.pricing.vans import NOWHERE, Row
from simulator.dispatch.connecting import Connecting, line_then_van, van_then_line
from simulator.dispatch.desk import DESK, Desk
from simulator.dispatch.eligibility import at_published_stops, may_ask_for_deviation
from simulator.dispatch.parts import Parts
from simulator.dispatch.quotes import Quote, VanJourney, forecast_times, ride_of
from simulator.dispatch.rescue import end_walks_s
from simulator.records import Reason
from simulator.vans.zone_vans import VanQuote, ZoneVans
from simulator.world import JourneyTimes, Rider


@dataclass(frozen=True, eq=False)
class _Sketch:
    """A journey that lacks only a van for its `ride`. Walks are between a door and a connecting stop."""

    vans: ZoneVans
    ride: Row
    walk_to_s: int = 0
    walk_from_s: int = 0
    line: Quote | None = None
    stop: int | None = None


class VanJourneys:
    """One request's search among some zones. The rider can leave the door no sooner than `from_s`."""

    def __init__(self, parts: Parts, rider: Rider, zones: Sequence[ZoneVans], from_s: int = -NEVER_S) -> None:
        self._parts = parts
        self._world = parts.world
        self._rider = rider
        self._desk = Desk(parts, {})
        self._rides: dict[ZoneVans, Row] = {}
        for vans in () if rider.booking.never_books else zones:
            ride = self._rides[vans] = vans.rides[rider.request].copy()
            ride["board_from_s"] = max(ride["board_from_s"], from_s)
        self._without_van: list[_Sketch] = []

    def best(self) -> VanJourney | None:
        """The journey that is felt least. Other riders are moved to make room only if there is none."""
        journeys = filter(None, map(self._quote, self._direct()))
        best = min(journeys, key=lambda journey: journey.loss_s, default=None)
        for vans, connecting in islice(self._connecting(), DESK.most_van_connections):
            if best and connecting.least_loss_s >= best.loss_s:
                break
            journey = next(filter(None, map(self._quote, self._with_line(vans, connecting))), None)
            if journey and (not best or journey.loss_s < best.loss_s):
                best = journey
        if not best and self._without_van:
            sketch = self._without_van[0]
            if van := sketch.vans.quote_making_room(self._rider.request, sketch.ride):
                return self._journey(sketch, van)
        return best

    def reason(self) -> Reason | None:
        """Why `best` found nothing, where the lack of a van was the cause."""
        if self._rider.booking.never_books:
            rides = (vans.rides[self._rider.request] for vans in self._parts.zones)
            covered = any(NOWHERE not in (ride["origin"], ride["destination"]) for ride in rides)
            return Reason.NEEDS_BOOKING if covered else None
        return next((sketch.vans.why_not(sketch.ride) for sketch in self._without_van), None)

    def _direct(self) -> Iterator[_Sketch]:
        """Rides from door to door, or between a door and a connecting stop near an end outside the zone."""
        day = self._world.day
        for vans, ride in self._rides.items():
            starts_inside = ride["origin"] != NOWHERE
            ends_inside = ride["destination"] != NOWHERE
            if starts_inside and ends_inside:
                yield _Sketch(vans, ride)
                if self._world.study.settings.choice and ride["wanted_s"] == -NEVER_S:
                    # The early end of the tolerance leaves most room, but is time lost, and may be declined.
                    punctual = ride.copy()
                    on_time_s = day.time_s[self._rider.request] - vans.terms.window_s // 2
                    punctual["alight_from_s"] = max(ride["alight_from_s"], on_time_s)
                    yield _Sketch(vans, punctual)
            elif starts_inside:
                for stop, walk_s in end_walks_s(self._world, day.destination, self._rider).items():
                    if stop in vans.terms.connects and vans.place_of[stop] != ride["origin"]:
                        to_stop = _shifted(ride, -walk_s, "alight_from_s", "alight_to_s")
                        to_stop["destination"] = vans.place_of[stop]
                        yield _Sketch(vans, to_stop, walk_from_s=walk_s)
            elif ends_inside:
                for stop, walk_s in end_walks_s(self._world, day.origin, self._rider).items():
                    if stop in vans.terms.connects and vans.place_of[stop] != ride["destination"]:
                        from_stop = _shifted(ride, walk_s, "board_from_s", "board_to_s", "wanted_s")
                        from_stop["board_from_s"] = max(from_stop["board_from_s"], self._world.now_s + walk_s)
                        from_stop["origin"] = vans.place_of[stop]
                        yield _Sketch(vans, from_stop, walk_to_s=walk_s)

    def _connecting(self) -> Iterator[tuple[ZoneVans, Connecting]]:
        """The rides on lines that are still open and could meet a van, most promising first."""
        schedule = self._parts.schedule
        day = self._world.day
        rider = self._rider
        found = []
        for vans, ride in self._rides.items():
            if not (vans.terms.connects and self._world.study.settings.service.allow_transfers):
                continue
            for door, other_end, search in (
                ("origin", day.destination, van_then_line),
                ("destination", day.origin, line_then_van),
            ):
                if ride[door] != NOWHERE:
                    walks_s = end_walks_s(self._world, other_end, rider)
                    found.append(zip(repeat(vans), search(schedule, vans, rider.request, ride, walks_s)))
        for vans, connecting in heapq.merge(*found, key=lambda pair: pair[1].least_loss_s):
            offer: Offer | Reason | None = connecting.offer
            if not may_ask_for_deviation(self._world, rider):
                offer = at_published_stops(self._parts.running, connecting.offer)
            if isinstance(offer, Offer) and isinstance(offer := self._desk.forecast.still_open(offer), Offer):
                yield vans, connecting._replace(offer=offer)

    def _with_line(self, vans: ZoneVans, connecting: Connecting) -> Iterator[_Sketch]:
        """The line's ride, with the van's rides that would meet it in order of preference."""
        if self._without_van and not self._van_could_meet(vans, connecting):
            return
        if line := self._desk.quote(connecting.offer):
            sketches = self._before_line if connecting.offer.continues else self._after_line
            yield from sketches(vans, line, connecting.stop)

    def _before_line(self, vans: ZoneVans, line: Quote, stop: int) -> Iterator[_Sketch]:
        (offer,) = line.promised
        settings = self._world.study.settings
        leaves_s = offer.board[0].earliest_s
        arrives_s = ride_of(line.run, offer.request).alight_s
        ride = self._rides[vans].copy()
        ride["destination"] = vans.place_of[stop]
        ride["board_from_s"] = max(ride["board_from_s"], arrives_s - ride["max_ride_s"])
        ride["alight_to_s"] = leaves_s - ride["alighting_s"]
        # One who is told when to be ready should not be brought to the stop long before the bus.
        margins_s = [settings.service.max_transfer_s]
        if ride["wanted_s"] == -NEVER_S and settings.simulation.pickup_window_s < margins_s[0]:
            margins_s.insert(0, settings.simulation.pickup_window_s)
        for margin_s in margins_s:
            ride["alight_from_s"] = leaves_s - margin_s
            yield _Sketch(vans, ride.copy(), line=line, stop=stop)

    def _after_line(self, vans: ZoneVans, line: Quote, stop: int) -> Iterator[_Sketch]:
        """The van is booked for the time at which the line is now due, so nothing may make that later."""
        (offer,) = line.promised
        there_s = ride_of(line.run, offer.request).alight_s
        ride = self._rides[vans].copy()
        ride["origin"] = vans.place_of[stop]
        ride["board_from_s"] = ride["wanted_s"] = there_s
        ride["board_to_s"] = there_s + self._world.study.settings.service.max_transfer_s
        ride["alight_to_s"] = min(ride["alight_to_s"], offer.board[0].earliest_s + ride["max_ride_s"])
        yield _Sketch(vans, ride, line=replace(line, promised=(offer.alighting_by(there_s),)), stop=stop)

    def _van_could_meet(self, vans: ZoneVans, connecting: Connecting) -> bool:
        """Whether a van is free for any time at which the line may call. That is far quicker to price."""
        offer = connecting.offer
        longest_change_s = self._world.study.settings.service.max_transfer_s
        ride = self._rides[vans].copy()
        if offer.continues:
            ride["destination"] = vans.place_of[connecting.stop]
            ride["alight_from_s"] = offer.board[0].earliest_s - longest_change_s
            ride["alight_to_s"] = offer.board[0].latest_s
        else:
            ride["origin"] = vans.place_of[connecting.stop]
            ride["board_from_s"] = ride["wanted_s"] = offer.alight[0].earliest_s
            ride["board_to_s"] = offer.alight[0].latest_s + longest_change_s
        return vans.quote(self._rider.request, ride) is not None

    def _quote(self, sketch: _Sketch) -> VanJourney | None:
        van = sketch.vans.quote(self._rider.request, sketch.ride)
        if van:
            return self._journey(sketch, van)
        self._without_van.append(sketch)
        return None

    def _journey(self, sketch: _Sketch, van: VanQuote) -> VanJourney:
        request = self._rider.request
        ride = sketch.ride
        line = sketch.line
        ready_s = van.board_s if ride["wanted_s"] == -NEVER_S else int(ride["wanted_s"])
        times = JourneyTimes(
            set_out_s=ready_s - sketch.walk_to_s,
            arrival_s=van.alight_s + sketch.walk_from_s,
            walk_s=sketch.walk_to_s + sketch.walk_from_s,
            wait_s=van.board_s - ready_s,
            changes=0,
            booked=True,
        )
        if line and line.promised[0].continues:
            line = replace(
                line, promised=(line.promised[0].alighting_by(van.board_s + int(ride["max_ride_s"])),)
            )
            times = times.then(forecast_times(line, request), walk_s=0)
        elif line:
            times = forecast_times(line, request).then(times, walk_s=0)
        loss_s = times.loss_s(self._world.study, self._world.day, request)
        return VanJourney(van, loss_s, sketch.walk_to_s, sketch.walk_from_s, line, sketch.stop)


def _shifted(ride: Row, seconds: int, *times: str) -> Row:
    """A copy of the ride with these times moved, where it has them."""
    ride = ride.copy()
    for name in times:
        if abs(ride[name]) < NEVER_S:
            ride[name] += seconds
    return ride
