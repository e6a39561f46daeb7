"""Names for generated stations, from the map's streets and landmarks."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely

from scenarios.arrays import Floats, starts_of
from scenarios.roads.features import MapFeature, MapFeatures

ON_STREET_M = 12.0  # a street that passes this near runs through the station's junction
AT_LANDMARK_M = 60.0
NEAR_M = 600.0  # a station between junctions is named after a street this near
MAJOR_FIRST = ("trunk", "primary", "secondary", "tertiary", "unclassified", "residential")
SHORT = {
    **{"Street": "St", "Avenue": "Ave", "Road": "Rd", "Drive": "Dr", "Lane": "Ln", "Boulevard": "Blvd"},
    **{"Court": "Ct", "Place": "Pl", "Terrace": "Ter", "Highway": "Hwy", "Parkway": "Pkwy", "Circle": "Cir"},
}
SAME_WORDS = SHORT | {"North": "N", "South": "S", "East": "E", "West": "W", "Mountain": "Mtn", "Mount": "Mt"}
_LAST_WORD = re.compile(rf"(?<=\S )({'|'.join(SHORT)})(?=( (North|South|East|West|Extension))?$)")


def station_names(features: MapFeatures, xy: Floats, taken: Iterable[str]) -> list[str | None]:
    """A name for each point, such as "Main St at Court St", or nothing where the map has no names.

    Each is different from the others and from those `taken`, if need be by a number.
    """
    streets = _nearby(features.of_layer("street"), xy, NEAR_M)
    landmarks = _nearby(features.of_layer("landmark"), xy, AT_LANDMARK_M)
    used = Counter(taken)
    names = list[str | None]()
    for near_streets, near_landmarks in zip(streets, landmarks, strict=True):
        options = [landmark.name for _, landmark in near_landmarks[:1]] + _by_streets(near_streets)
        name = next((option for option in options if not used[option]), options[-1] if options else None)
        if name is not None:
            used[name] += 1
            name += f" ({used[name]})" * (used[name] > 1)
        names.append(name and " ".join(name.split()))
    return names


def _by_streets(near: list[tuple[float, MapFeature]]) -> list[str]:
    def rank(street: MapFeature) -> int:
        return MAJOR_FIRST.index(street.kind) if street.kind in MAJOR_FIRST else len(MAJOR_FIRST)

    here = sorted((street for away_m, street in near if away_m <= ON_STREET_M), key=rank)
    crossing = _distinct(street.name for street in here)
    others = _distinct([*crossing, *(street.name for _, street in near)])[len(crossing) :]
    if len(crossing) > 1:
        return [f"{crossing[0]} at {crossing[1]}"]
    if crossing:
        return [f"{crossing[0]} near {others[0]}" if others else crossing[0]]
    return [f"Off {name}" for name in others[:1]]


def _distinct(names: Iterable[str]) -> list[str]:
    """The streets' short names. "S Mill Rd" and "South Mill Road" are one street, mapped in two pieces."""
    spelt: dict[str, str] = {}
    for name in dict.fromkeys(names):
        words = (SAME_WORDS.get(word, word) for word in name.replace(".", "").split())
        spelt.setdefault(" ".join(words).casefold(), _short(name))
    return list(spelt.values())


def _short(name: str) -> str:
    return _LAST_WORD.sub(lambda found: SHORT[found[1]], name)


def _nearby(features: list[MapFeature], xy: Floats, radius_m: float) -> list[list[tuple[float, MapFeature]]]:
    """The features within the radius of each point, with their distances, the nearest first."""
    points = shapely.points(xy)
    tree = shapely.STRtree([feature.shape for feature in features])
    point, found = tree.query(points, "dwithin", radius_m)
    away_m = shapely.distance(points[point], tree.geometries[found]).round(1)
    order = np.lexsort((found, away_m, point))
    start = starts_of(point[order], len(xy))
    return [[(away_m[at], features[found[at]]) for at in rows] for rows in np.split(order, start[1:-1])][
        : len(xy)
    ]
