"""What `mind check` and `mind lines` print."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from rich.console import RenderableType

from planner.model import Timetable
from reports.terminal.console import answer, table
from scenarios import InputError, Line, Study, describe, generate_lines
from scenarios.files import holds_other, refuse_input, write_whole
from scenarios.findings import counted
from scenarios.lines import LineSummary, lines_text, summarise_lines
from scenarios.maps import companion_of
from scenarios.writing import stations_text, write_left_out

MOST_LISTED = 40  # lines on a terminal


def check_study(study: Study, left_out: Path | None, as_json: bool) -> None:
    """Print what was understood of a study, and write the rows that were left out to `left_out`."""
    description = describe(study)
    timetable = Timetable(study)
    required = int(timetable.required.sum())
    trips = counted(len(timetable.trips), "candidate trip") + (f", {required} required" if required else "")
    facts = [*((fact.topic, fact.text) for fact in description.facts), ("Trips", trips)]
    parts: list[RenderableType] = [table(("", ""), facts, text_columns=2)]
    parts += _listed("Today's line", description.todays_lines) + _listed("Line", description.line_summaries)
    if description.left_out:
        rows = [(count.reason, f"{count.rows:,}") for count in description.left_out]
        parts += ["", table(("Left out", "rows"), rows)]
    if left_out is not None and write_left_out(study, left_out):
        parts.append(f"{left_out} lists the rows that were left out or renamed.")
    elif description.left_out:
        parts.append("--left-out FILE lists them.")
    parts += [f"Note: {warning}" for warning in description.warnings]
    answer(as_json, asdict(description) | {"candidate_trips": len(timetable.trips)}, *parts)


def _listed(heading: str, lines: Sequence[LineSummary]) -> list[RenderableType]:
    """A table of the first few lines, without the columns that none of them fills."""
    shown = lines[:MOST_LISTED]
    texts = {
        heading: [line.id for line in shown],
        "name": [line.name or "" for line in shown],
        "runs": [
            f"loop from {line.first_stop}" if line.loop else f"{line.first_stop} to {line.last_stop}"
            for line in shown
        ],
        "opposite": [line.opposite or "" for line in shown],
    }
    figures = {
        "trips": [str(line.trips or "") for line in shown],
        "stops": [str(line.stops) for line in shown],
        "minutes": [f"{line.timetable_s / 60:.0f}" for line in shown],
        "by map": [f"{line.map_s / 60:.0f}" for line in shown],
    }
    filled = {name: cells for name, cells in (texts | figures).items() if any(cells)}
    listed = table(list(filled), zip(*filled.values(), strict=True), text_columns=len(filled.keys() & texts))
    more = [f"--json lists all {len(lines):,}."] if len(lines) > len(shown) else []
    return ["", listed, *more] if lines else []


def lines_to_publish(study: Study) -> tuple[Line, ...]:
    """What `mind lines` writes: the lines of `lines.gtfs` if that is set, and else generated ones."""
    return study.lines if study.settings.lines.gtfs is not None else generate_lines(study)


def publish_lines(study: Study, lines: tuple[Line, ...], path: Path, overwrite: bool, as_json: bool) -> None:
    """Write lines as a table, and list them. Stations that no table lists are written too."""
    texts = {path: lines_text(study, lines)}
    settings = study.settings
    from_feed = settings.lines.gtfs is not None and lines == study.lines
    source = f"the lines of {settings.lines.gtfs}" if from_feed else "generated lines"
    advice = [f"Wrote {path}, with {source}. Name it in lines.file to plan on these lines."]
    if settings.today is not None and not from_feed:
        advice.append("To write today's routes instead, name their feed in lines.gtfs.")
    feed_stops = settings.lines.gtfs is not None and settings.network.matrix is None
    if (settings.network.generates_stations or feed_stops) and not path.is_dir():
        texts[stations := companion_of(path)] = stations_text(study)
        advice.append(f"Wrote their stations to {stations}. Name it in network.stations to keep them so.")
    for file, text in texts.items():
        refuse_input(file, study.inputs)
        if not overwrite and file.is_file() and holds_other(file, text):
            cause = "it already holds something else, which may be your edits"
            raise InputError(file, cause, "Choose another --out, or add --overwrite")
    for file, text in texts.items():
        write_whole(file, text)
    ids = study.network.station_ids
    summaries = summarise_lines(study, lines)
    value = [
        {"id": line.id, "stops": [ids[stop] for stop in line.stops], "duration_s": summary.timetable_s}
        for line, summary in zip(lines, summaries, strict=True)
    ]
    rows = [
        (line.id, line.first_stop, line.last_stop, str(line.stops), f"{line.timetable_s / 60:.0f}")
        for line in summaries
    ]
    answer(
        as_json,
        {"file": str(path), "lines": value},
        table(("line", "from", "to", "stops", "minutes"), rows, text_columns=3),
        *advice,
    )
