"""One simulated day as something to play back."""

from itertools import groupby

from reports.content.drawing import roads, station_place
from reports.content.model import ChangeView, JourneyView, MoveView, ReplayView, VehicleView
from scenarios.arrays import Floats
from scenarios.day import Day, Ends
from scenarios.roads import Network
from scenarios.study import Study
from simulator.records import DayRecords, RiderRecord


def street_ends(study: Study, day: Day) -> Ends:
    """The end of each request that says most on a map: the origin, unless that is always a hub."""
    return day.destination if study.shape.starts_at_hub else day.origin


def replay_of(study: Study, records: DayRecords) -> ReplayView:
    """Every vehicle's moves along the roads, and every party's journey."""
    paths: dict[tuple[int, int], int] = {}
    vehicles = []
    for name, group in groupby(records.calls, key=lambda call: call.vehicle):
        calls = list(group)
        moves = tuple(
            MoveView(
                start_s=call.arrive_s - call.drive_s,
                arrive_s=call.arrive_s,
                depart_s=call.depart_s,
                path=paths.setdefault((before.node, call.node), len(paths)),
                load=call.load,
                line=call.line,
                breakdown=call.breakdown,
            )
            for before, call in zip([calls[0], *calls], calls, strict=False)
        )
        vehicles.append(VehicleView(name=name, seats=max(call.seats for call in calls), moves=moves))
    # In order of their first node, each search of the road graph serves all the paths that start there.
    shapes = {ends: study.network.node_path_xy(*ends) for ends in sorted(paths)}
    homes_xy = street_ends(study, records.requests).xy
    return ReplayView(
        day=records.day,
        paths=roads([shapes[ends] for ends in paths]),
        vehicles=tuple(vehicles),
        journeys=tuple(
            _journey(study, rider, xy) for rider, xy in zip(records.riders, homes_xy, strict=True)
        ),
    )


def _journey(study: Study, rider: RiderRecord, home_xy: Floats) -> JourneyView:
    network = study.network
    node = rider.origin_node
    waits_s = None
    if rider.board_station is not None:
        node = int(network.station_node[network.station_index[rider.board_station]])
    if rider.board_s is not None:
        waits_s = rider.board_s - max((rider.wait_s or 0) - (rider.transfer_s or 0), 0)
    return JourneyView(
        x=round(home_xy[0]),
        y=round(home_xy[1]),
        board_x=round(network.node_xy[node, 0]),
        board_y=round(network.node_xy[node, 1]),
        party=rider.party,
        status=rider.status,
        booked_s=rider.booked_s,
        waits_s=waits_s,
        board_s=rider.board_s,
        ended_s=rider.ended_s,
        change=_change(network, rider),
    )


def _change(network: Network, rider: RiderRecord) -> ChangeView | None:
    if rider.transfer_station is None or rider.onward_board_s is None:
        return None
    place = station_place(network, network.station_index[rider.transfer_station])
    return ChangeView(place.x, place.y, rider.onward_board_s - (rider.transfer_s or 0), rider.onward_board_s)
