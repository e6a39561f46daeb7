"""The part of a map that synthetic demand is drawn in, where its source covers a county or a state."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError
from scenarios.files.polygons import read_polygons
from scenarios.findings import Findings
from scenarios.maps.stations import GENERATED_ID
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.tables.coordinates import LAT, LON, Coordinates
from scenarios.tables.feed import Feed


@dataclass(frozen=True)
class AreaRules:
    """How far the service area reaches where the study does not say."""

    catchment_m: float = 800  # from a given station: half a mile, the usual catchment of a stop
    cell_m: float = 250  # the grid on which the centre of the town is looked for
    centre_m: float = 1000  # the centre is the cell with the most within this distance
    least_share: float = 0.8  # of the map's activity; a town with less is warned of as a guess
    least_near_routes: float = 0.5  # of the activity around a feed's stops, likewise


AREA_RULES = AreaRules()


@dataclass(frozen=True)
class ServiceArea:
    """A test of points in local metres, and the same in words."""

    contains: Callable[[Floats], Bools]
    words: str


def stated_area(settings: Settings, network: Network, findings: Findings) -> ServiceArea | None:
    """What `network.area` and the circle around `demand.synthetic.centre` share, if the study has either."""
    recipe = settings.demand.synthetic
    parts = list[ServiceArea]()
    if settings.network.area is not None:
        polygons = read_polygons(findings.path(settings.network.area), findings)
        shape = shapely.transform(shapely.union_all([polygon.shape for polygon in polygons]), network.to_xy)
        words = f"within {settings.network.area}"
        parts.append(ServiceArea(lambda xy: np.asarray(shapely.intersects_xy(shape, xy)), words))
    if recipe is not None and recipe.centre is not None:
        centre = network.to_xy(np.array([recipe.centre]))
        if nearest(centre, network.router.node_xy)[1][0] > recipe.radius_m:
            cause = f"the map has no road within {recipe.radius_m:,.0f} m of {list(recipe.centre)}"
            raise InputError("demand.synthetic.centre", cause, "Write [lon, lat], with longitude first")
        parts.append(_around(centre, recipe.radius_m, str(list(recipe.centre))))
    if not parts:
        return None
    return ServiceArea(
        lambda xy: np.all([part.contains(xy) for part in parts], axis=0),
        " and ".join(part.words for part in parts),
    )


def service_area(
    settings: Settings, network: Network, xy: Floats, weight: Floats, findings: Findings
) -> ServiceArea:
    """The stated area; or else the given stations' surroundings; or else the town around the busiest spot.

    `xy` and `weight` say where the activity is. Generated stations play no part, since they are put
    around this demand.
    """
    if (stated := stated_area(settings, network, findings)) is not None:
        return stated
    given = [at for at, name in enumerate(network.station_ids) if not re.fullmatch(GENERATED_ID, name)]
    assert settings.demand.synthetic is not None
    if len(set(given) - {*network.hubs, network.depot}) > 1:
        own = _around(network.station_xy[given], AREA_RULES.catchment_m, "the given stations")
        if settings.today is None or settings.demand.synthetic.near == "routes":
            return own
        stops_xy = _stops_xy(findings.path(settings.today.gtfs), network, findings)
        whole = _around(
            np.vstack([network.station_xy[given], stops_xy]),
            AREA_RULES.catchment_m,
            "any stop of the feed or given station",
        )
        _warn_if_beyond_routes(weight[own.contains(xy)].sum(), weight[whole.contains(xy)].sum(), findings)
        return whole
    radius_m = settings.demand.synthetic.radius_m
    near = np.zeros(len(xy), dtype=bool)
    if len(network.hubs):  # a county's map may hold a larger town than the hub's
        near = nearest(xy, network.station_xy[list(network.hubs)])[1] <= radius_m
    centre = _busiest(xy[near], weight[near]) if weight[near].any() else _busiest(xy, weight)
    lon, lat = network.to_lonlat(centre)[0]
    town = _around(centre, radius_m, f"the busiest spot, [{lon:.4f}, {lat:.4f}]")
    if weight[town.contains(xy)].sum() < AREA_RULES.least_share * weight.sum():
        findings.warn(
            f"The map is larger than one small town, so synthetic demand is drawn only {town.words}. "
            "To choose the town, set demand.synthetic.centre = [lon, lat] and radius_m, or draw network.area."
        )
    return town


def _stops_xy(path: Path, network: Network, findings: Findings) -> Floats:
    """All of a feed's stops, so that the area is the same whichever routes a study takes."""
    own = Findings(findings.folder, findings.encoding)  # the feed's own reader reports on it
    table = Feed.open(path, own).table("stops.txt", {"lon": LON, "lat": LAT})
    xy = network.to_xy(Coordinates("network", around=network.corners_lonlat).read(table))
    return np.asarray(xy[np.isfinite(xy).all(axis=1)])


def _warn_if_beyond_routes(near_routes: float, in_all: float, findings: Findings) -> None:
    if near_routes < AREA_RULES.least_near_routes * in_all:
        findings.warn(
            f"Synthetic demand is drawn around all of the feed's stops, and only {near_routes / in_all:.0%} "
            "of its places are near today.routes. To study a smaller area, draw network.area or set "
            'demand.synthetic.centre, or set demand.synthetic.near = "routes".'
        )


def _around(centres: Floats, reach_m: float, name: str) -> ServiceArea:
    return ServiceArea(lambda xy: nearest(xy, centres)[1] <= reach_m, f"within {reach_m:,.0f} m of {name}")


def _busiest(xy: Floats, weight: Floats) -> Floats:
    from scipy.spatial import KDTree

    cells, cell = np.unique(np.round(xy / AREA_RULES.cell_m) * AREA_RULES.cell_m, axis=0, return_inverse=True)
    in_cell = np.bincount(cell.ravel(), weight)
    nearby = [in_cell[near].sum() for near in KDTree(cells).query_ball_point(cells, AREA_RULES.centre_m)]
    return np.asarray(cells[[np.argmax(nearby)]])
