"""Where today's riders start and end: a sample of the map's homes and destinations near each stop."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from scenarios.arrays import Floats, Ints
from scenarios.demand.residents import town_places
from scenarios.demand.synthetic.gravity import GRAVITY
from scenarios.demand.synthetic.zones import SETBACK_M
from scenarios.findings import Findings
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.roads.router import WALK_CIRCUITY
from scenarios.settings import Settings


@dataclass(frozen=True)
class DoorSample:
    """Each distinct door costs a search of the roads, so there are only so many."""

    in_all: int = 1500
    least_for_a_stop: int = 3
    most_for_a_stop: int = 40
    aside_m: float = 5  # a door is up to this far from its place, which may be in the middle of a street
    quietest_stop: float = 0.05  # no stop is less busy than this share of the mean, whatever the map shows


DOOR_SAMPLE = DoorSample()


@dataclass(frozen=True, eq=False)
class Doors:
    """A row for each station, with as many doors in each. A station that is no stop has no `activity`."""

    stops: Ints  # in order of id, so that other stations change no draw
    xy: Floats
    home_share: Floats  # how much of a door's trips are from or to someone's own home there
    activity: Floats  # the share of all homes and destinations that are nearest to each station

    @property
    def each(self) -> int:
        """How many doors a station has."""
        return int(self.xy.shape[1])


def doors_near(
    stops: Ints, settings: Settings, network: Network, findings: Findings, random: Generator
) -> Doors:
    """Sample the places within a walk of each stop. One that has none gets doors right beside it."""
    stops = np.array(sorted(stops.tolist(), key=network.station_ids.__getitem__))
    xy, homes, draw = town_places(settings, network, findings)
    stop, away_m = nearest(xy, network.station_xy, stops)
    near = np.flatnonzero((away_m * WALK_CIRCUITY <= settings.service.max_walk_m) & (homes + draw > 0))
    homes = _shares(homes[near])
    draw = (1 - GRAVITY.visit_share) * _shares(draw[near]) + GRAVITY.visit_share * homes
    weight = homes + draw
    each = int(
        np.clip(DOOR_SAMPLE.in_all // len(stops), DOOR_SAMPLE.least_for_a_stop, DOOR_SAMPLE.most_for_a_stop)
    )
    door_xy = np.repeat(network.station_xy[:, None], each, axis=1)
    home_share = np.full(door_xy.shape[:2], 0.5)
    activity = np.zeros(len(door_xy))
    for station in stops.tolist():
        own = np.flatnonzero(stop[near] == station)
        activity[station] = max(weight[own].sum() / 2, DOOR_SAMPLE.quietest_stop / len(stops))
        if len(own):
            chosen = random.choice(own, each, p=_shares(weight[own]))
            door_xy[station] = xy[near[chosen]] + random.uniform(-1, 1, (each, 2)) * DOOR_SAMPLE.aside_m
            home_share[station] = homes[chosen] / weight[chosen]
        else:
            setback_m = min(SETBACK_M, settings.service.max_walk_m / 2)
            door_xy[station] += random.uniform(-setback_m, setback_m, (each, 2))
    return Doors(stops, door_xy, home_share, activity)


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / (weights.sum() or 1))
