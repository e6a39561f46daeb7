"""Writing out parts of a study: its file, its stations, and the rows that were left out."""

import glob
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import shapely

from scenarios.files.output import write_whole
from scenarios.findings import portable
from scenarios.lines import lines_text
from scenarios.maps.saved_kerbs import kerb_columns
from scenarios.service import USUAL_TYPE, Zone
from scenarios.service.modes import READY_MADE
from scenarios.settings import clock_text
from scenarios.settings.reading import apply_overrides, study_text, validate_settings
from scenarios.spreadsheet import csv_text
from scenarios.study import Study

STUDY_FILE = "study.toml"
LINES_FILE = "lines.csv"
STATIONS_FILE = "stations.csv"
AREA_DIGITS = 6  # of a degree, in a zone's outline
PATTERN_KEYS = ("demand.train", "demand.test")  # in which a folder's [ or * would not be itself
PATH_KEYS = (
    *PATTERN_KEYS,
    *(f"network.{key}" for key in ("roads", "nodes", "edges", "matrix", "stations", "area")),
    *(f"demand.{key}" for key in ("file", "synthetic.zones", "synthetic.flows")),
    "lines.file",
    "lines.gtfs",
    "today.gtfs",
    "today.counts",
    "handouts.words",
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
    for table, key in _path_tables(document):
        name = key.rpartition(".")[2]
        if name in table and not (path := portable(str(table[name]))).is_absolute():
            if key in PATTERN_KEYS and not (folder / path).exists():
                table[name] = (Path(glob.escape(_leading_to(folder, new_folder))) / path).as_posix()
            else:
                table[name] = _leading_to(folder / path, new_folder)
    return tomlkit.dumps(document)


def _path_tables(document: Any) -> Iterator[tuple[Any, str]]:
    """Each key that may hold a path, with the table that it is in."""
    for key in PATH_KEYS:
        table = document
        for section in key.split(".")[:-1]:
            table = table.get(section, {})
        yield table, key
    for section, key in (("zones", "area"), ("alternatives", "lines")):
        yield from ((table, key) for table in document.get(section, {}).values())


def designed_files(
    source: Path, overrides: Sequence[str], folder: Path, study: Study, mode: str
) -> dict[str, str]:
    """The files from which a folder reads back as a study that gives the same service.

    Args:
        source: The study file that the search began with.
        overrides: Those that it was read with.
        folder: Where the files are to go.
        study: The study with the lines and zones found.
        mode: The service that they are for. An alternative needs only a copy of the study file.

    Returns:
        Each file's text, by its name.
    """
    import tomlkit

    text = copied_study_text(source, overrides, folder / STUDY_FILE)
    if mode not in READY_MADE:
        return {STUDY_FILE: text}
    files = {LINES_FILE: lines_text(study, study.lines), STATIONS_FILE: stations_text(study)}
    if study.keeps_todays_trips:
        return files | {STUDY_FILE: text}
    document = tomlkit.parse(text)
    _use_own_lines(document, study)
    if not study.alternatives:
        document.pop("alternatives", None)
        document.pop("zones", None)
        for number, zone in enumerate(study.zones, 1):
            table = _zone_table(study, zone)
            if zone.area is not None:
                table["area"] = f"zone-{number}.geojson"
                files[table["area"]] = _area_text(study, zone)
            document.setdefault("zones", tomlkit.table(is_super_table=True))[zone.name] = table
    return files | {STUDY_FILE: tomlkit.dumps(document)}


def _use_own_lines(document: Any, study: Study) -> None:
    """Point a study file at the lines and the stations beside it."""
    import tomlkit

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


def _zone_table(study: Study, zone: Zone) -> dict[str, Any]:
    shifts = [
        {"start": clock_text(shift.start_s), "end": clock_text(shift.end_s), "vans": shift.vans}
        for shift in zone.shifts
    ]
    table: dict[str, Any] = {}
    if zone.vehicle.name != USUAL_TYPE:
        table["vehicle"] = zone.vehicle.name
    if zone.connects is not None:
        table["connects"] = [study.network.station_ids[station] for station in zone.connects]
    if zone.direct_if_line:
        table["direct_if_line"] = True
    return table | {"shifts": shifts}


def _area_text(study: Study, zone: Zone) -> str:
    area = shapely.transform(zone.area, lambda xy: study.network.to_lonlat(xy).round(AREA_DIGITS))
    feature = {
        "type": "Feature",
        "properties": {"name": zone.name},
        "geometry": shapely.geometry.mapping(area),
    }
    return json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False) + "\n"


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
