"""Roads from whichever source the study names."""

from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.files.cache import Arrays, cached
from scenarios.files.reading import read_bytes
from scenarios.findings import Findings, counted
from scenarios.maps.edge_tables import read_edge_tables
from scenarios.maps.tags import Profile, class_speeds
from scenarios.roads.features import MapFeatures
from scenarios.roads.geometry import Projection
from scenarios.roads.graph import Roads
from scenarios.roads.turns import TurnRules
from scenarios.settings.network import NetworkSettings


def read_roads(settings: NetworkSettings, findings: Findings) -> Roads:
    """The study's roads, before any station is put on them."""
    speeds_kph = class_speeds(settings.speeds_kph)
    if settings.roads is not None:
        roads = _read_map(settings, speeds_kph, findings)
    elif settings.nodes is not None:
        roads = read_edge_tables(settings, speeds_kph, findings)
    else:
        remedy = "Set network.roads to a map, or network.nodes and network.edges, or network.matrix"
        raise InputError("[network]", "the study names no roads", remedy)
    roads = roads.at_speed(settings.speed_factor)
    source = settings.roads or settings.edges
    if roads.connected.sum() < 2 or not (roads.stops_anywhere or len(roads.kerb_nodes)):
        remedy = "Give a two-way street an edge in each direction, and include ordinary streets"
        raise InputError(source, "a vehicle can get from no street to another and back", remedy)
    driven = np.isfinite(roads.time_s)
    usable_m = roads.length_m[roads.drives.usable].sum()
    share = usable_m / max(roads.length_m[driven].sum(), 1e-9)
    findings.understand(
        "Roads",
        f"{source}: {len(roads.node_xy):,} nodes; {usable_m / 1000:,.0f} km to drive, counting each direction"
        + (f"; {counted(len(roads.turns.banned), 'banned turn')}" if roads.turns.banned else "")
        + (f"; {1 - share:.1%} of the roads cannot be reached or left" if share < 0.9995 else ""),
    )
    if (
        settings.roads is not None
        and roads.own_time is not None
        and roads.own_time[roads.drives.usable].any()
    ):
        findings.understand("Roads", "vehicles may take its ferries, and are assumed never to wait for one")
    if share < 0.7:
        findings.warn(
            f"Only {share:.0%} of the roads in {source} join up. Check that the map is not cut too tightly."
        )
    return roads


def _read_map(settings: NetworkSettings, speeds_kph: dict[str, float], findings: Findings) -> Roads:
    path = findings.path(str(settings.roads))
    data = read_bytes(path)
    profile = Profile(
        speeds_kph, settings.vehicle_height_m, settings.vehicle_weight_t, earlier_rules=findings.earlier_rules
    )

    def prepare() -> Arrays:
        if b"<graphml" in data[:8000].replace(b"\x00", b""):
            from scenarios.maps.graphml import read_graphml

            roads = read_graphml(data, path, profile, settings.crs)
        else:
            from scenarios.maps.osm import read_osm

            roads = read_osm(data, path, profile)
        arrays = {field.name: getattr(roads, field.name) for field in fields(roads)}
        return {
            **{name: value for name, value in arrays.items() if isinstance(value, np.ndarray)},
            **{f"features_{name}": value for name, value in vars(roads.features).items()},
            "centre": np.array([roads.projection.lon, roads.projection.lat]),
            "ban_start": np.cumsum([0, *map(len, roads.turns.banned)]),
            "ban_edge": np.array([edge for run in roads.turns.banned for edge in run], dtype=np.int64),
        }

    arrays = cached("roads", (data, profile, settings.crs), prepare)
    centre = Projection(*arrays.pop("centre").tolist())
    edges = arrays.pop("ban_edge").tolist()
    banned = tuple(tuple(edges[first:end]) for first, end in pairwise(arrays.pop("ban_start").tolist()))
    features = MapFeatures(*(arrays.pop(f"features_{field.name}") for field in fields(MapFeatures)))
    columns: dict[str, Any] = arrays
    return Roads(
        centre,
        **columns,
        from_openstreetmap=True,
        along_edges=True,
        turns=TurnRules(settings.u_turn_s, banned),
        features=features,
    )
