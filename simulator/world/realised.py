"""The day that every mode meets in one replication."""

import math
from dataclasses import dataclass, replace

import numpy as np

from scenarios.day import Day
from scenarios.demand import with_choices
from scenarios.settings import SimulationSettings
from scenarios.study import Study
from simulator.world.streams import Streams
from simulator.world.traffic import Traffic

# Copies of a request are spread over this long, so that they do not behave as one large party.
_COPY_SPREAD_S = 900
_LONGEST_NOTICE_S = 365 * 86400


@dataclass(frozen=True, slots=True)
class Booking:
    """How one request behaves. `leave_s` is when it would set off if it went by taxi."""

    leave_s: int
    booked_s: int
    walk_up: bool = False
    cancel_s: int | None = None
    no_show: bool = False
    never_books: bool = False  # such a rider walks up too, and gets no van

    @property
    def would_travel(self) -> bool:
        return self.cancel_s is None and not self.no_show


@dataclass(frozen=True, eq=False)
class RealisedDay:
    """Who really asks, how each of them behaves, and the state of the roads."""

    day: Day
    replication: int
    bookings: tuple[Booking, ...]
    traffic: Traffic


def realise(study: Study, day: Day, replication: int = 0, seed: int = 0) -> RealisedDay:
    """Draw a replication. A request's draws depend on its own id, so other requests never change them."""
    settings = study.settings.simulation
    streams = Streams(seed, day.name, replication)
    day = _scaled(study, day, streams)
    leave_s = day.time_s - np.where(day.arrive_by, day.direct_s, 0)
    stated_s = day.time_s - np.clip(day.notice_s, 0, _LONGEST_NOTICE_S)
    bookings = []
    for row, request in enumerate(day.ids):
        booking = _booking(settings, streams, request, leave_s.item(row), stated_s.item(row))
        if day.never_books[row]:
            booking = Booking(booking.leave_s, booking.leave_s, walk_up=True, never_books=True)
        elif day.todays_rider[row]:  # the counts hold only those who travelled
            booking = replace(booking, cancel_s=None, no_show=False)
        bookings.append(booking)
    return RealisedDay(day, replication, tuple(bookings), Traffic(settings, streams))


def booked_ahead(day: Day) -> RealisedDay:
    """The day if everybody booked long before, took any offer and travelled, with traffic as planned."""
    day = replace(day, tolerance_s=np.full(len(day), np.inf), never_books=np.zeros(len(day), dtype=bool))
    leave_s = day.time_s - np.where(day.arrive_by, day.direct_s, 0)
    bookings = tuple(Booking(time_s, -_LONGEST_NOTICE_S) for time_s in leave_s.tolist())
    return RealisedDay(day, 0, bookings, Traffic(SimulationSettings(), Streams(0, day.name, 0)))


def _scaled(study: Study, day: Day, streams: Streams) -> Day:
    scale = study.settings.simulation.demand_scale
    demand = study.settings.demand
    if scale == 1:
        return day
    copies = np.array([int(scale + streams.uniform("scale", request)) for request in day.ids], dtype=np.int64)
    if not day.todays_rider.all():  # they were counted, so only the others are in doubt
        copies[day.todays_rider] = 1
    rows = np.repeat(np.arange(len(day)), copies)
    scaled = day.take(rows)
    time_s = scaled.time_s.copy()
    for row in np.flatnonzero(rows[1:] == rows[:-1]) + 1:
        from_s = max(time_s[row] - _COPY_SPREAD_S, demand.start)
        to_s = min(time_s[row] + _COPY_SPREAD_S, demand.end)
        time_s[row] = from_s + int((to_s - from_s) * streams.uniform("copy", scaled.ids[row]))
    scaled = replace(scaled, time_s=time_s)
    return with_choices(study.settings, scaled) if study.settings.choice else scaled


def _booking(
    settings: SimulationSettings, streams: Streams, request: str, leave_s: int, stated_s: float
) -> Booking:
    kind = streams.uniform("behaviour", request)
    if kind < settings.walk_up_share:
        return Booking(leave_s, leave_s, walk_up=True)
    if math.isnan(stated_s):
        notice_s = settings.notice_s * math.exp(settings.notice_spread * streams.normal("notice", request))
        booked_s = leave_s - round(min(max(notice_s, settings.min_notice_s), _LONGEST_NOTICE_S))
    else:
        booked_s = round(stated_s)
    if kind < settings.walk_up_share + settings.cancel_share:
        after_s = int(max(leave_s - booked_s, 0) * streams.uniform("cancel", request))
        return Booking(leave_s, booked_s, cancel_s=booked_s + after_s)
    return Booking(leave_s, booked_s, no_show=kind > 1 - settings.no_show_share)
