"""Which parts of an offer are still open, given the time, the trip's lateness and how the rider booked."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from planner.model import NEVER_S, Offer, Option
from simulator.dispatch.running_trips import Outlook, RunningTrip, open_until
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import World


def turns_up(current: RunningTrip, rider: Rider) -> bool:
    """Whether the rider goes to a stop without booking, as everyone does for a fixed route."""
    return rider.booking.walk_up or not current.trip.timed_line.deviates


def may_ask_for_deviation(world: World, rider: Rider) -> bool:
    """A deviation has to be booked, and with enough notice."""
    booking = rider.booking
    min_notice_s = world.settings.min_notice_s
    return not (booking.walk_up or (min_notice_s and booking.leave_s - booking.booked_s < min_notice_s))


def at_published_stops(running: Mapping[int, RunningTrip], offer: Offer) -> Offer | None:
    """What is left of an offer for a rider who gets no deviation."""
    seconds = (
        (change, change.offer and at_published_stops(running, change.offer)) for change in offer.onward
    )
    onward = tuple(change._replace(offer=second) for change, second in seconds if second)
    if offer.onward and not onward:
        return None
    return _only_at(replace(offer, onward=onward), running[offer.trip].published)


def as_of_now(
    world: World, current: RunningTrip, outlook: Outlook, offer: Offer, *, walks: bool
) -> Offer | Reason:
    """Leave out what has passed. A rider who `walks` has yet to set out for the station."""
    board = offer.board
    alight = offer.alight
    if outlook.start is not None or outlook.checkpoint_s != current.scheduled_s:
        board = _retimed(current, outlook, board)
        alight = _retimed(current, outlook, alight)
    reached = (_from(option, world.now_s, walks) for option in board)
    board = tuple(option for option in reached if option.earliest_s <= option.latest_s)
    if not board or not alight:
        return Reason.BOOKED_LATE
    if (board, alight) != (offer.board, offer.alight):
        offer = replace(offer, board=board, alight=alight)
    if outlook.late_s > world.settings.late_threshold_s:
        on_route = {*current.trip.timed_line.line.stops, *(visit.station for visit in current.visits)}
        return _only_at(offer, on_route) or Reason.RUNNING_LATE
    return offer


def within_promise(offer: Offer, held: Offer) -> Offer | None:
    """The offer narrowed to the stations and the pickup window that another trip has promised."""
    (pickup,) = held.board
    (drop_off,) = held.alight
    windows = (
        option._replace(
            earliest_s=max(option.earliest_s, pickup.earliest_s),
            latest_s=min(option.latest_s, pickup.latest_s),
        )
        for option in offer.board
        if option.station == pickup.station
    )
    board = tuple(option for option in windows if option.earliest_s <= option.latest_s)[:1]
    in_time = offer.alighting_by(pickup.earliest_s + offer.max_ride_s).alight
    alight = tuple(option for option in in_time if option.station == drop_off.station)[:1]
    return (
        replace(offer, board=board, alight=alight, max_ride_s=NEVER_S)
        if board and alight and not offer.onward
        else None
    )


def _from(option: Option, now_s: int, walks: bool) -> Option:
    time_s = now_s + option.walk_s * walks
    if time_s <= option.earliest_s:
        return option
    return option._replace(earliest_s=time_s, ready_s=time_s if walks else option.ready_s)


def _retimed(current: RunningTrip, outlook: Outlook, options: tuple[Option, ...]) -> tuple[Option, ...]:
    """An option at a checkpoint's own time lasts until the vehicle leaves that checkpoint."""
    timed = {call: at for at, call in enumerate(zip(current.stations, current.scheduled_s, strict=True))}
    kept = []
    for option in options:
        checkpoint = timed.get((option.station, option.latest_s))
        if checkpoint is None or option.earliest_s < option.latest_s:
            kept.append(option)
        elif outlook.start is None or checkpoint > outlook.start.checkpoint:
            kept.append(open_until(option, outlook.checkpoint_s[checkpoint]))
    return tuple(kept)


def _only_at(offer: Offer, stations: Collection[int]) -> Offer | None:
    board = tuple(option for option in offer.board if option.station in stations)
    alight = tuple(option for option in offer.alight if option.station in stations)
    return replace(offer, board=board, alight=alight) if board and alight else None
