"""Roads from an OpenStreetMap extract."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import Any

import numpy as np
import osmium
import shapely

from scenarios.errors import InputError
from scenarios.maps.dialects import opened_osm
from scenarios.maps.landmarks import FEATURE_KEYS, Label, label_of, shape_of
from scenarios.maps.osm_ways import Point, Way, read_ways
from scenarios.maps.restrictions import restriction_of
from scenarios.maps.tags import NODE_KEYS, Profile, Tags, Use, ferry_use, passes, use_of
from scenarios.maps.ways import Ways
from scenarios.roads.geometry import Projection
from scenarios.roads.graph import Roads

NO_BEARING = ("name", "tiger:", "ref", "old_", "alt_name", "wiki", "note")  # how such keys begin
WALKED = (("man_made", "pier"), ("railway", "platform"), ("public_transport", "platform"))


def read_osm(data: bytes, where: object, profile: Profile) -> Roads:
    """The roads and footways of a map, with its turn restrictions, names and water."""
    reader = _Reader(profile, Ways(where))
    with opened_osm(data, where) as source:
        reader.read(source)
    if reader.unplaced and not reader.ways.sizes:
        remedy = "Download it again with them: end an Overpass query with `(._;>;); out;` or `out geom;`"
        raise InputError(where, "it has roads, but their nodes are missing", remedy)
    return reader.ways.to_roads()


@dataclass
class _Reader:
    profile: Profile
    ways: Ways
    barriers: dict[int, tuple[bool, bool]] = field(default_factory=dict)  # who passes: vehicles, walkers
    areas: list[tuple[Label, list[int]]] = field(default_factory=list)  # features drawn by several ways
    uses: dict[tuple[tuple[str, str], ...], Use] = field(default_factory=dict)
    fresh: Iterator[int] = field(default_factory=lambda: count(-1, -1))  # ids for the sides of barriers
    unplaced: bool = False

    def read(self, source: Any) -> None:
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        # Ways come last, since some servers write the nodes after them.
        first = osmium.FileProcessor(source, osmium.osm.NODE | osmium.osm.RELATION).with_filter(locations)
        for thing in first.with_filter(osmium.filter.KeyFilter("type", *NODE_KEYS, *FEATURE_KEYS)):
            (self._node if thing.is_node() else self._relation)(thing, dict(thing.tags))
        keys = osmium.filter.KeyFilter("highway", "route", *(key for key, _ in WALKED), *FEATURE_KEYS)
        seen = set()
        for way in read_ways(source, keys, locations):
            if way.id not in seen:  # joined extracts repeat the ways that they share
                seen.add(way.id)
                self._way(way)
        if self.areas:
            wanted = osmium.filter.IdFilter([member for _, members in self.areas for member in members])
            outlines = {way.id: way.outline for way in read_ways(source, wanted, locations)}
            for label, ids in self.areas:
                self._feature(label, [outlines[member] for member in ids if member in outlines])

    def _node(self, node: Any, tags: Tags) -> None:
        if not tags.keys().isdisjoint(NODE_KEYS) and not all(passing := passes(tags, self.profile)):
            self.barriers[node.id] = passing
        if (label := label_of(tags)) and label[0] != "water" and node.location.valid():
            self.ways.features.append((label, shapely.Point(node.lon, node.lat)))

    def _relation(self, relation: Any, tags: Tags) -> None:
        if tags.get("type", "").startswith("restriction"):
            members = [(member.type, member.ref, member.role) for member in relation.members]
            self.ways.restrictions += filter(None, [restriction_of(tags, members)])
        elif tags.get("type") == "multipolygon" and (label := label_of(tags)):
            self.areas.append((label, [member.ref for member in relation.members if member.type == "w"]))

    def _way(self, way: Way) -> None:
        tags = way.tags
        if any(pair in tags.items() for pair in WALKED):
            tags.setdefault("highway", "footway")
        if "highway" in tags:
            self._road(way)
        elif tags.get("route") == "ferry" and not self.profile.earlier_rules:
            self._ferry(way)
        elif label := label_of(tags):
            self._feature(label, [way.outline])

    def _road(self, way: Way) -> None:
        """Add the stretches of a road or a footway whose nodes are on the map."""
        # Most ways differ only in their names and sources.
        key = tuple(pair for pair in way.tags.items() if not pair[0].startswith(NO_BEARING))
        use = self.uses.get(key) or self.uses.setdefault(key, use_of(way.tags, self.profile))
        missing = [at for at, place in enumerate(way.places) if place is None] if None in way.places else []
        self.unplaced |= bool(missing)
        for before, end in pairwise([-1, *missing, len(way.places)]):
            if places := [place for place in way.places[before + 1 : end] if place]:
                self._stretch(way.references[before + 1 : end], places, use, way.tags, way.id)

    def _ferry(self, way: Way) -> None:
        """Add a crossing, if the map has the whole of it."""
        places = way.outline
        if len(places) == len(way.references) > 1:
            xy = Projection(*places[0]).to_xy(np.array(places))
            use = ferry_use(way.tags, shapely.LineString(xy).length, self.profile)
            self._stretch(way.references, places, use, {}, way.id)

    def _stretch(self, references: list[int], places: list[Point], use: Use, tags: Tags, way_id: int) -> None:
        """Add part of a way. It is cut at a barrier, and a way of no length joins it for those who pass."""
        if self.barriers.keys().isdisjoint(references):
            self.ways.add(references, places, use, tags, way_id)
            return
        cuts = sorted(
            {0, len(places) - 1, *(at for at, node in enumerate(references) if node in self.barriers)}
        )
        for first, last in pairwise(cuts):
            part = references[first : last + 1]
            for end, at in ((0, first), (-1, last)):
                if references[at] in self.barriers:
                    drives, walks = self.barriers[references[at]]
                    part[end] = next(self.fresh)
                    kph = drives * max(use.forward_kph, use.backward_kph)
                    through = replace(use, forward_kph=kph, backward_kph=kph, walkable=walks and use.walkable)
                    self.ways.add([part[end], references[at]], [places[at]] * 2, through, {})
            self.ways.add(part, places[first : last + 1], use, tags, way_id)

    def _feature(self, label: Label, outlines: list[list[Point]]) -> None:
        if (shape := shape_of(label, outlines)) is not None:
            self.ways.features.append((label, shape))
