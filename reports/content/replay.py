"""One simulated day as something to play back.

Riders count as on board from when their vehicle leaves their stop until it reaches the one where they
alight, so that the riders waiting and the vehicles' loads never count anyone twice.
"""

from collections.abc import Mapping, Sequence
from itertools import groupby

from reports.content.drawing import roads, station_place
from reports.content.model import ChangeView, JourneyView, MoveView, ReplayView, VehicleView
from scenarios.arrays import Floats
from scenarios.day import Day, Ends
from scenarios.roads import Network
from scenarios.study import Study
from simulator.records import CallRecord, DayRecords, RiderRecord

_Calls = Mapping[str, Sequence[CallRecord]]  # by vehicle


def street_ends(study: Study, day: Day) -> Ends:
    """The end of each request that says most on a map: the origin, unless that is always a hub."""
    return day.destination if study.shape.starts_at_hub else day.origin


def replay_of(study: Study, records: DayRecords) -> ReplayView:
    """Every vehicle's moves along the roads, and every party's journey."""
    network = study.network
    calls = {name: list(own) for name, own in groupby(records.calls, key=lambda call: call.vehicle)}
    paths: dict[tuple[int, int], int] = {}
    stations: dict[str, int] = {}
    vehicles = []
    for name, own in calls.items():
        moves = tuple(
            MoveView(
                start_s=call.arrive_s - call.drive_s,
                arrive_s=call.arrive_s,
                depart_s=call.depart_s,
                path=paths.setdefault((before.node, call.node), len(paths)),
                load=call.load,
                line=call.line,
                breakdown=call.breakdown,
                boarded=call.boarded,
                alighted=call.alighted,
                stop=None if call.station is None else stations.setdefault(call.station, len(stations)),
            )
            for before, call in zip([own[0], *own], own, strict=False)
        )
        vehicles.append(VehicleView(name=name, seats=max(call.seats for call in own), moves=moves))
    homes_xy = street_ends(study, records.requests).xy
    return ReplayView(
        day=records.day,
        paths=roads(network.node_paths_xy(list(paths))),
        vehicles=tuple(vehicles),
        journeys=tuple(
            _journey(network, calls, rider, xy) for rider, xy in zip(records.riders, homes_xy, strict=True)
        ),
        stops=tuple(network.station_names[network.station_index[station]] for station in stations),
    )


def _journey(network: Network, calls: _Calls, rider: RiderRecord, home_xy: Floats) -> JourneyView:
    node = rider.origin_node
    if rider.board_station is not None:
        node = int(network.station_node[network.station_index[rider.board_station]])
    waits_s = leaves_s = None
    if rider.board_s is not None:
        waits_s = rider.board_s - max((rider.wait_s or 0) - (rider.transfer_s or 0), 0)
        leaves_s = _leaving_s(calls.get(rider.vehicle or "", ()), rider.board_s)
    return JourneyView(
        x=round(home_xy[0]),
        y=round(home_xy[1]),
        board_x=round(network.node_xy[node, 0]),
        board_y=round(network.node_xy[node, 1]),
        party=rider.party,
        status=rider.status,
        booked_s=rider.booked_s,
        waits_s=waits_s,
        board_s=leaves_s,
        ended_s=rider.ended_s,
        change=_change(network, calls, rider),
    )


def _change(network: Network, calls: _Calls, rider: RiderRecord) -> ChangeView | None:
    if rider.transfer_station is None or rider.onward_board_s is None:
        return None
    place = station_place(network, network.station_index[rider.transfer_station])
    leaves_s = _leaving_s(calls.get(rider.onward_vehicle or "", ()), rider.onward_board_s)
    return ChangeView(place.x, place.y, rider.onward_board_s - (rider.transfer_s or 0), leaves_s)


def _leaving_s(calls: Sequence[CallRecord], board_s: int) -> int:
    """The end of the call during which a party boarded."""
    return next((call.depart_s for call in calls if call.boarded and call.depart_s >= board_s), board_s)
