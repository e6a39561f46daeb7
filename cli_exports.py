"""The commands of `mind export`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cli_arguments import Json, Out, OutFile, PlanFile, Source, StudyFile, command

if TYPE_CHECKING:
    from planner import Plan
    from scenarios import Study

export = typer.Typer(
    no_args_is_help=True, help="Write a plan for trip planners, GIS, riders or drivers, or the requests."
)


@contextmanager
def planned_study(source: Source, plan_file: Path) -> Iterator[tuple["Study", "Plan"]]:
    """A study with a saved plan among its inputs. Afterwards, warn of what has changed since it was made."""
    from planner import load_plan
    from planner.plans import changed_settings, map_notes
    from reports.terminal.console import warn

    study = source.load()
    plan = load_plan(plan_file)
    yield replace(study, inputs=(*study.inputs, plan_file)), plan
    warn((*changed_settings(plan, study), *map_notes(plan, study)))


@command(export)
def gtfs(source: StudyFile, plan_file: PlanFile, out: OutFile, as_json: Json = False) -> None:
    """Write the design as a GTFS feed with Flex."""
    from reports import export_gtfs
    from reports.terminal.console import answer, warn

    with planned_study(source, plan_file) as (study, plan):
        warn(export_gtfs(study, plan, out, study.inputs))
    answer(as_json, {"gtfs": str(out)}, f"Wrote {out}.")


@command(export)
def geojson(source: StudyFile, plan_file: PlanFile, out: OutFile, as_json: Json = False) -> None:
    """Write the design's lines, stops, corridors and zones as GeoJSON, which can be read back as lines."""
    from reports import export_geojson
    from reports.terminal.console import answer

    with planned_study(source, plan_file) as (study, plan):
        export_geojson(study, plan, out, study.inputs)
    answer(as_json, {"geojson": str(out)}, f"Wrote {out}.")


@command(export)
def timetables(source: StudyFile, plan_file: PlanFile, out: OutFile, as_json: Json = False) -> None:
    """Write an HTML file for riders, with a printable page for each route and zone."""
    from reports import export_timetables
    from reports.terminal.console import answer, warn

    with planned_study(source, plan_file) as (study, plan):
        warn(export_timetables(study, plan, out, study.inputs))
    answer(as_json, {"timetables": str(out)}, f"Wrote {out}. Open it in a browser to read or print it.")


@command(export)
def shifts(source: StudyFile, plan_file: PlanFile, out: OutFile, as_json: Json = False) -> None:
    """Write an HTML file for drivers, with a printable sheet for each shift, and count the drivers."""
    from reports import export_shifts
    from reports.terminal.console import answer, warn
    from scenarios.findings import counted

    with planned_study(source, plan_file) as (study, plan):
        roster = export_shifts(study, plan, out, study.inputs)
        warn(roster.notes)
    answer(as_json, roster, f"The plan needs {counted(roster.drivers, 'driver')} a day. Wrote {out}.")


@command(export)
def requests(source: StudyFile, out: Out, as_json: Json = False) -> None:
    """Write each day's requests as a table, with a study file that reads them back."""
    from reports.output.folders import STUDY_FILE
    from reports.output.requests import write_requests
    from reports.terminal.console import answer
    from scenarios.findings import counted

    tables = write_requests(source.load(), source.path, source.overrides, out)
    written = {"study": str(out / STUDY_FILE), "requests": [str(out / name) for name in tables]}
    answer(
        as_json, written, f"Wrote {counted(len(tables), 'day')} of requests. {out / STUDY_FILE} reads them."
    )
