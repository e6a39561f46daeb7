"""From a study file to a `Study`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from scenarios.days import Requests, place_requests
from scenarios.geometry import Projection, distances_m
from scenarios.network import Network, connect
from scenarios.roads import Roads
from scenarios.settings import Settings
from scenarios.settings.reading import read_settings
from scenarios.study import Day, Line, Study


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a study, after overrides of the form `section.key=value`."""
    path = Path(path)
    settings = read_settings(path, overrides)
    network = _network(settings, path.parent)
    table = _table(path.parent, settings.lines.file)
    lines = tuple(
        Line(
            str(name),
            tuple(network.station_index[stop] for stop in rows["station"]),
            tuple(rows["checkpoint"] == "1"),
            tuple(rows["express"] == "1"),
            settings.service.capacity,
        )
        for (name,), rows in table.group_by("line", maintain_order=True)
    )[: settings.lines.limit]
    if not network.hubs:
        ends = network.station_xy[[line.stops[end] for line in lines for end in (0, -1)]]
        network = replace(network, depot=int(distances_m(network.station_xy, ends).sum(axis=1).argmin()))
    demand = settings.demand
    train = _days(settings, network, sorted(path.parent.glob(str(demand.train)))[: demand.train_days])
    test = _days(settings, network, sorted(path.parent.glob(str(demand.test)))[: demand.test_days])
    return Study(settings, network, lines, train, test, (path,))


def _table(folder: Path, name: object) -> pl.DataFrame:
    return pl.read_csv(folder / str(name), infer_schema=False)


def _network(settings: Settings, folder: Path) -> Network:
    given = settings.network
    nodes, edges, stations = (_table(folder, name) for name in (given.nodes, given.edges, given.stations))
    lonlat = nodes.select("lon", "lat").cast(float).to_numpy()
    projection, index = Projection.around(lonlat), {name: at for at, name in enumerate(nodes["id"])}
    roads = Roads(
        projection,
        projection.to_xy(lonlat),
        np.array([index[name] for name in edges["from"]]),
        np.array([index[name] for name in edges["to"]]),
        edges["length_m"].cast(float).to_numpy(),
        edges["time_s"].cast(float).to_numpy(),
        np.ones(len(edges), dtype=bool),
        np.zeros(len(edges), dtype=bool),
        np.zeros(len(edges) + 1, dtype=np.int64),
        np.zeros((0, 2)),
        from_openstreetmap=True,
    )
    ids, lonlat = tuple(stations["id"]), stations.select("lon", "lat").cast(float).to_numpy()
    network = connect(roads, ids, ids, lonlat, roads.stopping_node(projection.to_xy(lonlat))[0])
    return replace(network, hubs=(ids.index(given.hub),) if given.hub else ())


def _days(settings: Settings, network: Network, files: list[Path]) -> tuple[Day, ...]:
    names, demand = settings.demand.columns, settings.demand
    clock = pl.col(str(names.arrive_by)).str.to_datetime().dt.time().cast(pl.Int64) // 10**9
    rows = pl.concat(
        _table(file.parent, file.name).with_columns(day=pl.lit(file.stem), time_s=clock) for file in files
    ).filter(pl.col("time_s").is_between(demand.start, demand.end, closed="left"))
    ones = np.ones(len(rows), dtype=np.int64)
    requests = Requests(
        tuple(rows[str(names.id)]),
        ones,
        0 * ones,
        rows["time_s"].to_numpy(),
        ones > 0,
        ones * np.nan,
        network.to_xy(rows.select(names.origin_lon, names.origin_lat).cast(float).to_numpy()),
        ones * network.hubs[0]
        if network.hubs
        else network.to_xy(rows.select(names.destination_lon, names.destination_lat).cast(float).to_numpy()),
    )
    pooled = place_requests(settings, network, requests)
    return tuple(
        replace(pooled.take(np.flatnonzero(rows["day"] == file.stem)), name=file.stem, weight=1 / len(files))
        for file in files
    )
