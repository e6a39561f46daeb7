"""One zone's vans on one day: what they could do for a request, and what they have promised."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from planner.model import NEVER_S
from planner.pricing.vans import NO_VAN, NOWHERE, Row, VanInsertion, VanRoutes, VanSearch
from simulator.records import Reason
from simulator.vans.driver import VanControl, VanDriver
from simulator.vans.places import places_of
from simulator.vans.terms import VanTerms
from simulator.world import Promise, Steps, World


@dataclass(frozen=True)
class VanParameters:
    """Iterations of ruin and recreate."""

    after_booking: int = 30
    """To improve the routes after each promise. A third as many while vans are not scarce."""
    to_make_room: int = 80
    """To fit in a ride for which the routes have no place as they stand."""


VANS = VanParameters()
_SCARCE_FOR_S = 3600  # after a ride for which the routes had no place


@dataclass(frozen=True, eq=False)
class VanQuote:
    """A way to give a ride: an insertion, or else other routes that hold it. It lapses with any change."""

    vans: "ZoneVans"
    request: int
    ride: Row
    board_s: int
    alight_s: int
    way: VanInsertion | VanRoutes


class ZoneVans:
    """A zone's part of the service. Unless `moves_riders`, a promised rider keeps its van.

    Attributes:
        rides: Each request's ride from door to door. An end outside the zone is `NOWHERE`.
        place_of: The place of each connecting station, and `NOWHERE` for any other.
    """

    def __init__(self, world: World, terms: VanTerms, *, moves_riders: bool = True) -> None:
        self.world = world
        self.terms = terms
        self.rides = rides = terms.rides(world.realised)
        self._improves = moves_riders and terms.improves_routes
        self._scarce_until_s = -NEVER_S
        station_node = world.study.network.station_node
        inside = {"origin": terms.zone.holds(world.day.origin.xy)}
        inside["destination"] = terms.zone.holds(world.day.destination.xy)
        doors = [rides[end][held] for end, held in inside.items()]
        self.places = places_of(
            world.study,
            np.concatenate([*doors, station_node[terms.stations]]),
            np.concatenate([terms.base_nodes, station_node[list(terms.connects)]]),
        )
        for end, held in inside.items():
            rides[end][held] = self.places.at(rides[end][held])
            rides[end][~held] = NOWHERE
        if world.study.shape.starts_at_hub:
            rides["back_to"] = rides["origin"]
        self.place_of = np.full(len(station_node), NOWHERE)
        self.place_of[list(terms.connects)] = self.places.at(station_node[list(terms.connects)])
        self._bases: list[int] = self.places.at(terms.base_nodes).tolist()
        self.routes = VanRoutes(terms.rules(self.places), terms.duties(self._bases, world.now_s), len(rides))
        self.drivers: list[VanDriver] = []
        self.awaited: set[int] = set()  # requests that change to a van, and have yet to come to the stop
        self.homeward_s: int = world.study.settings.demand.end

    def start(self, control: VanControl, *, early_home: bool) -> None:
        """Put the vans on the road.

        One without work goes home once no more requests can come. With `early_home`, or if all rides start
        there, it goes at once.
        """
        if early_home or self.world.study.shape.starts_at_hub:
            self.homeward_s = self.world.now_s
        self.drivers = [VanDriver(self, van, control) for van in range(len(self.routes.duties))]
        if self.terms.homes:
            ends_s = {min(self.homeward_s, duty.until_s) for duty in self.routes.duties}
            self.world.env.process(self._send_home(sorted(ends_s)))

    def holds(self, request: int) -> bool:
        """Whether a van has yet to pick the party up, or to set it down."""
        return bool(self.routes.van_of[request] != NO_VAN)

    def quote(self, request: int, ride: Row) -> VanQuote | None:
        """The ride's cheapest insertion."""
        found = self.routes.find(ride, self.world.now_s)
        return found and VanQuote(self, request, ride, found.board_s, found.alight_s, found)

    def quote_making_room(self, request: int, ride: Row) -> VanQuote | None:
        """Routes in which other riders have been moved, within their promises, so that the ride fits."""
        if not self._improves or self.lacks_room(ride):
            return None
        self._scarce_until_s = self.world.now_s + _SCARCE_FOR_S
        trial = self.routes.trial()
        trial.rides[request] = ride
        now_s = self.world.now_s
        trial.improve(VanSearch(VANS.to_make_room, now_s, now_s, promised=True), np.array([request]))
        if trial.van_of[request] == NO_VAN:
            return None
        board_s, alight_s = trial.stops_of(request)["time_s"].tolist()
        return VanQuote(self, request, ride, board_s, alight_s, trial)

    def accept(self, quote: VanQuote) -> Promise:
        """Put the ride in a van's route, and give it a pickup window."""
        with self._telling_drivers():
            if isinstance(quote.way, VanRoutes):
                self.routes = quote.way
                self.routes.rides[quote.request] = quote.ride
            else:
                self.routes.insert(quote.request, quote.ride, quote.way)
            return self.promise(quote.request)

    def promise(self, request: int) -> Promise:
        """Give a ride that is in a route its pickup window."""
        ride = self.routes.rides[request]
        wanted_s = int(ride["wanted_s"])
        from_s, to_s = self.routes.promise(request, self.terms.window_s)
        return Promise(
            vehicle=self.terms.names[self.routes.van_of[request]],
            from_s=from_s,
            to_s=to_s,
            ready_s=from_s if wanted_s == -NEVER_S else wanted_s,
            station=self.places.station[ride["origin"]],
            part=self.terms.zone.name,
            booked=True,
        )

    def improve(self) -> None:
        """Look for routes that keep the same promises at less cost, which leaves more room for others."""
        if self._improves:
            now_s = self.world.now_s
            iterations = VANS.after_booking if now_s < self._scarce_until_s else VANS.after_booking // 3
            with self._telling_drivers():
                self.routes.improve(VanSearch(iterations, now_s, now_s, promised=True))

    def release(self, request: int) -> None:
        """Take a party's stops, if it has any, off its van's route."""
        self.awaited.discard(request)
        if self.holds(request):
            with self._telling_drivers():
                self.routes.remove(request)

    def meet(self, request: int) -> bool:
        """Tell its driver that an `awaited` party has come to the stop. True if the van was held for it."""
        self.awaited.remove(request)
        driver = self.drivers[int(self.routes.van_of[request])]
        driver.wake()
        return driver.is_held_for(request)

    def lacks_room(self, ride: Row) -> Reason | None:
        """Why even an empty van could not take the party, if it could not."""
        rules = self.routes.rules
        if ride["party"] > rules.seats:
            return Reason.PARTY_TOO_LARGE
        return Reason.NO_WHEELCHAIR_PLACE if ride["wheelchairs"] > rules.wheelchair_places else None

    def why_not(self, ride: Row) -> Reason:
        """The first reason that applies to a ride which has no quote."""
        if no_room := self.lacks_room(ride):
            return no_room
        only_late = self.routes.find(ride, self.world.now_s, however_late=True)
        return Reason.RUNNING_LATE if only_late else Reason.NO_VEHICLE

    @contextmanager
    def _telling_drivers(self) -> Iterator[None]:
        """Wake the drivers whose next stop changes, and tell riders who get another van."""
        next_stops = self.routes.next_stops()
        van_of = self.routes.van_of.copy()
        yield
        for van in np.flatnonzero((self.routes.next_stops() != next_stops).any(axis=0)).tolist():
            self.drivers[van].wake()
        for request in np.flatnonzero(self.routes.van_of != van_of).tolist():
            rider = self.world.riders[request]
            names = self.terms.names
            if self.holds(request) and not rider.stages and rider.promise and rider.promise.vehicle in names:
                rider.amend(vehicle=names[self.routes.van_of[request]])

    def _send_home(self, times_s: list[int]) -> Steps:
        for time_s in times_s:
            yield self.world.until(time_s)
            for driver, duty in zip(self.drivers, self.routes.duties, strict=True):
                if min(self.homeward_s, duty.until_s) == time_s:
                    driver.release(self._bases)
