"""Answering door-to-door requests as they are booked, and finding other vehicles after a breakdown."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.rideshare.driver import CarDriver
from baselines.rideshare.insertion import NEVER_S, Records
from baselines.rideshare.places import base_nodes, places_of
from baselines.rideshare.schedule import CarSchedule, FleetState
from baselines.rideshare.terms import Terms
from scenarios.arrays import round_up
from simulator.dispatch import finish_on_foot
from simulator.records import Reason
from simulator.world import Promise, Rider, Steps, World


class CarDispatcher:
    """An `Operator` that gives each request its cheapest insertion, at once."""

    def __init__(self, world: World, terms: Terms) -> None:
        study = world.study
        settings = world.study.settings
        self.world = world
        self.terms = terms
        self.rides = terms.rides(world.realised)
        self.places = places_of(study, np.concatenate([self.rides["origin"], self.rides["destination"]]))
        for end in ("origin", "destination"):
            self.rides[end] = self.places.at(self.rides[end])
        if study.shape.starts_at_hub:
            self.rides["back_to"] = self.rides["origin"]
        self._bases = self.places.at(base_nodes(study))
        drive_s = self.places.drive_s
        if settings.rideshare.slack > 1:
            drive_s = round_up(drive_s * settings.rideshare.slack).astype(np.int32)
        wheelchair_places = min(settings.service.wheelchair_places, terms.seats)
        start = np.resize(self._bases, terms.vehicles)
        dwell_s = settings.service.dwell_s
        paid_to_s = -NEVER_S if terms.standby_is_paid else settings.demand.end
        self.fleet = FleetState(start, terms.seats, wheelchair_places, drive_s, dwell_s, paid_to_s)
        self.schedule = CarSchedule(self.fleet, world.now_s)
        self.drivers = [CarDriver(world, terms.noun, self.places, self.schedule, self._rescue) for _ in start]
        self._driver_of: dict[int, CarDriver] = {}
        if study.network.hubs or study.network.depot is not None:
            world.env.process(self._send_home())

    @property
    def homeward_s(self) -> int:
        """When vehicles without work may go home: once no more requests can come, unless all start there."""
        study = self.world.study
        return self.world.opening_s if study.shape.starts_at_hub else study.settings.demand.end

    def asks_s(self, rider: Rider) -> int:
        """When the dispatcher first hears of a party."""
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        """Promise a pickup, or refuse."""
        if not self._insert(rider, self.rides[rider.request]):
            self.refuse(rider)

    def cancel(self, rider: Rider) -> None:
        """Take a party's stops off its vehicle's route."""
        if driver := self._driver_of.get(rider.request):
            self.schedule.remove(driver.number, rider.request)
            driver.wake()

    def refuse(self, rider: Rider) -> None:
        """Turn a party down, with the first reason that applies."""
        reason = Reason.NO_VEHICLE
        if rider.party > self.fleet.seats:
            reason = Reason.PARTY_TOO_LARGE
        elif rider.wheelchairs > self.fleet.wheelchair_places:
            reason = Reason.NO_WHEELCHAIR_PLACE
        rider.refuse(reason, self.world.now_s)

    def promise(self, rider: Rider, vehicle: int, boarding: Any) -> None:
        """Tell the rider and the driver. A new vehicle after a breakdown leaves the window as it was."""
        driver = self._driver_of[rider.request] = self.drivers[vehicle]
        if rider.promise is None:
            from_s, to_s = int(boarding["from_s"]), int(boarding["to_s"])
            wanted_s = int(self.rides[rider.request]["wanted_s"])
            ready_s = from_s if wanted_s == -NEVER_S else wanted_s
            station = self.places.station[boarding["place"]]
            promise = Promise(driver.vehicle.name, from_s, to_s, ready_s, station=station)
        else:
            promise = replace(rider.promise, vehicle=driver.vehicle.name)
            rider.redispatched = True
        rider.accept(promise, self.world.now_s)
        driver.wake()

    def _insert(self, rider: Rider, ride: Any) -> bool:
        found = self.schedule.insert(rider.request, ride, self.world.now_s, self.terms.window_s)
        if found is not None:
            self.promise(rider, found[0], found[1][0])
        return found is not None

    def _rescue(self, driver: CarDriver) -> None:
        """Those on board come first, and then those yet to board, in the order of their pickups."""
        world = self.world
        stops = self.schedule.clear(driver.number)
        offers = []
        for rider in driver.vehicle.evacuate():
            if not finish_on_foot(world, rider, driver.vehicle.station):
                offers.append((rider, self._onward(rider, driver.place)))
        for stop in stops[stops["riders"] > 0]:
            offers.append((world.riders[stop["request"]], self._again(stop)))
        for rider, rides in offers:
            if not any(self._insert(rider, ride) for ride in rides):
                rider.end("stranded", world.now_s, Reason.BREAKDOWN)

    def _onward(self, rider: Rider, place: int) -> Records:
        """The rest of an interrupted ride."""
        self.rides[rider.request]["origin"] = place
        return self._belated(rider.request, self.world.now_s, self.world.now_s)

    def _again(self, boarding: Any) -> Records:
        """The ride as it was promised, and failing that a later one."""
        request = boarding["request"]
        promised = self.rides[[request]]
        promised["board_from_s"], promised["board_to_s"] = boarding["from_s"], boarding["to_s"]
        promised["alight_from_s"] = -NEVER_S
        due_s = max(boarding["from_s"], self.world.now_s)
        return np.concatenate([promised, self._belated(request, boarding["from_s"], due_s)])

    def _belated(self, request: int, from_s: int, due_s: int) -> Records:
        ride = self.rides[[request]]
        direct_s = self.places.drive_s[ride["origin"], ride["destination"]]
        ride["board_from_s"], ride["board_to_s"] = from_s, due_s + self.world.settings.rescue_wait_s
        ride["wanted_s"] = from_s
        ride["alight_from_s"] = -NEVER_S
        ride["alight_to_s"] = NEVER_S
        ride["max_ride_s"] = self.terms.longest_ride_s(direct_s) + ride["boarding_s"]
        return ride

    def _send_home(self) -> Steps:
        yield self.world.until(self.homeward_s)
        for driver in self.drivers:
            driver.release(self._bases.tolist())
