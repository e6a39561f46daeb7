"""Names for generated lines, from the places that they serve."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import shapely

from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.service.line import Line

# How near a stop must be to take the name of a landmark, or else of a village or a quarter.
NEAR_M = {"landmark": 200.0, "place": 600.0}
# What follows the street in a station's name, as in "Main St at Court St (2)", or comes before it.
_BESIDES_THE_STREET = re.compile(r"^Off |( (at|near|@|&|/) .*| \(\d+\))$")


def with_names(lines: Iterable[Line], network: Network) -> tuple[Line, ...]:
    """The lines, where each that had no name has one such as "Hospital to Main St" or "Mill St loop".

    Lines that would share a name are told apart by a place on the way, or else by a number. A line whose
    ends have nothing but ids stays without one.
    """
    lines = tuple(lines)
    places = place_names(network)
    used = Counter(line.name for line in lines)
    named = []
    for line in lines:
        options = [] if line.name else list(_options(line, places, network))
        if options:
            name = next((option for option in options if not used[option]), options[0])
            used[name] += 1
            named.append(replace(line, name=name + f" ({used[name]})" * (used[name] > 1)))
        else:
            named.append(line)
    return tuple(named)


def place_names(network: Network) -> list[str]:
    """What riders would call the place of each station, or an empty text. A hub keeps its own name."""
    names = [
        "" if name == station_id else name
        for station_id, name in zip(network.station_ids, network.station_names, strict=True)
    ]
    places = [_BESIDES_THE_STREET.sub("", name) for name in names]
    for layer in ("place", "landmark"):
        if features := network.map_features(layer):
            found, away_m = nearest(network.station_xy, shapely.get_coordinates([f.shape for f in features]))
            for station in np.flatnonzero(away_m <= NEAR_M[layer]):
                places[station] = features[found[station]].name
    for hub in network.hubs:
        places[hub] = names[hub] or places[hub] or network.station_ids[hub]
    return places


def _options(line: Line, places: list[str], network: Network) -> Iterator[str]:
    """Names for a line, the best first."""
    first = line.stops[0]
    last = line.stops[-1]
    xy = network.station_xy
    # The stops furthest out of the way say most about a line.
    detour_m = sum(np.linalg.norm(xy[list(line.stops)] - xy[end], axis=1) for end in (first, last))
    on_the_way = [places[line.stops[at]] for at in np.argsort(np.negative(detour_m), kind="stable")]
    others = [place for place in dict.fromkeys(on_the_way) if place not in ("", places[first], places[last])]
    if first == last:
        name = others and f"{others.pop(0)} loop"
    else:
        ends = places if places[first] != places[last] else network.station_names
        name = places[first] and places[last] and f"{ends[first]} to {ends[last]}"
    if name:
        yield name
        yield from (f"{name} via {place}" for place in others)
