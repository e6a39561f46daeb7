"""Why a request was refused, in terms that an agency can act on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.model import Offer, Option, day_fits
from planner.pricing import Position
from simulator.dispatch.desk import Desk
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.parts import Parts
from simulator.dispatch.running_trips import RunningTrip
from simulator.records import Reason

# Of several trips' reasons, the one that came nearest to a ride is given.
_NEAREST_FIRST = (
    Reason.KEPT_FOR_OTHERS,
    Reason.NOT_WORTH_IT,
    Reason.NO_WHEELCHAIR_PLACE,
    Reason.FULL,
    Reason.DEVIATION_LIMIT,
    Reason.NO_TIME,
    Reason.RUNNING_LATE,
    Reason.BREAKDOWN,
    Reason.BOOKED_LATE,
    Reason.NEEDS_BOOKING,
    Reason.TIGHT_TIMETABLE,
)
_MOST_EXPLAINED = 6  # of a request's offers, which come most promising first


def design_reasons(parts: Parts) -> dict[int, Reason]:
    """For each request that no trip has an offer for, the reason."""
    schedule = parts.schedule
    requests = [request for request in range(len(parts.world.day)) if not parts.offers.of(request)]
    if not schedule.service.lines:
        return dict.fromkeys(requests, Reason.TOO_FAR)
    day = parts.world.day.take(requests)
    near, callable_, suits = (np.zeros(len(day), dtype=bool) for _ in range(3))
    study = schedule.timetable.study
    fits = day_fits(schedule.timetable, day, schedule.trips)
    for timed_line in schedule.timed_lines:
        along = schedule.along(timed_line, day, in_time=False)
        in_time = along & schedule.along(timed_line, day)
        own = [trip for trip in schedule.trips if schedule.timetable.trips[trip].timed_line is timed_line]
        near |= along
        callable_ |= in_time
        # Any trip suits a `depart_at` request on paper, so there it is the time that has no trip.
        suits |= (
            in_time & fits[:, own].any(axis=1) & day.arrive_by & (not schedule.timetable.pattern.chains_trips)
        )
    seats = max(
        (timed_line.seats for timed_line in schedule.timed_lines),
        default=study.settings.service.capacity,
    )
    wheelchair_places = max(
        (timed_line.wheelchair_places for timed_line in schedule.timed_lines),
        default=study.settings.service.wheelchair_places,
    )
    causes = {
        Reason.PARTY_TOO_LARGE: day.party > seats,
        Reason.NO_WHEELCHAIR_PLACE: day.wheelchairs > wheelchair_places,
        Reason.TOO_FAR: ~near,
        Reason.TIGHT_TIMETABLE: ~callable_ | suits,
        Reason.NO_TRIP: np.ones(len(day), dtype=bool),
    }
    reasons = list(causes)
    firsts = np.argmax(list(causes.values()), axis=0).tolist()
    return {request: reasons[first] for request, first in zip(requests, firsts, strict=True)}


def dispatch_reason(desk: Desk, running: Mapping[int, RunningTrip], offers: Sequence[Offer]) -> Reason:
    """Why a request that has offers was given none of them."""
    reasons = (_reason(desk, running, offer) for offer in offers[:_MOST_EXPLAINED])
    return min(reasons, key=_NEAREST_FIRST.index)


def _reason(desk: Desk, running: Mapping[int, RunningTrip], booked: Offer) -> Reason:
    current = running[booked.trip]
    offer = desk.forecast.still_open(booked)
    if isinstance(offer, Reason):
        return offer
    outlook = desk.outlook(offer.trip)
    late = outlook.checkpoint_s != current.scheduled_s
    if not all(_within_reach(current, outlook, end) for end in (offer.board, offer.alight)):
        return Reason.RUNNING_LATE if late else Reason.BOOKED_LATE
    if offer.onward and not any(desk.forecast.connections(offer)):
        seconds = [change.offer for change in offer.onward if change.offer]
        return dispatch_reason(desk, running, seconds)
    if no_room := _no_room(current, offer):
        return no_room
    if quote := desk.quote(offer):
        return Reason.KEPT_FOR_OTHERS if quote.extra_cost < 0 else Reason.NOT_WORTH_IT
    if current.timetable.study.settings.service.max_deviations_per_trip is not None:
        # A ride has two ends, so two more deviations are all that it could need.
        start = outlook.start or Position(0, current.stations[0], outlook.checkpoint_s[0])
        if current.route(replace(outlook, start=replace(start, deviations=start.deviations - 2)), [offer]):
            return Reason.DEVIATION_LIMIT
    return Reason.RUNNING_LATE if late else _no_time(current)


def _no_room(current: RunningTrip, offer: Offer) -> Reason | None:
    """Whether the trip is full somewhere between the party's last chance to board and its first to alight."""
    timed_line = current.trip.timed_line
    held = current.held
    soonest_s, last_s = timed_line.call_window_s
    from_s = max(min(one.latest_s - current.trip.departure_s, last_s[one.station]) for one in offer.board)
    to_s = min(max(one.earliest_s - current.trip.departure_s, soonest_s[one.station]) for one in offer.alight)
    from_s, to_s = sorted((from_s + current.trip.departure_s, to_s + current.trip.departure_s))
    aboard = {request for request, one in held.items() if not one.board}
    for visit in current.visits:
        if visit.time_s > from_s or visit is current.visits[-1]:
            parties = [offer, *(held[request] for request in aboard)]
            if sum(party.party for party in parties) > timed_line.seats:
                return Reason.FULL
            if sum(party.wheelchairs for party in parties) > timed_line.wheelchair_places:
                return Reason.NO_WHEELCHAIR_PLACE
            if visit.time_s >= to_s:
                break
        aboard = aboard.difference(visit.alight).union(visit.board)
    return None


def _no_time(current: RunningTrip) -> Reason:
    if current.held:
        return Reason.NO_TIME
    return Reason.TIGHT_TIMETABLE if current.last_checkpoint is None else Reason.BOOKED_LATE


def _within_reach(current: RunningTrip, outlook: Outlook, options: Sequence[Option]) -> bool:
    """Whether a vehicle under way could still get to any of the options in time."""
    if outlook.start is None:
        return True
    timed_line = current.trip.timed_line
    start = outlook.start
    for option in options:
        time_s = max(
            start.time_s + timed_line.hop_s(start.checkpoint, start.station, option.station),
            option.earliest_s,
        )
        last_s = current.trip.departure_s + timed_line.call_window_s.item(1, option.station) + outlook.late_s
        # A timetable may be quicker than the map further on, so the drive says nothing there.
        if time_s <= min(option.latest_s, last_s) or timed_line.is_todays:
            return True
    return False
