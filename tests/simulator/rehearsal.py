"""Plans of hand-picked trips, scripted days, and the rules that every day's records must keep."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from planner.model.blocks import empty_running_s
from planner.model.timetable import Timetable
from planner.options import SolveOptions
from planner.plans.publish import make_plan
from planner.pricing.run_times import empty_run
from planner.progress import Design, Search
from scenarios.settings.base import clock_seconds
from simulator import Simulation
from simulator.world.realised import realise
from simulator.world.traffic import Traffic

at = clock_seconds


def plan_of(study, *trip_ids, mode="microtransit"):
    """A plan that runs the named trips, or else as many as the fleet can, first come first served."""
    mode = "today" if mode == "transit" and study.keeps_todays_trips else mode
    timetable = Timetable(study, mode)
    chosen = np.array([trip.id in trip_ids for trip in timetable.trips])
    assert chosen.sum() == len(trip_ids)
    for trip in [] if trip_ids else sorted(timetable.trips, key=lambda trip: trip.departure_s):
        chosen[trip.index] = True
        if timetable.chains_trips:
            running = [timetable.trips[index] for index in np.flatnonzero(chosen)]
            chosen[trip.index] = empty_running_s(timetable, running) < np.inf
        elif not timetable.all_given:
            chosen[trip.index] = all(chosen[one].sum() <= timetable.fleet for one in timetable.fleet_groups)
    trips = tuple(np.flatnonzero(chosen).tolist())
    runs = tuple(empty_run(timetable.trips[trip]) for trip in trips)
    search = Search(SolveOptions(mode=mode), best=Design(trips, (runs,) * len(study.train), 0.0))
    return make_plan(timetable, search, "converged")


def keepable(study):
    """The study with any published timetable slowed to what hurrying can keep, and a bus for each trip."""
    if study.today is None:
        return study

    def slowed(line):
        least_s = np.ceil(study.hop_s[line.stops[:-1], line.stops[1:]] / 1.4).astype(int)
        return replace(line, times_s=(0, *np.maximum(np.diff(line.times_s), least_s).cumsum().tolist()))

    trips = tuple(replace(trip, vehicle=trip.feed_trip_id) for trip in study.today.trips)
    today = replace(study.today, lines=tuple(map(slowed, study.today.lines)), trips=trips)
    return replace(study, lines=today.lines, today=today)


@dataclass(frozen=True)
class Script(Traffic):
    """Roads with given delays, by the station ids at both ends, and breakdowns, by vehicle number."""

    ids: tuple[str, ...] = ()
    delays_s: tuple[tuple[str, str, int], ...] = ()
    breakdowns: tuple[tuple[int, str], ...] = ()

    def drive_s(self, from_node, to_node, planned_s, leave_s):
        ends = (self.ids[from_node], self.ids[to_node])
        extra_s = sum(delay[2] for delay in self.delays_s if delay[:2] == ends)
        return super().drive_s(from_node, to_node, planned_s, leave_s) + extra_s

    def breakdown_s(self, vehicle, from_s, to_s):
        times_s = (at(time) for number, time in self.breakdowns if number == vehicle)
        return next((time_s for time_s in times_s if from_s <= time_s < to_s), None)


def rehearse(
    study, *trip_ids, policy="immediate", mode="microtransit", delays_s=(), breakdowns=(), **changes
):
    """Replay the first test day. Each further keyword names a request and gives changes to its booking."""
    realised = realise(study, study.test[0])
    bookings = tuple(
        replace(booking, **changes.get(request, {}))
        for request, booking in zip(realised.day.ids, realised.bookings, strict=True)
    )
    roads = realised.traffic
    script = Script(roads.settings, roads.streams, study.network.station_ids, delays_s, breakdowns)
    simulation = Simulation(study, plan_of(study, *trip_ids, mode=mode))
    records = simulation.replay(replace(realised, bookings=bookings, traffic=script), policy)
    check_records(study, records)
    return records


def by_id(records):
    return {rider.request: rider for rider in records.riders}


def outcomes(records):
    return {rider.request: rider.reason or rider.status for rider in records.riders}


def check_records(study, records):
    """What must hold whatever goes wrong."""
    assert tuple(rider.request for rider in records.riders) == records.requests.ids
    for rider in records.riders:
        _check_rider(rider, records.policy)
    ends = records.requests.destination
    for row, rider in enumerate(records.riders):
        if rider.status == "served" and rider.alight_station and rider.connection != "missed":
            station = study.network.station_index[rider.alight_station]
            near = ends.walk_station[ends.walk_start[row] : ends.walk_start[row + 1]]
            assert station in near or study.network.station_node[station] == rider.destination_node
    duties = defaultdict(list)
    for call in records.calls:
        duties[call.vehicle].append(call)
    for calls in duties.values():
        _check_duty(study, calls)
    _check_stops_made(study, records)
    carried = Counter()
    for rider in records.riders:
        if rider.board_s is not None:
            carried[rider.vehicle] += rider.party
            calls = duties[rider.vehicle]
            assert _is_at(calls, rider.board_station, rider.board_s, "boarded")
            last = duties[rider.onward_vehicle or rider.vehicle]
            assert _is_at(last, rider.alight_station, rider.alight_s, "alighted")
    if not any(rider.onward_vehicle for rider in records.riders):
        assert carried == +Counter({name: sum(call.boarded for call in duties[name]) for name in duties})


def check_kept(study, records):
    """What must hold too when traffic is as planned."""
    service = study.settings.service
    for call in records.calls:
        assert not call.checkpoint or call.depart_s == call.scheduled_s
    for rider in records.riders:
        assert rider.status != "stranded"
        assert rider.connection in (None, "made")
        assert (rider.connection is None) == (rider.onward_vehicle is None)
        if rider.status == "served":
            assert rider.in_time or service.pattern == "point-to-point"  # which keeps time at the stop
            assert rider.promised_from_s <= rider.board_s <= rider.promised_to_s
            assert rider.wait_s - (rider.transfer_s or 0) <= max(service.max_wait_s, service.tolerance_s)
            if service.max_ride_factor is not None:
                direct_s = -(-rider.direct_s // service.time_step_s) * service.time_step_s
                limit_s = service.max_ride_factor * direct_s + service.max_ride_extra_s
                assert rider.alight_s - rider.board_s <= limit_s
    if service.max_deviations_per_trip is not None:
        stops = {line.id: {study.network.station_ids[stop] for stop in line.stops} for line in study.lines}
        off_line = Counter(
            call.trip for call in records.calls if call.line and call.station not in stops[call.line]
        )
        assert max(off_line.values(), default=0) <= service.max_deviations_per_trip


def _check_rider(rider, policy):
    assert (rider.reason is not None) == (rider.status in ("refused", "stranded"))
    assert (rider.arrival_s is not None) == (rider.status == "served")
    assert rider.would_travel or rider.board_s is None
    if rider.status in ("refused", "cancelled", "no_show", "declined"):
        assert rider.board_s is None
    if rider.board_s is not None:
        assert rider.board_s <= rider.alight_s <= rider.ended_s
        assert min(rider.walk_s, rider.wait_s, rider.on_board_s) >= 0
        assert policy == "hindsight" or rider.booked_s <= rider.answered_s <= rider.board_s


def _check_duty(study, calls):
    load = 0
    for call in calls:
        load += call.boarded - call.alighted
        assert 0 <= call.load == load <= call.seats
        assert call.wheelchairs <= study.settings.service.wheelchair_places
        assert call.arrive_s <= call.depart_s
        assert not call.checkpoint or call.depart_s >= call.scheduled_s
    assert load == 0
    for before, after in pairwise(calls):
        assert before.depart_s + before.layover_s <= after.arrive_s - after.drive_s
        assert after.drive_s > 0 or after.node == before.node
        assert after.in_service or after.drive_s == 0 or before.load == 0


def _check_stops_made(study, records):
    """A vehicle that calls at all stops makes them in order, and leaves none before its published time."""
    names = study.network.station_ids
    by_trip = defaultdict(list)
    for call in records.calls:
        by_trip[call.trip].append(call)
    for trip in Timetable(study, records.mode).trips:
        if (
            trip.timed_line.calls_at_all_stops
            and trip.id in by_trip
            and trip.id not in records.cancelled_trips
        ):
            calls = iter(by_trip[trip.id])
            times_s = trip.departure_s + trip.timed_line.offsets_s
            stops = trip.timed_line.stops
            moves = np.diff(stops, append=-1) != 0  # a stop that is listed twice in a row has one call
            for stop, time_s in zip(stops[moves], times_s[moves], strict=True):
                assert any(call.station == names[stop] and call.depart_s >= time_s for call in calls)


def _is_at(calls, station, time_s, doing):
    return any(
        call.station == station and call.arrive_s <= time_s <= call.depart_s and getattr(call, doing)
        for call in calls
    )
