"""The districts that coverage is reported for."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely

from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError, nearest_name
from scenarios.files.polygons import Area, read_polygons
from scenarios.findings import Findings, some
from scenarios.roads.network import Network
from scenarios.tables.numbers import AmbiguousNumberError, read_numbers

_USUAL_NAMES = ("name", "district", "neighborhood", "neighbourhood", "ward", "zone", "label", "geoid", "id")
OVERLAP_SHARE = 0.01  # of the districts' area; boundaries drawn by hand overlap by less
_BLANKS = re.compile(r"[\s\x00-\x1f]+")


@dataclass(frozen=True, eq=False)
class District:
    """A named area. Places are in the study's local metres.

    Attributes:
        name: Its name in results.
        shape: Its polygons.
        population: Its people, with `measures.population`.
        groups: Its people in each of `measures.groups`.
        homes_xy: With a population, points that each stand for as many of its people.
    """

    name: str
    shape: Any
    population: float = 0.0
    groups: Mapping[str, float] = field(default_factory=dict)
    homes_xy: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    def contains(self, xy: Floats) -> Bools:
        """Which points lie in the district or on its boundary."""
        shapely.prepare(self.shape)
        inside: Bools = shapely.intersects_xy(self.shape, xy[:, 0], xy[:, 1])
        return inside


def read_districts(
    path: Path,
    network: Network,
    name_property: str | None = None,
    findings: Findings | None = None,
    *,
    population: str | None = None,
    groups: Sequence[str] = (),
) -> tuple[District, ...]:
    """The districts of a GeoJSON file, in its order. Features that share a name are one district."""
    areas = read_polygons(path, findings)
    features = defaultdict(list)
    for position, name in enumerate(_names(path, areas, name_property)):
        features[name].append(position)
    _check_near(path, shapely.GeometryCollection([area.shape for area in areas]), network)
    everyone = np.zeros(len(areas)) if population is None else _numbers(path, areas, population, "population")
    if population is not None and not everyone.any():
        raise InputError(
            path, f"its {population} is 0 everywhere", "Name another property in measures.population"
        )
    members = {group: _members(path, areas, group, everyone, findings) for group in groups}
    districts = tuple(
        District(
            name,
            shapely.transform(shapely.union_all([areas[position].shape for position in own]), network.to_xy),
            float(everyone[own].sum()),
            {group: float(people[own].sum()) for group, people in members.items()},
        )
        for name, own in features.items()
    )
    shapes = [district.shape for district in districts]
    if findings and shapely.area(shapes).sum() > (1 + OVERLAP_SHARE) * shapely.union_all(shapes).area:
        findings.warn(
            f"Districts of {findings.short(path)} overlap. A request counts in each that holds it, so their "
            "rows add up to more than the whole."
        )
    return districts


def _numbers(path: Path, areas: Sequence[Area], wanted: str, setting: str) -> Floats:
    """A property that every feature has, as numbers from zero up."""
    present = dict.fromkeys(key for area in areas for key in area.properties)
    key = next((key for key in present if key.strip().casefold() == wanted.strip().casefold()), None)
    if key is None:
        meant = nearest_name(wanted, present) or f"one of {some(list(present), 20)}"
        raise InputError(
            path, f"no feature has a property called {wanted}", f"Change measures.{setting} to {meant}"
        )
    given = [area.properties.get(key) for area in areas]
    try:
        values = read_numbers(
            pl.Series([one if isinstance(one, str) else None for one in given], dtype=pl.String), "", False
        )
    except AmbiguousNumberError as error:
        cause = f"its {key} {given[error.position]!r} could have a decimal mark or a thousands separator"
        raise InputError(f"{path}, feature {error.position + 1}", cause, "Write a plain number") from None
    values = np.array(
        [one if type(one) in (int, float) else read for one, read in zip(given, values, strict=True)], float
    )
    for position in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1].tolist():
        cause = f"its {key} is {'blank' if given[position] is None else repr(given[position])[:80]}"
        raise InputError(f"{path}, feature {position + 1}", cause, "Write a number of people, from 0 up")
    return values


def _members(
    path: Path, areas: Sequence[Area], group: str, everyone: Floats, findings: Findings | None
) -> Floats:
    """A group's people in each feature. Values that are all fractions are shares of the population."""
    people = _numbers(path, areas, group, "groups")
    if people.max() <= 1 and (people % 1).any():
        if findings:
            findings.understand("Assumed", f"the districts' {group} is a share of their population")
        return people * everyone
    for position in np.flatnonzero(people > everyone)[:1].tolist():
        cause = f"its {group} of {people[position]:,g} is more than its population of {everyone[position]:,g}"
        raise InputError(f"{path}, feature {position + 1}", cause, "Give both as numbers of people")
    return people


def _names(path: Path, areas: Sequence[Area], wanted: str | None) -> list[str]:
    rows = [{key.strip().casefold(): value for key, value in area.properties.items()} for area in areas]
    present = dict.fromkeys(key for area in areas for key in area.properties)
    if not present and wanted is None:
        return [f"District {number}" for number in range(1, len(areas) + 1)]
    keys = _USUAL_NAMES if wanted is None else (wanted.strip().casefold(),)
    key = next((key for key in keys if any(key in row for row in rows)), None)
    if key is None:
        cause = f"no feature has a property called {wanted or 'name'}"
        remedy = f"Set measures.district_name to one of {', '.join(present)}"
        raise InputError(path, cause, remedy if present else "Remove measures.district_name")
    names = ["" if row.get(key) is None else _BLANKS.sub(" ", str(row[key])).strip() for row in rows]
    if "" in names:
        remedy = "Name it, or set measures.district_name to another property"
        raise InputError(f"{path}, feature {names.index('') + 1}", f"its {key} is blank", remedy)
    return names


def _check_near(path: Path, districts: Any, network: Network) -> None:
    stations = shapely.multipoints(network.station_lonlat)
    if districts.envelope.intersects(stations.envelope):
        return
    if districts.envelope.intersects(shapely.multipoints(network.station_lonlat[:, ::-1]).envelope):
        raise InputError(
            path, "longitude and latitude look swapped", "Write longitude first, as GeoJSON asks"
        )
    raise InputError(path, "no district is near the stations", "Give this town's file in measures.districts")
