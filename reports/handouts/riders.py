"""`mind export timetables`."""

import math
from collections.abc import Iterable
from pathlib import Path

from planner.plans import Plan
from reports.handouts.rendering import render
from reports.handouts.route_map import Basemap
from reports.handouts.route_page import route_page
from reports.handouts.words import riders_words
from reports.handouts.zone_page import zone_page
from reports.published.agencies import rider_notes
from reports.published.service import service_to_publish
from scenarios.files import write_whole
from scenarios.study import Study


def export_timetables(
    study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()
) -> tuple[str, ...]:
    """Write a printable page for riders of each route and each zone, as one HTML file.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        path: The file to write.
        inputs: Files that must not be written over, besides the study's own.

    Returns:
        Notes on what to set before publishing it.
    """
    published = service_to_publish(study, plan)
    words = riders_words(study)
    basemap = Basemap(published.study.network)
    page = render(
        "riders.html",
        published,
        words,
        route_pages=[route_page(published, route, basemap, words) for route in published.routes],
        zone_pages=[zone_page(published, zone, basemap) for zone in published.zones],
        notice_min=math.ceil(study.settings.simulation.min_notice_s / 60),
    )
    write_whole(Path(path), page, (*study.inputs, *inputs, *filter(None, [words.file])))
    return *rider_notes(published), *words.notes
