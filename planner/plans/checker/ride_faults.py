"""Whether a party's ride keeps the rules."""

from collections.abc import Sequence

from planner.plans.checker.lines import ceiling
from planner.plans.checker.parties import CheckedJourney, Party
from planner.plans.checker.run_faults import CheckedCall, CheckedRide, FaultError


def ride_cost(party: Party, stages: Sequence[CheckedRide]) -> float:
    """The cost of a party's one or two stages. Raises `FaultError` at the first rule that they break."""
    stages = sorted(stages, key=lambda stage: (stage.board.time_s, stage.alight.time_s))
    board = stages[0].board
    alight = stages[-1].alight
    if len(stages) > 2:
        raise FaultError("it changes more than once")
    change_s = walk_s = 0
    if len(stages) > 1 and board.trip.checked.in_network:
        change_s, walk_s = _network_change_s(stages[0].alight, stages[1].board)
    elif len(stages) > 1:
        change_s = _change_s(stages)
    if alight.time_s - board.time_s > party.longest_ride_s:
        raise FaultError(f"its ride from {board} to {alight} is over the ride limit")
    _require_boarding(party, board)
    _require_alighting(party, alight)
    if not party.fits(alight.trip):
        raise FaultError(f"{alight.trip.id} is not within tolerance_s of its time")
    return party.cost(
        board.trip,
        CheckedJourney(board.station, board.time_s, alight.station, alight.time_s, change_s, walk_s),
    )


def _require_boarding(party: Party, stop: CheckedCall) -> None:
    if not party.may_board_at(stop.station) or (party.origin.hub is not None and stop.checkpoint != 0):
        raise FaultError(f"it cannot walk to its boarding at {stop}")
    if _closed(stop, stop.trip.checked.line.no_boarding):
        raise FaultError(f"nobody may board at {stop}")
    window_s = party.boarding_window_s(stop.trip, stop.station)
    if stop.time_s < window_s.start:
        raise FaultError(f"it boards at {stop}, before it is ready at {window_s.start} s")
    if stop.time_s not in window_s:
        raise FaultError(f"it waits longer than max_wait_s to board at {stop}")
    if not any(party.origin.allows_span(stop.trip.checked, *span) for span in stop.spans):
        raise FaultError(f"it boards at {stop}, which is not on its nearest leg")


def _require_alighting(party: Party, stop: CheckedCall) -> None:
    checked = stop.trip.checked
    if party.destination.hub is not None:
        if stop.checkpoint != checked.legs or stop.station != party.destination.hub:
            raise FaultError(f"it alights at {stop}, and not on arrival at its hub")
    elif not party.may_alight_at(stop.station):
        raise FaultError(f"it cannot walk from its alighting at {stop}")
    if _closed(stop, checked.line.no_alighting):
        raise FaultError(f"nobody may alight at {stop}")
    if not any(party.destination.allows_span(checked, *span) for span in stop.spans):
        raise FaultError(f"it alights at {stop}, which is not on its nearest leg")


def _change_s(stages: Sequence[CheckedRide]) -> int:
    left = stages[0].alight
    joined = stages[1].board
    if not left.trip.checked.study.shape.several_hubs:
        raise FaultError("it is carried more than once")
    change_s = left.trip.change_s(joined.trip)
    if change_s is None or any(stop.checkpoint != stop.trip.checked.legs - 1 for stop in (left, joined)):
        raise FaultError(f"its change from {left} to {joined} is no allowed connection")
    if stages[0].board.station == left.station:
        raise FaultError("it first boards at the station where it changes")
    return change_s


def _closed(stop: CheckedCall, positions: Sequence[int]) -> bool:
    """Whether the line stops at the station, and only at these positions."""
    own = {
        position for position, station in enumerate(stop.trip.checked.line.stops) if station == stop.station
    }
    return bool(own) and own <= set(positions)


def _network_change_s(left: CheckedCall, joined: CheckedCall) -> tuple[int, int]:
    """The wait and the walk between two checkpoints."""
    study = left.trip.checked.study
    service = study.settings.service
    network = study.network
    walks = network.walks_from_nodes(network.station_node[[left.station]], service.transfer_walk_m)
    walk_m = (dict(zip(walks.station.tolist(), walks.metres.tolist(), strict=True)) | {left.station: 0}).get(
        joined.station
    )
    if (
        service.allow_transfers
        and walk_m is not None
        and all(_at_marked_checkpoint(one) for one in (left, joined))
    ):
        walk_s = ceiling(walk_m / service.walk_speed_mps)
        wait_s = joined.time_s - left.time_s - walk_s
        if 0 <= wait_s <= service.max_transfer_s and left.trip != joined.trip:
            return wait_s, walk_s
    raise FaultError(f"its change from {left} to {joined} is no allowed connection")


def _at_marked_checkpoint(stop: CheckedCall) -> bool:
    checked = stop.trip.checked
    calls = zip(checked.line.stops, checked.stop_s, checked.line.checkpoint, strict=True)
    return (stop.station, stop.time_s - stop.trip.time_s, True) in calls
