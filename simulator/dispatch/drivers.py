"""The process of a line vehicle: it works its block and makes the visits that the dispatcher has set."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import simpy

from planner.model.rides import Visit
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.running_trips import RunningTrip, VehicleBlock
from simulator.records import Reason
from simulator.world.vehicles import Vehicle, absent, station_place
from simulator.world.world import Steps

Attempt = Generator[simpy.Event, Any, bool]  # false where the vehicle broke down


class Driver:
    def __init__(self, dispatcher: Dispatcher, block: VehicleBlock) -> None:
        self.dispatcher, self.block, self.world = dispatcher, block, dispatcher.world
        self.study = self.world.study
        first = block.running[0]
        self.vehicle = Vehicle(
            self.world,
            block.vehicle,
            station_place(self.study.network, block.station),
            max(current.trip.timed_line.line.capacity for current in block.running),
            self._set_out_s(first),
        )
        self._woken = self.world.env.event()
        block.on_change = self._wake

    def work(self) -> Steps:
        base = self.block.station
        for current in self.block.running:
            while not current.over:
                if not ((yield from self._reach_start(current)) and (yield from self._run(current))):
                    yield from self._break_down()
        while self.block.station != base:
            if not (yield from self._drive(base, None)):
                yield from self._break_down()

    def _set_out_s(self, current: RunningTrip) -> int:
        empty_s: int = self.study.drive_s.item(self.block.station, current.stations[0])
        return current.trip.departure_s - empty_s - self.world.settings.early_start_s

    def _reach_start(self, current: RunningTrip) -> Attempt:
        vehicle = self.vehicle
        yield self.world.until(self._set_out_s(current))
        if self.block.station != current.stations[0]:
            if not (yield from self._drive(current.stations[0], None)):
                return False
        elif vehicle.call.trip is not None or vehicle.call.breakdown:
            vehicle.new_call()
        self._sign(current)
        return True

    def _run(self, current: RunningTrip) -> Attempt:
        while not current.over:
            visit = current.visits[0]
            if current.holds_at(visit) and (visit.board or visit.alight):
                # Its own riders go first, or two trips that feed each other would both hold in vain.
                departure = replace(visit, board=(), alight=())
                current.follow([replace(visit, checkpoint=None), departure, *current.visits[1:]])
            elif visit.station != self.block.station:
                if not (yield from self._head_for(current, visit.station)):
                    return False
            elif (yield from self._wait_for(current, visit)):
                yield from self._make(current, visit)
        if not all(later.over for later in self.block.running):
            self.vehicle.call.layover_s = self.study.settings.service.layover_s
            yield self.world.until(self.block.free_s)
        return True

    def _head_for(self, current: RunningTrip, station: int) -> Attempt:
        """Once under way, a drive is finished: the dispatcher can change only what comes after it."""
        current.next_checkpoint = next(one.checkpoint for one in current.visits if one.checkpoint is not None)
        current.holding_from_s = None
        current.deviations += station not in current.trip.timed_line.line.stops
        if self.vehicle.call.scheduled_s is None:
            self.vehicle.call.done_s = self.world.now_s
        arrived = yield from self._drive(station, current)
        if arrived:
            yield from self._stay(self.study.settings.service.dwell_s)
        return arrived

    def _drive(self, station: int, current: RunningTrip | None) -> Attempt:
        block, network = self.block, self.study.network
        planned_s, metres = (
            self.study.drive_s.item(block.station, station),
            network.drive_m[block.station, station],
        )
        dwell_s = self.study.settings.service.dwell_s if current else 0
        block.station, block.free_s = station, self.world.now_s + planned_s + dwell_s
        place = station_place(network, station)
        arrived = yield from self.vehicle.drive(place, planned_s, metres, in_service=current is not None)
        block.free_s = self.world.now_s
        if current:
            self._sign(current)
        return arrived

    def _wait_for(self, current: RunningTrip, visit: Visit) -> Attempt:
        """Wait until the visit is due, or is held no longer for a feeder. False if things changed first."""
        revision, holding = current.revision, current.holds_at(visit)
        if holding and current.holding_from_s is None:
            current.holding_from_s = max(current.not_before_s(visit), self.world.now_s)
        due_s = current.not_before_s(visit) + holding * self.world.settings.transfer_hold_s
        due, self._woken = self.world.end_of(due_s, rank=1 + holding), self.world.env.event()
        yield due | self._woken
        return due.processed and current.revision == revision

    def _make(self, current: RunningTrip, visit: Visit) -> Steps:
        vehicle, riders = self.vehicle, self.world.riders
        if vehicle.call.scheduled_s is not None:
            # The checkpoint's call is over, and this one is for a rider who comes to the station later.
            vehicle.new_call()
            self._sign(current)
        current.follow(current.visits[1:])
        if visit.checkpoint is not None:
            current.last_checkpoint = visit.checkpoint
            vehicle.call.scheduled_s = current.scheduled_s[visit.checkpoint]
        leaving = [*visit.alight, *(current.changing_in if current.over else ())]
        extra_s = sum(vehicle.set_down(riders[request]) for request in leaving)
        missing = [riders[request] for request in visit.board if absent(riders[request])]
        for request in visit.board:
            if not absent(riders[request]):
                current.held[request] = current.held[request].aboard()
                extra_s += vehicle.pick_up(riders[request])
        if visit.checkpoint == current.transfer_checkpoint:
            extra_s += self._take_changers(current)
        for request in leaving:
            current.held.pop(request, None)
        for rider in missing:
            self.dispatcher.release(rider.request)

        # A fixed route takes no bookings that a driver could wait for.
        expected = current.trip.timed_line.deviates and any(rider.booking.no_show for rider in missing)
        self.block.free_s = self.world.now_s + extra_s + expected * self.world.settings.no_show_wait_s
        if current.over:
            self.block.free_s += self.study.settings.service.layover_s
        elif missing:
            current.tidy(self.world.now_s)
        for request in leaving:
            self._see_off(request, changes=request not in current.changing_in)
        yield from vehicle.wait_for_absent(missing, expected=expected)
        yield from vehicle.stay(extra_s)

    def _take_changers(self, current: RunningTrip) -> int:
        riders = self.world.riders
        for request in current.changing_in.keys() - current.at_transfer:
            del current.changing_in[request]
        boarding, current.at_transfer = current.at_transfer, []
        return sum(self.vehicle.pick_up(riders[request]) for request in boarding)

    def _see_off(self, request: int, *, changes: bool) -> None:
        """A party that has alighted has arrived, or waits for its connection, or finds that it is gone."""
        dispatcher, rider = self.dispatcher, self.world.riders[request]
        onward = [dispatcher.running[change.trip] for change in dispatcher.promised[request].onward]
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
            dispatcher.rescue(rider, self.block.station, cause)

    def _break_down(self) -> Steps:
        """Give up the trip under way, and any that would start later than riders will wait."""
        block, world = self.block, self.world
        block.station = self.vehicle.station
        block.free_s = world.now_s + world.settings.repair_s
        lost = [
            current
            for current in block.running
            if not current.over
            and (
                current.last_checkpoint is not None
                or block.free_s + self.study.drive_s.item(block.station, current.stations[0])
                > current.trip.departure_s + self.study.settings.service.max_wait_s
            )
        ]
        self.dispatcher.abandon(lost, self.vehicle.evacuate(), block.station)
        yield from self.vehicle.repair()

    def _stay(self, seconds: int) -> Steps:
        self.block.free_s = self.world.now_s + seconds
        yield from self.vehicle.stay(seconds)

    def _sign(self, current: RunningTrip) -> None:
        self.vehicle.call.trip, self.vehicle.call.line = current.trip.id, current.trip.timed_line.line.id

    def _wake(self) -> None:
        if not self._woken.triggered:
            self._woken.succeed()
