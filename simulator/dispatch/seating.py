"""Seating one more party on a fixed route. No call moves, so this is far quicker than routing the trip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.model import Offer, Option, Ride, Run, Trip, Visit
from simulator.dispatch.outlook import Outlook


class _End(NamedTuple):
    """An option at the trip's visit `at`, and the time at which it would be used."""

    at: int
    option: Option
    time_s: int


def needs_no_routing(trip: Trip, offer: Offer) -> bool:
    """Whether the offer has only the stops of a fixed route, each at its own time."""
    timed_line = trip.timed_line
    stops = timed_line.line.stops
    return not timed_line.deviates and all(
        option.first_leg == option.last_leg and option.station == stops[option.first_leg + offset]
        for offset, options in enumerate((offer.board, offer.alight))
        for option in options
    )


def seated_run(trip: Trip, outlook: Outlook, offer: Offer) -> Run | None:
    """The trip's present route with the offer's cheapest ride that has room, if it `needs_no_routing`."""
    visit_of = {visit.checkpoint: at for at, visit in enumerate(outlook.visits)}
    alightings = list(_alightings(trip, outlook, visit_of, offer.alight))
    has_room = _room_after_visits(trip, outlook, offer)
    ways = [
        (board, alight)
        for board in _boardings(outlook, visit_of, offer.board)
        for alight in alightings
        if board.at < alight.at
        and alight.time_s - board.time_s <= offer.max_ride_s
        and all(has_room[board.at : alight.at])
    ]
    if not ways:
        return None
    board, alight = min(ways, key=lambda way: sum(end.option.cost(end.time_s) for end in way))
    visits = list(outlook.visits)
    boarding = visits[board.at]
    visits[board.at] = replace(boarding, board=(*boarding.board, offer.request))
    last = visits[alight.at]
    if alight.time_s < outlook.visit_s[alight.at]:  # the bus stands there
        visits.insert(alight.at, Visit(last.station, alight.time_s, alight=(offer.request,)))
    else:
        visits[alight.at] = replace(last, alight=(*last.alight, offer.request))
    change = min(offer.onward, key=lambda change: change.cost, default=None)
    ride = Ride(
        offer.request, board.option, board.time_s, alight.option, alight.time_s, change, offer.continues
    )
    return Run(trip.index, tuple(visits), (*outlook.rides, ride))


def _boardings(
    outlook: Outlook, visit_of: dict[int | None, int], options: Sequence[Option]
) -> Iterator[_End]:
    for option in options:
        at = visit_of.get(option.first_leg)
        if at is not None and option.earliest_s <= outlook.visit_s[at] <= option.latest_s:
            yield _End(at, option, outlook.visit_s[at])


def _alightings(
    trip: Trip, outlook: Outlook, visit_of: dict[int | None, int], options: Sequence[Option]
) -> Iterator[_End]:
    for option in options:
        if at := visit_of.get(option.last_leg + 1):
            hop_s = trip.timed_line.hop_s(option.last_leg, outlook.visits[at - 1].station, option.station)
            time_s = max(outlook.visit_s[at - 1] + hop_s, option.earliest_s)
            if time_s <= min(option.latest_s, outlook.visit_s[at]):
                yield _End(at, option, time_s)


def _room_after_visits(trip: Trip, outlook: Outlook, offer: Offer) -> list[bool]:
    """Whether the party would fit as the bus leaves each visit."""
    held = {one.request: one for one in outlook.held}
    seats = trip.timed_line.seats - offer.party - sum(one.party for one in outlook.held if not one.board)
    places = trip.timed_line.wheelchair_places - offer.wheelchairs
    places -= sum(one.wheelchairs for one in outlook.held if not one.board)
    has_room = []
    for visit in outlook.visits:
        for requests, taken in ((visit.alight, -1), (visit.board, 1)):
            for request in requests:
                seats -= taken * held[request].party
                places -= taken * held[request].wheelchairs
        has_room.append(seats >= 0 and places >= 0)
    return has_room
