"""The synthetic town as the files that a user would bring."""

import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
import shapely

from scenarios.arrays import Ints
from scenarios.day import Day, Ends
from scenarios.demand import request_table
from scenarios.examples.town import CENTRE, QUARTERS, SPEEDS_KPH, Quarter, Town, build_town
from scenarios.roads.geometry import nearest, spaced
from scenarios.roads.network import Network
from scenarios.study import Study

LANDMARKS = {"RAIL": ("Rail station", (620.0, 60.0)), "HOSPITAL": ("Hospital", (-1300.0, -800.0))}
STATION_SPACING_M = 215
FIRST_MONDAY = datetime.date(2025, 3, 10)


def town_files() -> dict[str, str]:
    """The town's roads, stations and districts, as texts by file name."""
    town = build_town()
    lon, lat = CENTRE.to_lonlat(town.xy).round(6).T
    nodes = pl.DataFrame({"id": np.arange(1, len(lon) + 1), "lon": lon, "lat": lat})
    landmarks = nearest(np.array([place for _, place in LANDMARKS.values()]), town.xy)[0]
    others = _station_nodes(town, landmarks)
    quarters = town.quarter[others]
    numbers = np.arange(len(others)) - np.searchsorted(quarters, quarters) + 1
    names = [f"{QUARTERS[part].name} {number}" for part, number in zip(quarters, numbers, strict=True)]
    stations = nodes[np.r_[landmarks, others]].with_columns(
        id=pl.Series([*LANDMARKS, *(f"S{number}" for number in range(1, len(others) + 1))]),
        name=pl.Series([*(name for name, _ in LANDMARKS.values()), *names]),
    )
    return {
        "nodes.csv": nodes.write_csv(),
        "edges.csv": _edges(town).write_csv(),
        "stations.csv": stations.select("id", "name", "lon", "lat").write_csv(),
        "districts.geojson": _districts(town),
    }


def _station_nodes(town: Town, landmarks: Ints) -> Ints:
    """Junctions on the main roads first, and then the busiest others, listed by quarter."""
    importance = np.bincount(town.tail, 1 + 3 * town.main)
    order = np.r_[landmarks, np.argsort(-importance, kind="stable")]
    nodes = order[spaced(town.xy[order], STATION_SPACING_M, len(landmarks))]
    return np.asarray(nodes[np.lexsort((nodes, town.quarter[nodes]))])


def _edges(town: Town) -> pl.DataFrame:
    length_m = shapely.length(shapely.linestrings(town.shape_xy))
    kind = np.where(town.main, "secondary", "residential")
    return pl.DataFrame(
        {
            "from": town.tail + 1,
            "to": town.head + 1,
            "length_m": length_m.round(1),
            "time_s": (3.6 * length_m / [SPEEDS_KPH[name] for name in kind]).round(1),
            "class": kind,
            "geometry": shapely.to_wkt(shapely.linestrings(CENTRE.to_lonlat(town.shape_xy)), 6).tolist(),
        }
    ).sort("from", "to")


def area_geojson(quarters: Sequence[str]) -> str:
    """The ground of some quarters as one area, such as an on-demand zone."""
    grounds = _grounds(build_town())
    joined = shapely.union_all([grounds[name].buffer(20, quad_segs=1) for name in quarters])
    return _geojson([({"name": ", ".join(quarters)}, joined.simplify(30))])


def _districts(town: Town) -> str:
    grounds = _grounds(town)
    people = (
        {"name": part.name, "population": part.residents, "no_car": part.without_car} for part in QUARTERS
    )
    return _geojson([(properties, grounds[str(properties["name"])]) for properties in people])


def _grounds(town: Town) -> dict[str, shapely.Geometry]:
    """Each quarter is the ground nearer to one of its junctions than to any other."""
    # A perfect grid's cells meet four at a point, which the diagram cannot draw.
    junctions = shapely.multipoints(town.xy + np.random.default_rng(0).random(town.xy.shape))
    cells = shapely.get_parts(shapely.voronoi_polygons(junctions, ordered=True))
    built_up = shapely.union_all(shapely.buffer(shapely.points(town.xy), 260, quad_segs=3)).buffer(-130)
    return {
        part.name: (shapely.union_all(cells[town.quarter == number]) & built_up).simplify(10)
        for number, part in enumerate(QUARTERS)
    }


def _geojson(areas: Sequence[tuple[Mapping[str, object], shapely.Geometry]]) -> str:
    features = []
    for properties, ground in areas:
        outline = shapely.transform(ground, lambda xy: CENTRE.to_lonlat(xy).round(5))
        features.append({"type": "Feature", "properties": properties, "geometry": outline.__geo_interface__})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def zones_csv(quarters: Sequence[Quarter]) -> str:
    """Quarters as the zones of synthetic demand: trips start where people live, and end where they work."""
    rows = [
        (part.name, *CENTRE.to_lonlat(np.array(part.centre)), part.radius_m, part.residents, part.jobs)
        for part in quarters
    ]
    schema = ["name", "lon", "lat", "radius_m", "weight", "attraction"]
    return pl.DataFrame(rows, schema=schema, orient="row").write_csv()


def stations_along(network: Network, start: int, end: int, spacing_m: float) -> list[int]:
    """The stations nearest to evenly spaced points of the road between two, those two included."""
    path = shapely.LineString(network.path_xy(start, end))
    shares = np.linspace(0, 1, 1 + max(1, round(path.length / spacing_m)))
    points = shapely.get_coordinates(shapely.line_interpolate_point(path, shares, normalized=True))
    return list(nearest(points, network.station_xy)[0].tolist())


def trips_csv(study: Study) -> str:
    """The study's days as one export, on consecutive weekdays."""
    tables = [
        _trips(study, day, FIRST_MONDAY + datetime.timedelta(weeks=number // 5, days=number % 5))
        for number, day in enumerate((*study.train, *study.test))
    ]
    return pl.concat(tables).write_csv()


def _trips(study: Study, day: Day, date: datetime.date) -> pl.DataFrame:
    if study.settings.service.pattern == "network":  # as the day goes on, ever more trips lead home
        homeward_share = np.interp(day.time_s / 3600, (7, 17), (0.1, 0.9))
        homeward = np.random.default_rng(date.toordinal()).random(len(day)) < homeward_share
        ends = Ends.join([day.origin, day.destination])
        rows = np.arange(len(day))
        day = replace(
            day,
            origin=ends.take(rows + len(day) * homeward),
            destination=ends.take(rows + len(day) * ~homeward),
        )
    table = request_table(study, replace(day, time_s=day.time_s // 60 * 60)).drop("notice_s")
    rounded = table.with_columns(pl.col(pl.Float64).round(5))
    first = pl.DataFrame({"id": [f"{date:%m%d}-{request}" for request in day.ids], "date": str(date)})
    return first.hstack(rounded.drop("id"))
