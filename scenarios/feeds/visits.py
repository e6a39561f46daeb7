"""A trip's calls as visits to stations, each with a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from scenarios.arrays import Ints
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.routes import Arrangement
from scenarios.feeds.stops import OFF_MAP
from scenarios.feeds.trips import FeedCall, FeedTrip
from scenarios.roads.geometry import distances_m, nearest

AT_HUB_M = 150  # a route that misses the hub's own stop may call at another bay or across the street
EASIEST_FIRST = (Arrangement.REGULAR, Arrangement.DRIVER, Arrangement.PHONE, Arrangement.NONE)


@dataclass(frozen=True)
class FeedVisit:
    """A trip's calls in a row at one station, from its call `first` to its call `last`, as one `call`."""

    station: int
    call: FeedCall
    first: int
    last: int


def visits_of(trip: FeedTrip, layout: FeedLayout, *, timed: bool) -> list[FeedVisit]:
    """The visits at which riders get on or off.

    If the trip is `timed`, a visit that follows a stretch off the map is express: no time there is spare.
    """
    public = [at for at, call in enumerate(trip.calls) if call.boarding or call.alighting]
    stations = dict(zip(public, _stations([trip.calls[at] for at in public], layout).tolist(), strict=True))
    visits: list[FeedVisit] = []
    was_away = False
    for station, run in groupby(
        (at for at in public if timed or stations[at] != OFF_MAP), stations.__getitem__
    ):
        if station != OFF_MAP:
            own = list(run)
            call = _as_one([trip.calls[at] for at in own])
            express = bool(visits) and (call.express or was_away)
            visits.append(FeedVisit(station, replace(call, express=express), own[0], own[-1]))
        was_away = station == OFF_MAP
    return visits


def call_times_s(trip: FeedTrip, layout: FeedLayout) -> Ints:
    """The arrival and the departure at each call, as two rows, in seconds after the trip's start."""
    times_s = trip.given_s.copy()
    known = np.flatnonzero(~np.isnan(times_s[0])).tolist()
    for first, last in (pair for pair in pairwise(known) if pair[1] > pair[0] + 1):
        along = trip.along[first : last + 1]
        if not ((np.diff(along) >= 0).all() and along[-1] > along[0]):
            along = layout.distances_m(trip)[first : last + 1]
        share = (along[1:-1] - along[0]) / (along[-1] - along[0])
        times_s[:, first + 1 : last] = times_s[1, first] + share * (times_s[0, last] - times_s[1, first])
    return np.rint(times_s).astype(np.int64)


def _stations(calls: Sequence[FeedCall], layout: FeedLayout) -> Ints:
    """Each call's station. A trip that just misses a hub, or starts or ends beside it, calls there."""
    network = layout.network
    xy = network.station_xy
    stations = np.array([layout.stops[call.stop].station for call in calls], dtype=np.int64)
    for hub in network.hubs:
        on_map = stations != OFF_MAP
        near = (
            on_map & ~np.isin(stations, network.hubs) & (distances_m(xy[[hub]], xy[stations])[0] <= AT_HUB_M)
        )
        if near.any() and hub not in stations:
            closest = nearest(xy[[hub]], xy, stations[on_map])[0]
            stations[near & (stations == closest)] = hub
        elif near.any() and not layout.feed.findings.earlier_rules:
            for end, inward in ((0, 1), (-1, -1)):
                first_beyond = stations[::inward][~near[::inward]][0]
                if near[end] and first_beyond != hub:
                    stations[end] = hub
    return stations


def _as_one(calls: Sequence[FeedCall]) -> FeedCall:
    return replace(
        calls[-1],
        checkpoint=any(call.checkpoint for call in calls),
        express=calls[0].express,
        pickup=min((call.pickup for call in calls), key=EASIEST_FIRST.index),
        drop_off=min((call.drop_off for call in calls), key=EASIEST_FIRST.index),
    )
