"""Writing out parts of a study: its file, its stations, and the rows that were left out."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from scenarios.files.output import write_whole
from scenarios.findings import portable
from scenarios.maps.saved_kerbs import kerb_columns
from scenarios.settings.reading import apply_overrides, study_text, validate_settings
from scenarios.spreadsheet import csv_text
from scenarios.study import Study

LINES_FILE = "lines.csv"
STATIONS_FILE = "stations.csv"
PATTERN_KEYS = ("demand.train", "demand.test")  # in which a folder's [ or * would not be itself
PATH_KEYS = (
    *PATTERN_KEYS,
    *(f"network.{key}" for key in ("roads", "nodes", "edges", "matrix", "stations", "area")),
    *(f"demand.{key}" for key in ("file", "synthetic.zones", "synthetic.flows")),
    "lines.file",
    "lines.gtfs",
    "today.gtfs",
    "measures.districts",
)


def write_study(source: Path, overrides: Sequence[str], target: Path) -> None:
    """Copy a study file with overrides applied, keeping its comments and the files that its paths lead to."""
    write_whole(target, copied_study_text(source, overrides, target), [source])


def copied_study_text(source: Path, overrides: Sequence[str], target: Path) -> str:
    """The text that `write_study` would write."""
    import tomlkit

    document = tomlkit.parse(study_text(source))
    apply_overrides(document, overrides)
    validate_settings(document.unwrap(), source, overrides)
    folder = source.parent.resolve()
    new_folder = target.parent.resolve()
    for key in PATH_KEYS:
        *sections, name = key.split(".")
        table = document
        for section in sections:
            table = table.get(section, {})
        if name in table and not (path := portable(str(table[name]))).is_absolute():
            if key in PATTERN_KEYS and not (folder / path).exists():
                table[name] = (Path(glob.escape(_leading_to(folder, new_folder))) / path).as_posix()
            else:
                table[name] = _leading_to(folder / path, new_folder)
    return tomlkit.dumps(document)


def designed_study_text(source: Path, overrides: Sequence[str], target: Path, study: Study) -> str:
    """That text for `study`, whose lines and stations go in `LINES_FILE` and `STATIONS_FILE` beside it."""
    import tomlkit

    document = tomlkit.parse(copied_study_text(source, overrides, target))
    if study.keeps_todays_trips:
        return tomlkit.dumps(document)
    network, lines, service = (
        document.setdefault(key, tomlkit.table()) for key in ("network", "lines", "service")
    )
    for key in ("gtfs", "routes", "limit"):
        lines.pop(key, None)
    lines["file"] = LINES_FILE
    if study.settings.network.matrix is None:  # a matrix's stations are its own
        network["stations"] = STATIONS_FILE
    # The defaults of these followed from the lines that are gone, or from today's trips.
    if study.network.depot is not None and study.settings.network.depot is None:
        network["depot"] = study.network.station_ids[study.network.depot]
    for key in ("fleet", "stops") if study.today else ():
        service[key] = getattr(study.settings.service, key)
    for key in ("require_trips", "forbid_trips"):
        if (trips := getattr(study.settings.service, key)) or key in service:
            service[key] = list(trips)
    return tomlkit.dumps(document)


def _leading_to(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def stations_text(study: Study) -> str:
    """The stations in use as a table for `network.stations`, from which they get the same drives."""
    network = study.network
    lon, lat = network.station_lonlat.T
    table = pl.DataFrame({"id": network.station_ids, "name": network.station_names, "lon": lon, "lat": lat})
    kerbs = (pl.Series(name, values, nan_to_null=True) for name, values in kerb_columns(network).items())
    return csv_text(table.with_columns(kerbs))


def write_left_out(study: Study, path: Path) -> int:
    """List the input rows that were left out or renamed, and count them.

    With none, no file is made, and an earlier list is emptied.
    """
    rows = [
        (left.file, row, left.kind, name, left.reason, "renamed" if left.kept else "left out")
        for left in study.left_out
        for row, name in zip(left.rows, left.ids, strict=True)
    ]
    if rows or path.is_file():
        table = pl.DataFrame(rows, schema=["file", "row", "kind", "id", "reason", "action"], orient="row")
        write_whole(path, csv_text(table.sort("file", "row")), study.inputs)
    return len(rows)
