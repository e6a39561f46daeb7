"""`mind export requests`: a study's days as tables, and a study that reads them back."""

from collections.abc import Sequence
from pathlib import Path

import tomlkit

from reports.output import reuse
from reports.output.folders import STUDY_FILE, prepared_folder
from scenarios import Study
from scenarios.demand import request_tables
from scenarios.files import holds_other, write_whole
from scenarios.settings import clock_text
from scenarios.writing import copied_study_text

# The tables are already read, filtered, scaled and split, so only these keys of `[demand]` still apply.
_STILL_APPLY = ("walk_from", "max_snap_m")


def write_requests(study: Study, source: Path, overrides: Sequence[str], folder: Path) -> list[str]:
    """Write a table for each day and a study file. Earlier files that differ are set aside.

    Returns:
        The tables' names, from `folder`.
    """
    tables = request_tables(study)
    texts = tables | {STUDY_FILE: _study_text(study, source, overrides, folder / STUDY_FILE)}
    with prepared_folder(study, folder, "export", list(texts)):
        for days in (folder / "train", folder / "test"):
            there = {path.relative_to(folder).as_posix(): path for path in days.glob("*")}
            if any(name not in tables or holds_other(path, tables[name]) for name, path in there.items()):
                reuse.set_aside_and_tell(days)
        if holds_other(folder / STUDY_FILE, texts[STUDY_FILE]):
            reuse.set_aside_and_tell(folder / STUDY_FILE)
        for name, text in texts.items():
            write_whole(folder / name, text, study.inputs)
    return list(tables)


def _study_text(study: Study, source: Path, overrides: Sequence[str], target: Path) -> str:
    document = tomlkit.parse(copied_study_text(source, overrides, target))
    demand = study.settings.demand
    table: dict[str, object] = {"train": "train/*.csv"}
    if study.test:
        table["test"] = "test/*.csv"
    table |= {"start": clock_text(demand.start), "end": clock_text(demand.end)}
    table |= demand.model_dump(include=set(_STILL_APPLY), exclude_defaults=True)
    if demand.weights:
        table["weights"] = {day.name: day.weight for day in study.train}
    document["name"] = study.settings.title  # which says so if the requests are synthetic
    document["demand"] = table
    return tomlkit.dumps(document)
