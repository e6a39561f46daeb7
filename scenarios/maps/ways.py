"""From a map's polylines to a road graph that keeps their shapes."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats, Ints, spread, starts_of
from scenarios.errors import InputError
from scenarios.maps.restrictions import Restriction, banned_runs
from scenarios.maps.tags import Tags, Use
from scenarios.roads.features import Layer, MapFeatures
from scenarios.roads.geometry import Projection
from scenarios.roads.graph import Roads
from scenarios.roads.turns import TurnRules

# Long roads get a node about this often, so that a station can be generated between two junctions.
NODE_EVERY_M = 120.0


@dataclass
class Ways:
    """Polylines as a reader finds them. Ways meet where they share a point's reference."""

    where: object
    references: list[int] = field(default_factory=list)
    lonlat: list[tuple[float, float]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)
    names: list[tuple[int, str, str]] = field(default_factory=list)  # a polyline's number, name and class
    features: list[tuple[tuple[Layer, str, str], Any]] = field(default_factory=list)  # shapes in degrees

    def add(
        self,
        references: list[int],
        lonlat: list[tuple[float, float]],
        use: Use,
        tags: Tags,
        way_id: int = 0,
    ) -> None:
        """Keep a polyline, if anyone may use it."""
        if len(references) > 1 and (use.walkable or use.forward_kph or use.backward_kph):
            self.references += references
            self.lonlat += lonlat
            name = tags.get("name") or tags.get("ref", "").partition(";")[0]
            if name and (use.forward_kph or use.backward_kph):
                self.names.append((len(self.sizes), name, tags.get("highway", "road")))
            self.ids.append(way_id)
            self.sizes.append(len(references))
            self.uses.append(use)
            limits.ROAD_POINTS.check(len(self.references), self.where)

    def to_roads(self) -> Roads:
        """The graph, with a node wherever polylines meet or end."""
        if not any(use.forward_kph or use.backward_kph for use in self.uses):
            raise InputError(
                self.where, "it has no road that a vehicle may use", "Use a map with streets in it"
            )
        lonlat = np.array(self.lonlat)
        projection = Projection.around(lonlat)
        way = np.repeat(np.arange(len(self.sizes)), self.sizes)
        references, point = np.unique(self.references, return_inverse=True)
        xy = projection.to_xy(lonlat)
        if not np.isfinite(xy).all():
            raise InputError(
                self.where, "its roads are spread over half the globe", "Cut the map down to the town"
            )
        roads = self._graph(projection, references, *self._densified(xy, way, point))
        return replace(roads, features=self._features(projection, xy))

    def _features(self, projection: Projection, xy: Floats) -> MapFeatures:
        named = np.array([number for number, _, _ in self.names], dtype=np.int64)
        owner, point = spread(np.cumsum([0, *self.sizes]), named)
        others = np.array([shape for _, shape in self.features], dtype=object)
        labels: list[tuple[Layer, str, str]] = [("street", name, kind) for _, name, kind in self.names]
        return MapFeatures.of(
            labels + [label for label, _ in self.features],
            [*shapely.linestrings(xy[point], indices=owner), *shapely.transform(others, projection.to_xy)],
        )

    def _densified(self, xy: Floats, way: Ints, point: Ints) -> tuple[Floats, Ints, Ints]:
        """The same polylines with new points along any long, straight stretch."""
        ahead = np.diff(xy, axis=0, append=xy[-1:]) * (np.diff(way, append=-1) == 0)[:, None]
        pieces = np.maximum(1, np.ceil(np.linalg.norm(ahead, axis=1) / NODE_EVERY_M)).astype(np.int64)
        limits.ROAD_POINTS.check(pieces.sum(), self.where)
        source = np.repeat(np.arange(len(xy)), pieces)
        step = np.arange(len(source)) - (np.cumsum(pieces) - pieces)[source]
        fresh = len(xy) + np.arange(len(source))
        along = xy[source] + ahead[source] * (step / pieces[source])[:, None]
        return along, way[source], np.where(step == 0, point[source], fresh)

    def _graph(self, projection: Projection, references: Ints, xy: Floats, way: Ints, point: Ints) -> Roads:
        first, last = np.diff(way, prepend=-1) != 0, np.diff(way, append=-1) != 0
        along_m = np.cumsum(np.linalg.norm(np.diff(xy, axis=0, prepend=xy[:1]), axis=1) * ~first)
        junction = first | last | (np.bincount(point)[point] > 1)
        since_m = along_m - np.maximum.accumulate(along_m * junction)
        kept = np.flatnonzero(junction | (np.diff(since_m // NODE_EVERY_M, prepend=0) > 0))
        node_point, example, node = np.unique(point[kept], return_index=True, return_inverse=True)
        piece = np.flatnonzero(~last[kept])
        begin = kept[piece]
        end = kept[piece + 1]
        uses = np.array(
            [
                (use.forward_kph, use.backward_kph, use.walkable, use.no_stopping, use.ferry)
                for use in self.uses
            ]
        )
        forward_kph, backward_kph, walkable, no_stopping, ferry = uses[way[begin]].T
        # Each piece is an edge in its own direction, and again the other way if it can be driven so.
        back = np.flatnonzero(backward_kph)
        edge = np.r_[np.arange(len(piece)), back]
        length_m = (along_m[end] - along_m[begin])[edge]
        kph = np.r_[forward_kph, backward_kph[back]]
        owner, bend = spread(np.column_stack([begin + 1, end]).ravel(), 2 * edge)
        bend = np.where(owner < len(piece), bend, (begin + end)[edge[owner]] - bend)
        tail = np.r_[node[piece], node[piece + 1][back]]
        head = np.r_[node[piece + 1], node[piece][back]]
        reference = np.r_[references, 0][np.minimum(node_point, len(references))]
        driven_way = np.where(kph > 0, np.array(self.ids)[way[begin]][edge], -1)
        return Roads(
            projection,
            xy[kept[example]],
            tail,
            head,
            length_m,
            np.divide(3.6 * length_m, kph, out=np.full(len(edge), np.inf), where=kph > 0),
            walkable[edge] > 0,
            no_stopping[edge] > 0,
            starts_of(owner, len(edge)),
            xy[bend],
            from_openstreetmap=True,
            along_edges=True,
            own_time=ferry[edge] > 0,
            turns=TurnRules(banned=banned_runs(self.restrictions, driven_way, tail, head, reference)),
        )
