"""Ways on for a rider who has been left on the way by a breakdown or a missed connection."""

from collections.abc import Iterable, Iterator

import numpy as np

from planner.model import NEVER_S, Offer, Option, TimedLine
from planner.pricing.vans import NOWHERE, Row
from scenarios.arrays import round_up
from scenarios.day import Ends
from simulator.dispatch.running_trips import RunningTrip
from simulator.vans.zone_vans import ZoneVans
from simulator.world.riders import Place, Rider
from simulator.world.world import World


def finish_on_foot(world: World, rider: Rider, place: Place) -> bool:
    """End the ride as served if the destination is at the place, or within a walk of the station there."""
    station = world.study.network.station_index.get(place.station or "", -1)
    walk_s = end_walks_s(world, world.day.destination, rider).get(station)
    if walk_s is None and place.node == world.day.destination.node[rider.request]:
        walk_s = 0
    if walk_s is None:
        return False
    rider.amend(walk_from_s=walk_s)
    rider.end("served", world.now_s)
    return True


def end_walks_s(world: World, ends: Ends, rider: Rider) -> dict[int, int]:
    """The walk between one end of the rider's request and each station within reach of it."""
    walks = slice(*ends.walk_start[rider.request : rider.request + 2])
    walk_s = round_up(ends.walk_m[walks] / world.study.settings.service.walk_speed_mps)
    return dict(zip(ends.walk_station[walks].tolist(), walk_s.tolist(), strict=True))


def walks_around_s(world: World, place: Place) -> dict[int, int]:
    """The walk from a place to each station near it. Only one who is at a hub can board there."""
    network = world.study.network
    service = world.study.settings.service
    walks = network.walks_from_nodes(np.array([place.node]), service.max_walk_m)
    rows = zip(walks.station.tolist(), round_up(walks.metres / service.walk_speed_mps).tolist(), strict=True)
    return {station: walk_s for station, walk_s in rows if station not in network.hubs or not walk_s}


def belated_rides(
    vans: ZoneVans, rider: Rider, place: Place, from_s: int, stop: int | None
) -> Iterator[tuple[Row, int]]:
    """A zone's rides from a place to the rider's destination, or else to a `stop`, each with its last walk.

    The rider is there from `from_s`, and waits as long as for any rescue. Its limits on arrival are void.
    """
    world = vans.world
    network = world.study.network
    own = vans.rides[rider.request]
    if place.station is None:
        may_call = place.node in vans.places.node
    else:
        at_own_door = own["origin"] != NOWHERE and place.node == world.day.origin.node[rider.request]
        may_call = at_own_door or network.station_index[place.station] in vans.terms.stations
    if not may_call:
        return
    origin = vans.places.nearest(place.node)
    if stop is None and own["destination"] != NOWHERE:
        ends = [(int(own["destination"]), 0)]
    else:
        walks_s = end_walks_s(world, world.day.destination, rider) if stop is None else {stop: 0}
        ends = [(vans.place_of.item(station), walk_s) for station, walk_s in walks_s.items()]
    for destination, walk_s in sorted(ends, key=lambda end: end[1]):
        if destination not in (NOWHERE, origin):
            ride = own.copy()
            ride["origin"], ride["destination"] = origin, destination
            ride["board_from_s"] = ride["wanted_s"] = from_s
            ride["board_to_s"] = max(from_s, world.now_s) + world.settings.rescue_wait_s
            ride["alight_from_s"], ride["alight_to_s"] = -NEVER_S, NEVER_S
            direct_s = vans.places.drive_s[[origin], destination]
            ride["max_ride_s"] = vans.terms.longest_ride_s(direct_s).item() + ride["boarding_s"]
            yield ride, walk_s


def rescue_offers(
    world: World,
    running: Iterable[RunningTrip],
    rider: Rider,
    first_walks_s: dict[int, int],
    last_walks_s: dict[int, int],
    from_s: int,
) -> list[Offer]:
    """Rides without a change for a rider who can set out at `from_s`. The sooner it arrives, the cheaper."""
    offers = []
    until_s = from_s + world.settings.rescue_wait_s
    for current in running:
        if current.over or current.trip.departure_s > until_s:
            continue
        pattern = current.timetable.pattern
        timed_line = current.trip.timed_line
        anytime = Option(0, -NEVER_S, NEVER_S, 0, len(current.stations) - 2, 0, from_s, 0, 0.0, 0.0, 0.0)
        board = [
            anytime._replace(station=station, earliest_s=from_s + walk_s, latest_s=until_s, walk_s=walk_s)
            for station, walk_s in first_walks_s.items()
            if _is_open(timed_line, station, timed_line.line.no_boarding) and station not in last_walks_s
        ]
        alight = [
            anytime._replace(station=station, walk_s=walk_s, base_cost=walk_s - from_s, cost_per_s=1.0)
            for station, walk_s in last_walks_s.items()
            if _is_open(timed_line, station, timed_line.line.no_alighting)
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


def _is_open(timed_line: TimedLine, station: int, closed: tuple[int, ...]) -> bool:
    """Whether the line can call at a station, other than at the `closed` positions among its stops."""
    if not timed_line.can_call[station]:
        return False
    positions = [position for position, stop in enumerate(timed_line.line.stops) if stop == station]
    return not positions or any(position not in closed for position in positions)


def _timed(current: RunningTrip, option: Option, end: int) -> Option:
    """The option as the hub end of a ride, at the trip's first or last checkpoint."""
    time_s = current.scheduled_s[end]
    leg = range(len(current.stations) - 1)[end]
    return option._replace(earliest_s=time_s, latest_s=time_s, first_leg=leg, last_leg=leg)
