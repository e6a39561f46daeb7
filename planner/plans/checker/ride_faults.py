"""Whether a party's ride keeps the rules."""

from collections.abc import Sequence
from contextlib import suppress

from planner.plans.checker.calls import change_walk_s, may_change, open_windows
from planner.plans.checker.parties import CheckedJourney, Party
from planner.plans.checker.run_faults import CheckedCall, CheckedRide, FaultError


def ride_cost(party: Party, stages: Sequence[CheckedRide]) -> float:
    """The cost of a party's one or two stages. Raises `FaultError` at the first rule that they break."""
    stages = sorted(stages, key=lambda stage: (stage.board.time_s, stage.alight.time_s))
    # Where a feed gives whole minutes both may take no time, and the times then do not say which came first.
    if len(stages) == 2 and stages[0].board.time_s == stages[1].alight.time_s:
        with suppress(FaultError):
            return _cost_in_order(party, stages[::-1])
    return _cost_in_order(party, stages)


def _cost_in_order(party: Party, stages: Sequence[CheckedRide]) -> float:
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
    if not party.may_end_on(alight.trip):
        raise FaultError(f"{alight.trip.id} is not within tolerance_s of its time")
    onward = alight.trip if len(stages) > 1 else None
    return party.cost(
        board.trip,
        CheckedJourney(board.station, board.time_s, alight.station, alight.time_s, change_s, walk_s, onward),
    )


def _require_boarding(party: Party, stop: CheckedCall) -> None:
    if not party.may_board_at(stop.station) or (party.origin.hub is not None and stop.checkpoint != 0):
        raise FaultError(f"it cannot walk to its boarding at {stop}")
    if _closed(stop, boards=True):
        raise FaultError(f"nobody may board at {stop}")
    window_s = party.boarding_window_s(stop.trip, stop.station)
    if stop.time_s < window_s.start:
        raise FaultError(f"it boards at {stop}, before it is ready at {window_s.start} s")
    if stop.time_s not in window_s:
        raise FaultError(f"it waits longer than max_wait_s to board at {stop}")
    _require_open(party, stop, boards=True)
    if not any(party.origin.allows_span(stop.trip.checked, *span) for span in stop.spans):
        raise FaultError(f"it boards at {stop}, which is not on its nearest leg")


def _require_alighting(party: Party, stop: CheckedCall) -> None:
    checked = stop.trip.checked
    if party.destination.hub is not None:
        if stop.checkpoint != checked.legs or stop.station != party.destination.hub:
            raise FaultError(f"it alights at {stop}, and not on arrival at its hub")
    elif not party.may_alight_at(stop.station):
        raise FaultError(f"it cannot walk from its alighting at {stop}")
    if _closed(stop, boards=False):
        raise FaultError(f"nobody may alight at {stop}")
    if stop.time_s not in party.alighting_window_s(stop.station):
        raise FaultError(f"it alights at {stop}, and so does not arrive within tolerance_s of its time")
    _require_open(party, stop, boards=False)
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


def _closed(stop: CheckedCall, *, boards: bool) -> bool:
    return not list(open_windows(stop.trip.checked, stop.station, stop.legs, boards=boards))


def _require_open(party: Party, stop: CheckedCall, *, boards: bool) -> None:
    if not party.may_use(stop.trip.checked, stop.station):
        raise FaultError(f"it never books, and {stop} is no published stop")
    if not any(
        stop.time_s in one for one in party.windows_s(stop.trip, stop.station, stop.legs, boards=boards)
    ):
        raise FaultError(f"the line does not {'pick it up' if boards else 'set it down'} at {stop}")


def _network_change_s(left: CheckedCall, joined: CheckedCall) -> tuple[int, int]:
    """The wait and the walk from one trip's arrival to another's departure."""
    gap_s = joined.time_s - left.time_s
    walk_s = change_walk_s(left.trip, left.station, joined.trip, joined.station, gap_s)
    if walk_s is None or not (_at_interchange(left, joining=False) and _at_interchange(joined, joining=True)):
        raise FaultError(f"its change from {left} to {joined} is no allowed connection")
    return gap_s - walk_s, walk_s


def _at_interchange(call: CheckedCall, *, joining: bool) -> bool:
    checked = call.trip.checked
    stops = zip(checked.line.stops, checked.stop_s if joining else checked.arrival_s, strict=True)
    return any(
        timed == (call.station, call.time_s - call.trip.time_s) and may_change(checked, stop, joining=joining)
        for stop, timed in enumerate(stops)
    )
