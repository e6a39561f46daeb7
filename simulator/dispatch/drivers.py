"""The process of a line vehicle: it works its block and makes the visits that the dispatcher has set."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import simpy

from planner.model import NEVER_S, Visit
from simulator.dispatch.parts import Parts
from simulator.dispatch.recovery import Recovery
from simulator.dispatch.running_trips import RunningTrip, VehicleBlock
from simulator.records import Reason
from simulator.world.vehicles import Vehicle, absent, station_place
from simulator.world.world import Steps

Attempt = Generator[simpy.Event, Any, bool]  # false where the vehicle broke down


def start_vehicles(parts: Parts, *, early_home: bool) -> None:
    """Start a process for each bus, and then for each van. With `early_home`, idle vans go home at once."""
    recovery = Recovery(parts)
    for block in dict.fromkeys(current.block for current in parts.running.values()):
        parts.world.env.process(Driver(recovery, block).work())
    for vans in parts.zones:
        vans.start(recovery, early_home=early_home)


class Driver:
    """Works one block, and reports to `recovery`."""

    def __init__(self, recovery: Recovery, block: VehicleBlock) -> None:
        self.recovery = recovery
        self.block = block
        self.world = recovery.parts.world
        self.study = self.world.study
        first = block.running[0]
        self.vehicle = Vehicle(
            self.world,
            block.vehicle,
            station_place(self.study.network, block.station),
            max(current.trip.timed_line.seats for current in block.running),
            self._pull_out_s(first),
            vehicle_type=first.trip.timed_line.vehicle.name,
        )
        self._woken = self.world.env.event()
        block.on_change = self._wake

    def work(self) -> Steps:
        base = self.block.station
        for current in self.block.running:
            while not current.over:
                if not ((yield from self._deadhead(current)) and (yield from self._run(current))):
                    yield from self._break_down()
        while self.recovery.parts.schedule.returns_to_base and self.block.station != base:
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
            ready = tuple(one for one in visit.alight if self._alights_from_s(current, one) <= now_s)
            if visit.station != self.block.station:
                if not (yield from self._drive_in_service(current, visit)):
                    return False
            elif visit.alight and not ready:
                self._woken = self.world.env.event()
                yield self._woken | self.world.until(
                    min(self._alights_from_s(current, one) for one in visit.alight)
                )
            elif ready and (
                ready != visit.alight
                or current.due_s(visit) > now_s
                or current.awaited_transfers(visit, now_s)
            ):
                # Riders alight on arrival. Two trips that feed each other would otherwise both hold in vain.
                alighting = Visit(visit.station, now_s, alight=ready)
                staying = tuple(request for request in visit.alight if request not in ready)
                current.follow([alighting, replace(visit, alight=staying), *current.visits[1:]])
                yield from self._serve(current, alighting)
            elif (yield from self._wait_for(current, visit)):
                yield from self._serve(current, visit)
        if not all(later.over for later in self.block.running):
            self.vehicle.call.layover_s = current.trip.layover_s
            yield self.world.until(self.block.free_s)
        return True

    def _alights_from_s(self, current: RunningTrip, request: int) -> int:
        """In a network, an early bus sets nobody down too soon for an appointment."""
        offer = current.held[request]
        in_network = current.timetable.pattern.chains_trips and not self.study.earlier_rules
        changes = offer.onward or request in self.recovery.parts.changes_at
        if changes or not (in_network and self.world.day.arrive_by[request]):
            return -NEVER_S
        (option,) = offer.alight
        return min(option.earliest_s, option.due_s - self.study.settings.service.tolerance_s)

    def _drive_in_service(self, current: RunningTrip, visit: Visit) -> Attempt:
        """Once under way, a drive is finished: the dispatcher can change only what comes after it."""
        station = visit.station
        timed_line = current.trip.timed_line
        current.next_checkpoint = next(one.checkpoint for one in current.visits if one.checkpoint is not None)
        current.holding_from_s = None
        current.deviations += station not in timed_line.places
        if self.vehicle.call.scheduled_s is None:
            self.vehicle.call.done_s = self.world.now_s
        # Where its timetable is quicker than the map, one of today's trips hurries, but only so far.
        full_s = self.study.hop_s.item(self.block.station, station)
        hop_s = timed_line.hop_s(current.last_checkpoint or 0, self.block.station, station)
        if timed_line.hurried[current.last_checkpoint or 0] and visit.checkpoint is not None:
            hop_s = min(full_s, max(hop_s, current.arrival_s(visit.checkpoint) - self.world.now_s))
        dwell_s = self.study.settings.service.dwell_s * hop_s // max(full_s, 1)
        drive_s = max(
            hop_s - dwell_s, timed_line.quickest_s(self.study.drive_s.item(self.block.station, station))
        )
        dwell_s = max(hop_s - drive_s, 0)
        arrived = yield from self._drive(station, drive_s, current, dwell_s)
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
            self.recovery.stayed_away(rider)
        walking = [riders[request] for request in late if request in current.changed_at_s]
        for request in late:
            current.drop(request)

        # A fixed route does not wait for anybody at its own stops.
        expected = current.trip.timed_line.deviates or self.block.station not in current.published
        expected &= any(rider.booking.no_show for rider in missing)
        self.block.free_s = self.world.now_s + extra_s + expected * self.world.settings.no_show_wait_s
        if current.over:
            self.block.free_s += current.trip.layover_s
        elif missing or late:
            current.reoptimise(self.world.now_s)
        for rider in walking:
            self.recovery.miss_connection(rider, vehicle.place, Reason.MISSED_CONNECTION)
        for offer in leaving:
            self.recovery.alighted(riders[offer.request], vehicle.place, offer)
        yield from vehicle.wait_for_absent(missing, expected=expected)
        yield from vehicle.stay(extra_s)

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
        self.recovery.bus_broke_down(lost, self.vehicle.evacuate(), self.vehicle.place)
        yield from self.vehicle.repair()

    def _stay(self, seconds: int) -> Steps:
        self.block.free_s = self.world.now_s + seconds
        yield from self.vehicle.stay(seconds)

    def _log_trip(self, current: RunningTrip) -> None:
        self.vehicle.call.trip = current.trip.id
        self.vehicle.call.line = current.trip.timed_line.line.id
        self.vehicle.call.route = current.route_name

    def _wake(self) -> None:
        if not self._woken.triggered:
            self._woken.succeed()
