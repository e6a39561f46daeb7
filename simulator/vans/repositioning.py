"""Moving idle vehicles to where the training days say that short-notice bookings will come."""

from dataclasses import dataclass
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from planner.pricing.vans import REST
from scenarios.arrays import Bools, Floats, Ints
from scenarios.day import Day
from scenarios.study import Study
from simulator.vans.terms import VanTerms
from simulator.vans.zone_vans import ZoneVans
from simulator.world import Steps, realise

EVERY_S = 300
HORIZON_S = 1800
RIDE_WORTH_S = 3600  # of empty driving
_LEAST_RADIUS_S = 120
_LEAST_CHANCE = 0.1
_OWN_DRAWS = -1  # a replication that is never replayed, so that no day's booking times are known ahead


@dataclass(frozen=True, eq=False)
class LateDemand:
    """The training days' requests that were booked too late for a vehicle to come from just anywhere."""

    centre_node: Ints
    cluster: Ints
    weight: Floats
    booked_s: Ints
    last_pickup_s: Ints
    round_trip_s: int  # how long a typical ride keeps a vehicle from its cluster

    @classmethod
    def learn(cls, terms: VanTerms) -> Self:
        """Gather those requests into clusters, from the training days alone."""
        study = terms.study
        days = [realise(study, day, _OWN_DRAWS) for day in study.train]
        rides = np.concatenate([terms.rides(realised) for realised in days])
        station = np.concatenate([realised.day.origin.station for realised in days])
        direct_s = np.concatenate([realised.day.direct_s for realised in days])
        weight = np.concatenate([np.full(len(realised.day), realised.day.weight) for realised in days])
        booked_s = np.array([booking.booked_s for day in days for booking in day.bookings], dtype=np.int64)
        last_pickup_s = np.minimum(rides["board_to_s"], rides["alight_to_s"] - direct_s)
        lead_s = last_pickup_s - booked_s
        urgent = lead_s < study.drive_s[terms.stations].max(axis=0, initial=0)[station]
        urgent &= np.concatenate([_may_ride(terms, realised.day) for realised in days])
        urgent &= np.isin(station, terms.stations)
        centres, cluster = np.unique(_centres(study, station[urgent], lead_s[urgent]), return_inverse=True)
        round_trip_s = (
            2 * (int(np.median(direct_s)) + study.settings.service.dwell_at_door_s) if len(direct_s) else 0
        )
        columns = weight[urgent], booked_s[urgent], last_pickup_s[urgent]
        return cls(study.network.station_node[centres], cluster, *columns, round_trip_s)


_FORECASTS: WeakKeyDictionary[VanTerms, LateDemand] = WeakKeyDictionary()


def _may_ride(terms: VanTerms, day: Day) -> Bools:
    return terms.zone.holds(day.origin.xy) & terms.zone.holds(day.destination.xy) & ~day.never_books


def _centres(study: Study, stations: Ints, lead_s: Ints) -> Ints:
    """For each request's station, a busy station from which a car would usually be there well in time."""
    requests = np.bincount(stations, minlength=len(study.drive_s))
    covers = study.drive_s <= max(np.median(lead_s) / 2 if len(lead_s) else 0, _LEAST_RADIUS_S)
    centre = np.zeros(len(requests), dtype=np.int64)
    while requests.any():
        busiest = int(requests.argmax())
        centre[covers[busiest] & (requests > 0)] = busiest
        requests[covers[busiest]] = 0
    return centre[stations]


def reposition(vans: ZoneVans) -> Steps:
    """A SimPy process that looks at the fleet every few minutes while such bookings are expected."""
    if vans.terms not in _FORECASTS:
        _FORECASTS[vans.terms] = LateDemand.learn(vans.terms)
    forecast = _FORECASTS[vans.terms]
    if not len(forecast.cluster):
        return
    first_s = int(forecast.booked_s.min() - HORIZON_S) // EVERY_S * EVERY_S
    for time_s in range(first_s, min(int(forecast.booked_s.max()), vans.homeward_s), EVERY_S):
        yield vans.world.until(time_s)
        _rebalance(vans, forecast)


def _rebalance(vans: ZoneVans, forecast: LateDemand) -> None:
    """Assign vehicles to the first, second, ... booking of each cluster, and move those that gain by it."""
    from scipy.optimize import linear_sum_assignment
    from scipy.special import pdtrc

    now_s = vans.world.now_s
    coming = np.flatnonzero((forecast.booked_s > now_s) & (forecast.booked_s <= now_s + HORIZON_S))
    if not len(coming):
        return
    supply = _Supply.of(vans)
    if not supply.movable.any():
        return
    clusters, cluster = np.unique(forecast.cluster[coming], return_inverse=True)
    expected = np.bincount(cluster, forecast.weight[coming])
    share = np.eye(len(clusters))[cluster] * (forecast.weight[coming] / expected[cluster])[:, None]
    centre = vans.places.at(forecast.centre_node[clusters])
    drive_s = vans.routes.rules.drive_s[np.ix_(supply.place, centre)]
    back_s = vans.routes.rules.drive_s[np.ix_(centre, supply.next_place)].T
    spare = supply.free_s[:, None] + drive_s + forecast.round_trip_s + back_s <= supply.next_s[:, None]

    def reached(leave_s: Ints) -> Floats:
        """The share of each cluster's bookings that each vehicle would be in time for."""
        in_time = leave_s + drive_s[:, cluster] <= forecast.last_pickup_s[coming]
        return np.asarray(in_time @ share * spare)

    # One vehicle takes several bookings, though seldom as many as it has seats.
    taken = (np.arange(len(vans.drivers)) * vans.routes.rules.seats**0.5).astype(np.int64)
    chance = pdtrc(taken, expected[:, None])
    slot, rank = np.nonzero(chance >= _LEAST_CHANCE)
    worth_s = RIDE_WORTH_S * chance[slot, rank]
    staying = worth_s * reached(np.maximum(supply.free_s[:, None], forecast.booked_s[coming]))[:, slot]
    moving = (worth_s * reached(supply.free_s[:, None])[:, slot] - drive_s[:, slot]) * supply.movable[:, None]
    for row, column in zip(*linear_sum_assignment(np.maximum(staying, moving), maximize=True), strict=True):
        if moving[row, column] > staying[row, column] and drive_s[row, slot[column]]:
            vans.drivers[row].send(int(centre[slot[column]]))


@dataclass(frozen=True, eq=False)
class _Supply:
    """For each vehicle: where and when it is next without work, and where and when that ends."""

    place: Ints
    free_s: Ints
    next_place: Ints
    next_s: Ints
    movable: Bools

    @classmethod
    def of(cls, vans: ZoneVans) -> Self:
        rows = []
        now_s = vans.world.now_s
        for driver, duty in zip(vans.drivers, vans.routes.duties, strict=True):
            stops = vans.routes.stops(driver.van)
            free = vans.routes.position(driver.van)
            movable = driver.standing and not free["load"]
            if not movable and len(calls := np.flatnonzero(stops["request"] != REST)):
                free = stops[calls[-1]]
                stops = stops[calls[-1] + 1 :]
            following = (
                (stops[0]["place"], stops[0]["time_s"]) if len(stops) else (free["place"], duty.until_s)
            )
            rows.append((free["place"], max(free["time_s"], now_s), *following, movable))
        place, free_s, next_place, next_s, standing = np.array(rows, dtype=np.int64).T
        return cls(place, free_s, next_place, next_s, standing > 0)
