"""The airport study with a second airport. Its roads, and who flies from it, are synthetic."""

from pathlib import Path

import numpy as np
import polars as pl
import tomlkit

from benchmarks.commands import AIRPORT
from scenarios import load_study

_JFK = {"id": "JFK", "lon": "-73.7781", "lat": "40.6413"}
_FURTHER_S = 720
_FURTHER_M = 13_000  # than LaGuardia, from every river crossing
_DAYS = 5


def write_two_airports(folder: Path) -> Path:
    """Lines go to the two airports by turns, and meet at the last station before their river crossing."""
    source = AIRPORT.parent
    nodes = _read(source / "roads/nodes.csv")
    edges = pl.read_csv(source / "roads/edges.csv", schema_overrides={"from": pl.String, "to": pl.String})
    links = edges.filter((pl.col("from") == "LGA") | (pl.col("to") == "LGA"))
    further = links.with_columns(
        pl.col("from", "to").replace("LGA", "JFK"),
        pl.col("time_s") + _FURTHER_S,
        pl.col("length_m") + _FURTHER_M,
    )
    crossings = dict(links.filter(pl.col("to") == "LGA").select("from", "time_s").iter_rows())
    stations = [
        _read(source / "airport/stations.csv"),
        nodes.filter(pl.col("id").is_in(list(crossings))),
        pl.DataFrame([_JFK]),
    ]
    pl.concat([nodes, pl.DataFrame([_JFK])]).write_csv(folder / "nodes.csv")
    pl.concat([edges, further]).write_csv(folder / "edges.csv")
    pl.concat(stations).unique("id", keep="first", maintain_order=True).write_csv(folder / "stations.csv")

    files = {name: str(folder / f"{name}.csv") for name in ("nodes", "edges", "stations")}
    _write_lines(folder / "lines.csv", [f"network.{name}={path}" for name, path in files.items()], crossings)
    random = np.random.default_rng(2013)
    for part in ("train", "test"):
        (folder / part).mkdir()
        for path in sorted((source / "airport" / part).glob("*.csv"))[:_DAYS]:
            trips = _read(path)
            hubs = pl.Series("hub", random.choice(["LGA", "JFK"], len(trips)))
            trips.with_columns(hubs).write_csv(folder / part / path.name)

    study = tomlkit.parse(AIRPORT.read_text(encoding="utf-8")).unwrap()
    study |= {
        "name": "Manhattan to two airports (synthetic split)",
        "network": {**files, "hubs": ["LGA", "JFK"]},
    }
    study["lines"]["file"] = "lines.csv"
    study["demand"] |= {"train": "train/*.csv", "test": "test/*.csv", "end": "09:00"}
    study["demand"]["columns"]["hub"] = "hub"
    study["service"] |= {"pattern": "transfers", "tolerance_s": 600}
    (folder / "study.toml").write_text(tomlkit.dumps(study), encoding="utf-8")
    return folder / "study.toml"


def _write_lines(path: Path, network_files: list[str], crossings: dict[str, float]) -> None:
    study = load_study(AIRPORT, [*network_files, "lines.limit=40"])
    names = study.network.station_ids
    index = study.network.station_index
    rows = []
    for number, line in enumerate(study.lines):
        to_airport_s = {
            name: study.drive_s[line.stops[-2], index[name]] + time_s for name, time_s in crossings.items()
        }
        crossing = min(to_airport_s, key=to_airport_s.__getitem__)
        stops = [
            (names[stop], int(kept), 0) for stop, kept in zip(line.stops[:-1], line.checkpoint, strict=False)
        ]
        stops += [(crossing, 1, 0)] * (stops[-1][0] != crossing) + [(("LGA", "JFK")[number % 2], 1, 1)]
        rows += [(line.id, order, *stop) for order, stop in enumerate(stops, 1)]
    pl.DataFrame(rows, ["line", "seq", "station", "checkpoint", "express"], orient="row").write_csv(path)


def _read(path: Path) -> pl.DataFrame:
    return pl.read_csv(path, infer_schema=False)
