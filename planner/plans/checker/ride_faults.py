"""Whether a party's ride keeps the rules."""

from collections.abc import Sequence

from planner.plans.checker.parties import Journey, Party
from planner.plans.checker.run_faults import CheckedCall, CheckedRide, FaultError


def ride_cost(party: Party, stages: Sequence[CheckedRide]) -> float:
    """The cost of a party's one or two stages. Raises `FaultError` at the first rule that they break."""
    stages = sorted(stages, key=lambda stage: (stage.board.time_s, stage.alight.time_s))
    board, alight = stages[0].board, stages[-1].alight
    change_s = _change_s(stages) if len(stages) > 1 else 0
    _require_boarding(party, board)
    _require_alighting(party, alight)
    if not party.fits(alight.trip):
        raise FaultError(f"{alight.trip.id} is not within tolerance_s of its time")
    return party.cost(
        board.trip, Journey(board.station, board.time_s, alight.station, alight.time_s, change_s)
    )


def _require_boarding(party: Party, stop: CheckedCall) -> None:
    if not party.may_board_at(stop.station) or (party.origin.hub is not None and stop.checkpoint != 0):
        raise FaultError(f"it cannot walk to its boarding at {stop}")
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
    if not any(party.destination.allows_span(checked, *span) for span in stop.spans):
        raise FaultError(f"it alights at {stop}, which is not on its nearest leg")


def _change_s(stages: Sequence[CheckedRide]) -> int:
    left, joined = stages[0].alight, stages[1].board
    if len(stages) > 2 or not left.trip.checked.study.shape.several_hubs:
        raise FaultError("it is carried more than once")
    change_s = left.trip.change_s(joined.trip)
    if change_s is None or any(stop.checkpoint != stop.trip.checked.legs - 1 for stop in (left, joined)):
        raise FaultError(f"its change from {left} to {joined} is no allowed connection")
    if stages[0].board.station == left.station:
        raise FaultError("it first boards at the station where it changes")
    return change_s
