"""Which parts of an offer are still open, given the time, the trip's lateness and how the rider booked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from operator import is_

from planner.model import NEVER_S, Offer, Option
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.parts import Parts
from simulator.dispatch.running_trips import RunningTrip, open_until
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import World


def may_ask_for_deviation(world: World, rider: Rider) -> bool:
    """A deviation has to be booked, and with enough notice."""
    booking = rider.booking
    min_notice_s = world.settings.min_notice_s
    return not (booking.walk_up or (min_notice_s and booking.leave_s - booking.booked_s < min_notice_s))


def open_to(parts: Parts, rider: Rider, offers: Sequence[Offer]) -> Sequence[Offer]:
    """What is left of some offers for a rider who may get no deviation."""
    if may_ask_for_deviation(parts.world, rider):
        return offers
    return [kept for offer in offers if (kept := at_published_stops(parts.running, offer))]


def at_published_stops(
    running: Mapping[int, RunningTrip], offer: Offer, *, fixed_only: bool = False
) -> Offer | None:
    """What is left of an offer for a rider who gets no deviation, and perhaps uses only fixed routes."""
    current = running[offer.trip]
    if fixed_only and current.trip.timed_line.deviates:
        return None
    onward = tuple(
        change if second is change.offer else change._replace(offer=second)
        for change in offer.onward
        if change.offer and (second := at_published_stops(running, change.offer, fixed_only=fixed_only))
    )
    if offer.onward and not onward:
        return None
    same = len(onward) == len(offer.onward) and all(map(is_, onward, offer.onward))
    return _only_at(offer if same else replace(offer, onward=onward), current.published)


def must_book(running: Mapping[int, RunningTrip], promised: Offer) -> bool:
    """Whether a promised journey calls anywhere but at published stops."""
    rides = (promised, *(change.offer for change in promised.onward if change.offer))
    return any(
        option.station not in running[ride.trip].published
        for ride in rides
        for option in ride.board + ride.alight
    )


def as_of_now(
    world: World, current: RunningTrip, outlook: Outlook, offer: Offer, *, walks: bool
) -> Offer | Reason:
    """Leave out what has passed. A rider who `walks` has yet to set out for the station."""
    board = offer.board
    alight = offer.alight
    if outlook.start is not None or outlook.checkpoint_s != current.scheduled_s:
        board = _retimed(current, outlook, board)
        alight = _retimed(current, outlook, alight)
    # The wait for a late answer counts as waiting.
    rider = world.riders[offer.request]
    asked_s = world.now_s if rider.promise else min(rider.booked_s, world.now_s)
    reached = (_from(option, asked_s, world.now_s, walks) for option in board)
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


def _from(option: Option, asked_s: int, now_s: int, walks: bool) -> Option:
    time_s = now_s + option.walk_s * walks
    if time_s <= option.earliest_s:
        return option
    ready_s = max(option.ready_s, asked_s + option.walk_s) if walks else option.ready_s
    return option._replace(earliest_s=time_s, ready_s=ready_s)


def _retimed(current: RunningTrip, outlook: Outlook, options: tuple[Option, ...]) -> tuple[Option, ...]:
    """An option at a checkpoint's own time lasts until the vehicle leaves that checkpoint."""
    kept = []
    for option in options:
        checkpoint = _timed_at(current, option)
        if checkpoint is None:
            kept.append(option)
        elif outlook.start is None or checkpoint > outlook.start.checkpoint:
            kept.append(open_until(option, outlook.checkpoint_s[checkpoint]))
    return tuple(kept)


def _timed_at(current: RunningTrip, option: Option) -> int | None:
    """The checkpoint whose arrival or departure is the option's one time, if there is one."""
    if option.earliest_s == option.latest_s:
        for checkpoint in reversed(range(option.first_leg, option.last_leg + 2)):
            if current.stations[checkpoint] == option.station and option.latest_s in (
                current.scheduled_s[checkpoint],
                current.arrival_s(checkpoint),
            ):
                return checkpoint
    return None


def _only_at(offer: Offer, stations: Collection[int]) -> Offer | None:
    board = tuple(option for option in offer.board if option.station in stations)
    alight = tuple(option for option in offer.alight if option.station in stations)
    if len(board) + len(alight) == len(offer.board) + len(offer.alight):
        return offer
    return replace(offer, board=board, alight=alight) if board and alight else None
