"""Ways on for a rider who has been left at a station by a breakdown or a missed connection."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from planner.model import NEVER_S, Offer, Option
from planner.model.patterns import walks_to
from scenarios.arrays import round_up
from simulator.dispatch.running_trips import RunningTrip
from simulator.world.riders import Rider
from simulator.world.world import World


def finish_on_foot(world: World, rider: Rider, station: int) -> bool:
    """End the ride as served if the destination is within a walk of the station."""
    walk_s = _last_walks_s(world, rider).get(station)
    if rider.promise is None or walk_s is None:
        return False
    rider.promise = replace(rider.promise, walk_from_s=walk_s)
    rider.end("served", world.now_s)
    return True


def _last_walks_s(world: World, rider: Rider) -> dict[int, int]:
    """The walk to the rider's destination from each station within reach of it."""
    anywhere = np.ones(len(world.study.network.station_ids), dtype=bool)
    _, stations, walk_s = walks_to(world.study, world.day.destination, np.array([rider.request]), anywhere)
    return dict(zip(stations.tolist(), walk_s.tolist(), strict=True))


def walks_around_s(world: World, station: int) -> dict[int, int]:
    """The walk from a station to each one near it, hubs excepted."""
    network = world.study.network
    service = world.study.settings.service
    walks = network.walks_from_nodes(network.station_node[[station]], service.max_walk_m)
    rows = zip(walks.station.tolist(), round_up(walks.metres / service.walk_speed_mps).tolist(), strict=True)
    return {other: walk_s for other, walk_s in rows if other not in network.hubs}


def rescue_offers(
    world: World, running: Iterable[RunningTrip], rider: Rider, first_walks_s: dict[int, int], from_s: int
) -> list[Offer]:
    """Rides without a change for a rider who can set out at `from_s`. The sooner it arrives, the cheaper."""
    last_walks = _last_walks_s(world, rider)
    offers = []
    until_s = from_s + world.settings.rescue_wait_s
    for current in running:
        if current.over or current.trip.departure_s > until_s:
            continue
        pattern = current.timetable.pattern
        can_call = current.trip.timed_line.can_call
        anytime = Option(0, -NEVER_S, NEVER_S, 0, len(current.stations) - 2, 0, from_s, 0, 0.0, 0.0, 0.0)
        board = [
            anytime._replace(station=station, earliest_s=from_s + walk_s, latest_s=until_s, walk_s=walk_s)
            for station, walk_s in first_walks_s.items()
            if can_call[station] and station not in last_walks
        ]
        alight = [
            anytime._replace(station=station, walk_s=walk_s, base_cost=walk_s - from_s, cost_per_s=1.0)
            for station, walk_s in last_walks.items()
            if can_call[station]
        ]
        if not pattern.deviates_to_alight:
            alight = [
                _timed(current, option, -1) for option in alight if option.station == current.stations[-1]
            ]
        if not pattern.deviates_to_board and board and board[0].station == current.stations[0]:
            board = [_timed(current, board[0], 0)] if current.trip.departure_s >= from_s else []
        if board and alight:
            party = rider.party, rider.wheelchairs
            offers.append(Offer(rider.request, current.trip.index, *party, tuple(board), tuple(alight)))
    return offers


def _timed(current: RunningTrip, option: Option, end: int) -> Option:
    """The option as the hub end of a ride, at the trip's first or last checkpoint."""
    time_s = current.scheduled_s[end]
    leg = range(len(current.stations) - 1)[end]
    return option._replace(earliest_s=time_s, latest_s=time_s, first_leg=leg, last_leg=leg)
