"""The process of a line vehicle: it works its block and makes the visits that the dispatcher has set."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import simpy

from planner.model import NEVER_S, Offer, Visit
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.running_trips import RunningTrip, VehicleBlock
from simulator.records import Reason
from simulator.world.vehicles import Vehicle, absent, station_place
from simulator.world.world import Steps

Attempt = Generator[simpy.Event, Any, bool]  # false where the vehicle broke down


class Driver:
    def __init__(self, dispatcher: Dispatcher, block: VehicleBlock) -> None:
        self.dispatcher = dispatcher
        self.block = block
        self.world = dispatcher.world
        self.study = self.world.study
        first = block.running[0]
        self.vehicle = Vehicle(
            self.world,
            block.vehicle,
            station_place(self.study.network, block.station),
            max(current.trip.timed_line.line.capacity for current in block.running),
            self._pull_out_s(first),
        )
        self._woken = self.world.env.event()
        block.on_change = self._wake

    def work(self) -> Steps:
        base = self.block.station
        for current in self.block.running:
            while not current.over:
                if not ((yield from self._deadhead(current)) and (yield from self._run(current))):
                    yield from self._break_down()
        while self.dispatcher.schedule.returns_to_base and self.block.station != base:
            if not (yield from self._drive(base, self.study.drive_s.item(self.block.station, base), None)):
                yield from self._break_down()

    def _pull_out_s(self, current: RunningTrip) -> int:
        return (
            current.trip.departure_s
            - current.empty_run_s(self.block.station)
            - self.world.settings.early_start_s
        )

    def _deadhead(self, current: RunningTrip) -> Attempt:
        vehicle = self.vehicle
        yield self.world.until(self._pull_out_s(current))
        if self.block.station != current.stations[0]:
            if not (
                yield from self._drive(current.stations[0], current.empty_run_s(self.block.station), None)
            ):
                return False
        elif vehicle.call.trip is not None or vehicle.call.breakdown:
            vehicle.new_call()
        self._log_trip(current)
        return True

    def _run(self, current: RunningTrip) -> Attempt:
        while not current.over:
            visit = current.visits[0]
            now_s = self.world.now_s
            if visit.station != self.block.station:
                if not (yield from self._drive_in_service(current, visit.station)):
                    return False
            elif visit.alight and (current.due_s(visit) > now_s or current.awaited_transfers(visit, now_s)):
                # Riders alight on arrival. Two trips that feed each other would otherwise both hold in vain.
                alighting = Visit(visit.station, now_s, alight=visit.alight)
                current.follow([alighting, replace(visit, alight=()), *current.visits[1:]])
                yield from self._serve(current, alighting)
            elif (yield from self._wait_for(current, visit)):
                yield from self._serve(current, visit)
        if not all(later.over for later in self.block.running):
            self.vehicle.call.layover_s = current.timetable.layover_s
            yield self.world.until(self.block.free_s)
        return True

    def _drive_in_service(self, current: RunningTrip, station: int) -> Attempt:
        """Once under way, a drive is finished: the dispatcher can change only what comes after it."""
        current.next_checkpoint = next(one.checkpoint for one in current.visits if one.checkpoint is not None)
        current.holding_from_s = None
        current.deviations += station not in current.trip.timed_line.line.stops
        if self.vehicle.call.scheduled_s is None:
            self.vehicle.call.done_s = self.world.now_s
        full_s = self.study.hop_s.item(self.block.station, station)
        hop_s = current.trip.timed_line.hop_s(current.last_checkpoint or 0, self.block.station, station)
        dwell_s = self.study.settings.service.dwell_s * hop_s // max(full_s, 1)
        arrived = yield from self._drive(station, hop_s - dwell_s, current, dwell_s)
        if arrived:
            yield from self._stay(dwell_s)
        return arrived

    def _drive(self, station: int, planned_s: int, current: RunningTrip | None, dwell_s: int = 0) -> Attempt:
        block = self.block
        network = self.study.network
        metres = network.drive_m[block.station, station]
        block.station = station
        block.free_s = self.world.now_s + planned_s + dwell_s
        place = station_place(network, station)
        arrived = yield from self.vehicle.drive(place, planned_s, metres, in_service=current is not None)
        block.free_s = self.world.now_s
        if current:
            self._log_trip(current)
        return arrived

    def _wait_for(self, current: RunningTrip, visit: Visit) -> Attempt:
        """Wait until the visit is due, or is held no longer for a feeder. False if things changed first."""
        now_s = self.world.now_s
        revision = current.revision
        due_s = current.due_s(visit)
        awaited = current.awaited_transfers(visit, max(due_s, now_s))
        if awaited:
            if current.holding_from_s is None:
                current.holding_from_s = max(due_s, now_s)
            last_s = max(current.changed_at_s.get(request, NEVER_S) for request in awaited)
            due_s = min(last_s, due_s + self.world.settings.transfer_hold_s)
        due = self.world.end_of(due_s, rank=1 + bool(awaited))
        self._woken = self.world.env.event()
        yield due | self._woken
        return due.processed and current.revision == revision

    def _serve(self, current: RunningTrip, visit: Visit) -> Steps:
        vehicle = self.vehicle
        riders = self.world.riders
        if vehicle.call.scheduled_s is not None:
            # The checkpoint's call is over, and this one is for a rider who comes to the station later.
            vehicle.new_call()
            self._log_trip(current)
        late = current.awaited_transfers(visit, self.world.now_s)
        current.follow(current.visits[1:])
        if visit.checkpoint is not None:
            current.last_checkpoint = visit.checkpoint
            vehicle.call.scheduled_s = current.scheduled_s[visit.checkpoint]
        elif visit.stop is not None:
            current.next_stop = visit.stop + 1
        extra_s = sum(vehicle.set_down(riders[request]) for request in visit.alight)
        leaving = [current.held.pop(request) for request in visit.alight]
        boarding = [riders[request] for request in visit.board if request not in late]
        missing = [rider for rider in boarding if absent(rider)]
        for rider in boarding:
            if not absent(rider):
                current.held[rider.request] = current.held[rider.request].aboard()
                extra_s += vehicle.pick_up(rider)
        for rider in missing:
            self.dispatcher.release(rider.request)
        walking = [riders[request] for request in late if request in current.changed_at_s]
        for request in late:
            current.drop(request)

        # A fixed route takes no bookings that a driver could wait for.
        expected = current.trip.timed_line.deviates and any(rider.booking.no_show for rider in missing)
        self.block.free_s = self.world.now_s + extra_s + expected * self.world.settings.no_show_wait_s
        if current.over:
            self.block.free_s += current.timetable.layover_s
        elif missing or late:
            current.reoptimise(self.world.now_s)
        for rider in walking:
            self.dispatcher.miss_connection(rider, self.block.station, Reason.MISSED_CONNECTION)
        for offer in leaving:
            self._after_alighting(offer)
        yield from vehicle.wait_for_absent(missing, expected=expected)
        yield from vehicle.stay(extra_s)

    def _after_alighting(self, offer: Offer) -> None:
        """A party that has alighted has arrived, or goes to its connection, or finds that it is gone."""
        rider = self.world.riders[offer.request]
        now_s = self.world.now_s
        if not offer.onward:
            rider.end("served", now_s)
            return
        change = offer.onward[0]
        onward = self.dispatcher.running[change.trip]
        if offer.request in onward.held:
            rider.change_walk_s = onward.change_walk_s(change, offer)
            there_s = onward.changed_at_s[offer.request] = now_s + rider.change_walk_s
            from_s = (
                onward.holding_from_s if onward.block.station == onward.stations[change.checkpoint] else None
            )
            rider.connection = "held" if from_s is not None and from_s < there_s else "made"
            onward.changed()
        else:
            cause = Reason.BREAKDOWN if onward.cancelled else Reason.MISSED_CONNECTION
            self.dispatcher.miss_connection(rider, self.block.station, cause)

    def _break_down(self) -> Steps:
        """Give up the trip under way, and any that would start later than riders will wait."""
        block = self.block
        world = self.world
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

    def _log_trip(self, current: RunningTrip) -> None:
        self.vehicle.call.trip = current.trip.id
        self.vehicle.call.line = current.trip.timed_line.line.id

    def _wake(self) -> None:
        if not self._woken.triggered:
            self._woken.succeed()
