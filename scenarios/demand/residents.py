"""Where a town's people live and go, whatever the source of its requests."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from scenarios.arrays import Floats, Ints
from scenarios.demand.synthetic.gravity import DRAW, GRAVITY, HOMES
from scenarios.demand.synthetic.map_places import read_map_places
from scenarios.districts import District, read_districts
from scenarios.findings import Findings
from scenarios.roads.network import Network
from scenarios.settings import Settings

HOMES_OF_A_DISTRICT = 400  # the points that stand for its people


class TownPlaces(NamedTuple):
    """Points in local metres, with the households of each and its draw as a destination."""

    xy: Floats
    homes: Floats
    draw: Floats


def town_places(settings: Settings, network: Network, findings: Findings) -> TownPlaces:
    """What the map shows, or else its streets. A matrix has neither."""
    if settings.network.matrix is not None:
        return TownPlaces(np.zeros((0, 2)), np.zeros(0), np.zeros(0))
    roads = settings.network.roads
    places = read_map_places(findings.path(roads) if roads else None, network)
    recipe = settings.demand.synthetic
    bare = places.mapped_per_street < GRAVITY.least_mapped_per_street or not places.mapped[:, HOMES].any()
    rows = places.streets if bare or (recipe is not None and recipe.places == "streets") else places.mapped
    return TownPlaces(rows[:, :2], rows[:, HOMES], rows[:, DRAW])


def study_districts(settings: Settings, network: Network, findings: Findings) -> tuple[District, ...]:
    """The districts that `[measures]` names. With a population, each has a sample of its homes."""
    measures = settings.measures
    if measures.districts is None:
        return ()
    districts = read_districts(
        findings.path(measures.districts),
        network,
        measures.district_name,
        findings,
        population=measures.population,
        groups=measures.groups,
    )
    if measures.population is None:
        return districts
    places = town_places(settings, network, findings)
    findings.understand("Assumed", "within a district, every group lives where the map has homes")
    return tuple(replace(district, homes_xy=_homes_xy(district, places, network)) for district in districts)


def evenly_spaced(weight: Floats, offset: float) -> Ints:
    """Systematic sampling. With a uniform `offset` in [0, 1), each position comes as often as its weight."""
    marks = np.arange(offset, weight.sum())
    return np.minimum(np.searchsorted(np.cumsum(weight), marks, side="right"), len(weight) - 1)


def _homes_xy(district: District, places: TownPlaces, network: Network) -> Floats:
    """Where the map shows no home in a district, its stations stand in, or else a point in its middle."""
    homes = places.homes * district.contains(places.xy)
    if homes.any():
        return places.xy[evenly_spaced(homes * HOMES_OF_A_DISTRICT / homes.sum(), 0.5)]
    stations_xy = network.station_xy[district.contains(network.station_xy)]
    return stations_xy if len(stations_xy) else shapely.get_coordinates(district.shape.point_on_surface())
