"""The process of a line vehicle: it works its duty and makes the visits that the dispatcher has set."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import simpy

from planner.rides import Visit
from simulator.dispatcher import Dispatcher
from simulator.journeys import Duty, Journey
from simulator.records import Reason
from simulator.vehicles import Vehicle, absent, station_place
from simulator.world import Steps

Attempt = Generator[simpy.Event, Any, bool]  # false where the vehicle broke down


class Driver:
    def __init__(self, dispatcher: Dispatcher, duty: Duty) -> None:
        self.dispatcher, self.duty, self.world = dispatcher, duty, dispatcher.world
        self.study = self.world.study
        first = duty.journeys[0]
        self.vehicle = Vehicle(
            self.world,
            duty.vehicle,
            station_place(self.study.network, duty.station),
            max(journey.trip.course.line.capacity for journey in duty.journeys),
            self._set_out_s(first),
        )
        self._woken = self.world.env.event()
        duty.on_change = self._wake

    def work(self) -> Steps:
        base = self.duty.station
        for journey in self.duty.journeys:
            while not journey.over:
                if not ((yield from self._reach_start(journey)) and (yield from self._run(journey))):
                    yield from self._break_down()
        while self.duty.station != base:
            if not (yield from self._drive(base, None)):
                yield from self._break_down()

    def _set_out_s(self, journey: Journey) -> int:
        empty_s: int = self.study.drive_s.item(self.duty.station, journey.stations[0])
        return journey.trip.departure_s - empty_s - self.world.settings.early_start_s

    def _reach_start(self, journey: Journey) -> Attempt:
        vehicle = self.vehicle
        yield self.world.until(self._set_out_s(journey))
        if self.duty.station != journey.stations[0]:
            if not (yield from self._drive(journey.stations[0], None)):
                return False
        elif vehicle.call.trip is not None or vehicle.call.breakdown:
            vehicle.new_call()
        self._sign(journey)
        return True

    def _run(self, journey: Journey) -> Attempt:
        while not journey.over:
            visit = journey.visits[0]
            if journey.holds_at(visit) and (visit.board or visit.alight):
                # Its own riders go first, or two trips that feed each other would both hold in vain.
                departure = replace(visit, board=(), alight=())
                journey.follow([replace(visit, checkpoint=None), departure, *journey.visits[1:]])
            elif visit.station != self.duty.station:
                if not (yield from self._head_for(journey, visit.station)):
                    return False
            elif (yield from self._wait_for(journey, visit)):
                yield from self._make(journey, visit)
        if not all(later.over for later in self.duty.journeys):
            self.vehicle.call.layover_s = self.study.settings.service.layover_s
            yield self.world.until(self.duty.free_s)
        return True

    def _head_for(self, journey: Journey, station: int) -> Attempt:
        """Once under way, a drive is finished: the dispatcher can change only what comes after it."""
        journey.next_checkpoint = next(one.checkpoint for one in journey.visits if one.checkpoint is not None)
        journey.holding_from_s = None
        journey.deviations += station not in journey.trip.course.line.stops
        if self.vehicle.call.scheduled_s is None:
            self.vehicle.call.done_s = self.world.now_s
        arrived = yield from self._drive(station, journey)
        if arrived:
            yield from self._stay(self.study.settings.service.dwell_s)
        return arrived

    def _drive(self, station: int, journey: Journey | None) -> Attempt:
        duty, network = self.duty, self.study.network
        planned_s, metres = (
            self.study.drive_s.item(duty.station, station),
            network.drive_m[duty.station, station],
        )
        dwell_s = self.study.settings.service.dwell_s if journey else 0
        duty.station, duty.free_s = station, self.world.now_s + planned_s + dwell_s
        place = station_place(network, station)
        arrived = yield from self.vehicle.drive(place, planned_s, metres, in_service=journey is not None)
        duty.free_s = self.world.now_s
        if journey:
            self._sign(journey)
        return arrived

    def _wait_for(self, journey: Journey, visit: Visit) -> Attempt:
        """Wait until the visit is due, or is held no longer for a feeder. False if things changed first."""
        revision, holding = journey.revision, journey.holds_at(visit)
        if holding and journey.holding_from_s is None:
            journey.holding_from_s = max(journey.not_before_s(visit), self.world.now_s)
        due_s = journey.not_before_s(visit) + holding * self.world.settings.transfer_hold_s
        due, self._woken = self.world.end_of(due_s, rank=1 + holding), self.world.env.event()
        yield due | self._woken
        return due.processed and journey.revision == revision

    def _make(self, journey: Journey, visit: Visit) -> Steps:
        vehicle, riders = self.vehicle, self.world.riders
        if vehicle.call.scheduled_s is not None:
            # The checkpoint's call is over, and this one is for a rider who comes to the station later.
            vehicle.new_call()
            self._sign(journey)
        journey.follow(journey.visits[1:])
        if visit.checkpoint is not None:
            journey.last_checkpoint = visit.checkpoint
            vehicle.call.scheduled_s = journey.scheduled_s[visit.checkpoint]
        leaving = [*visit.alight, *(journey.changing_in if journey.over else ())]
        extra_s = sum(vehicle.set_down(riders[request]) for request in leaving)
        missing = [riders[request] for request in visit.board if absent(riders[request])]
        for request in visit.board:
            if not absent(riders[request]):
                journey.held[request] = journey.held[request].aboard()
                extra_s += vehicle.pick_up(riders[request])
        if visit.checkpoint == journey.transfer_checkpoint:
            extra_s += self._take_changers(journey)
        for request in leaving:
            journey.held.pop(request, None)
        for rider in missing:
            self.dispatcher.release(rider.request)

        # A fixed route takes no bookings that a driver could wait for.
        expected = journey.trip.course.deviates and any(rider.booking.no_show for rider in missing)
        self.duty.free_s = self.world.now_s + extra_s + expected * self.world.settings.no_show_wait_s
        if journey.over:
            self.duty.free_s += self.study.settings.service.layover_s
        elif missing:
            journey.tidy(self.world.now_s)
        for request in leaving:
            self._see_off(request, changes=request not in journey.changing_in)
        yield from vehicle.wait_for_absent(missing, expected=expected)
        yield from vehicle.stay(extra_s)

    def _take_changers(self, journey: Journey) -> int:
        riders = self.world.riders
        for request in journey.changing_in.keys() - journey.at_transfer:
            del journey.changing_in[request]
        boarding, journey.at_transfer = journey.at_transfer, []
        return sum(self.vehicle.pick_up(riders[request]) for request in boarding)

    def _see_off(self, request: int, *, changes: bool) -> None:
        """A party that has alighted has arrived, or waits for its connection, or finds that it is gone."""
        dispatcher, rider = self.dispatcher, self.world.riders[request]
        onward = [dispatcher.journeys[change.trip] for change in dispatcher.promised[request].onward]
        if not (changes and onward):
            rider.end("served", self.world.now_s)
        elif request in onward[0].changing_in:
            from_s = onward[0].holding_from_s
            rider.connection = "held" if from_s is not None and from_s < self.world.now_s else "made"
            onward[0].at_transfer.append(request)
            onward[0].changed()
        else:
            cause = Reason.BREAKDOWN if onward[0].cancelled else Reason.MISSED_CONNECTION
            rider.connection = "missed"
            dispatcher.rescue(rider, self.duty.station, cause)

    def _break_down(self) -> Steps:
        """Give up the trip under way, and any that would start later than riders will wait."""
        duty, world = self.duty, self.world
        duty.station = self.vehicle.station
        duty.free_s = world.now_s + world.settings.repair_s
        lost = [
            journey
            for journey in duty.journeys
            if not journey.over
            and (
                journey.last_checkpoint is not None
                or duty.free_s + self.study.drive_s.item(duty.station, journey.stations[0])
                > journey.trip.departure_s + self.study.settings.service.max_wait_s
            )
        ]
        self.dispatcher.abandon(lost, self.vehicle.evacuate(), duty.station)
        yield from self.vehicle.repair()

    def _stay(self, seconds: int) -> Steps:
        self.duty.free_s = self.world.now_s + seconds
        yield from self.vehicle.stay(seconds)

    def _sign(self, journey: Journey) -> None:
        self.vehicle.call.trip, self.vehicle.call.line = journey.trip.id, journey.trip.course.line.id

    def _wake(self) -> None:
        if not self._woken.triggered:
            self._woken.succeed()
