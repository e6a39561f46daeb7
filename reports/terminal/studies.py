"""What `mind check` and `mind lines` print."""

from dataclasses import asdict, replace
from pathlib import Path

from rich.console import RenderableType

from planner.model.timetable import Timetable
from reports.terminal.console import answer, table
from scenarios import InputError, Line, Study, describe
from scenarios.files.output import holds_other, refuse_input, write_whole
from scenarios.findings import counted
from scenarios.lines.table import lines_text
from scenarios.maps.stations import companion_of
from scenarios.writing import stations_text, write_left_out


def check_study(study: Study, left_out: Path | None, as_json: bool) -> None:
    description, timetable = describe(study), Timetable(study)
    required = int(timetable.required.sum())
    trips = counted(len(timetable.trips), "candidate trip") + (f", {required} required" if required else "")
    facts = [*((fact.topic, fact.text) for fact in description.facts), ("Trips", trips)]
    parts: list[RenderableType] = [table(("", ""), facts, text_columns=2)]
    if description.left_out:
        rows = [(count.reason, f"{count.rows:,}") for count in description.left_out]
        parts += ["", table(("Left out", "rows"), rows)]
    if left_out is not None and write_left_out(study, left_out):
        parts.append(f"{left_out} lists the rows that were left out or renamed.")
    elif description.left_out:
        parts.append("--left-out FILE lists them.")
    parts += [f"Note: {warning}" for warning in description.warnings]
    answer(as_json, asdict(description) | {"candidate_trips": len(timetable.trips)}, *parts)


def publish_lines(study: Study, lines: tuple[Line, ...], path: Path, overwrite: bool, as_json: bool) -> None:
    """Stations that no table lists are written too, since the lines name them."""
    texts = {path: lines_text(study, lines)}
    advice = [f"Wrote {path}. Name it in lines.file to plan on these lines."]
    if study.settings.network.generates_stations and not path.is_dir():
        texts[stations := companion_of(path)] = stations_text(study)
        advice.append(f"Wrote their stations to {stations}. Name it in network.stations to keep them so.")
    for file, text in texts.items():
        refuse_input(file, study.inputs)
        if not overwrite and file.is_file() and holds_other(file, text):
            cause = "it already holds something else, which may be your edits"
            raise InputError(file, cause, "Choose another --out, or add --overwrite")
    for file, text in texts.items():
        write_whole(file, text)
    ids, names = study.network.station_ids, study.network.station_names
    timed_lines = Timetable(replace(study, lines=lines)).timed_lines
    value = [
        {"id": one.line.id, "stops": [ids[stop] for stop in one.stops], "duration_s": one.duration_s}
        for one in timed_lines
    ]
    rows = [
        (
            one.line.id,
            names[one.stops[0]],
            names[one.stops[-1]],
            str(len(one.stops)),
            f"{one.duration_s / 60:.0f}",
        )
        for one in timed_lines
    ]
    answer(
        as_json,
        {"file": str(path), "lines": value},
        table(("line", "from", "to", "stops", "minutes"), rows, text_columns=3),
        *advice,
    )
