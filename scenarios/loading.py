"""From a study file to a `Study`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from scenarios.demand.days import read_days, training_xy
from scenarios.description import cautions
from scenarios.districts import District, read_districts
from scenarios.findings import Findings
from scenarios.lines.generation import generate_lines
from scenarios.lines.gtfs import feed_lines, stops_of
from scenarios.lines.routes import read_routes
from scenarios.lines.rules import warn_without_connections
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.table import read_lines
from scenarios.maps.assembly import read_network
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.reading import read_settings
from scenarios.study import Line, Study
from scenarios.tables.feed import Feed


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a study, after overrides of the form `section.key=value`."""
    path = Path(path)
    findings = Findings(path.parent, inputs=[path])
    settings = read_settings(path, overrides, findings)
    findings.encoding = settings.encoding
    network, lines = _network_and_lines(settings, findings)
    days = read_days(settings, network, findings)
    study = Study(settings, network, lines, days.train, days.test)
    if not lines:
        study = replace(study, lines=_generated(study, findings))
    if not network.hubs and network.depot is None:
        study = replace(study, network=replace(network, depot=_nearest_all_ends(study)))
    if study.shape.several_hubs:
        warn_without_connections(study.lines, network, findings)
    for line in study.lines:
        stop_offsets_s(study, line)
        stop_offsets_s(study, line, transit=True)
    districts = _districts(settings, network, findings)
    study = replace(
        study,
        districts=districts,
        inputs=tuple(findings.inputs),
        facts=tuple(findings.facts),
        left_out=tuple(findings.left_out),
    )
    return replace(study, notes=(*findings.notes, *cautions(study)))


def _network_and_lines(settings: Settings, findings: Findings) -> tuple[Network, tuple[Line, ...]]:
    """The network, and the lines if they are given."""
    riders_xy = partial(training_xy, settings, findings)
    if settings.lines.gtfs is None:
        network = read_network(settings, findings, riders_xy)
        return network, () if settings.lines.file is None else read_lines(settings, network, findings)
    feed = Feed.open(findings.path(settings.lines.gtfs), findings)
    routes = read_routes(feed, settings.lines.routes)
    network = read_network(settings, findings, riders_xy, feed, stops_of(routes))
    return network, feed_lines(routes, settings, network, findings)


def _generated(study: Study, findings: Findings) -> tuple[Line, ...]:
    chosen, lines = study.settings.lines, generate_lines(study)
    if len(lines) < chosen.count:
        findings.warn(
            f"The stations give only {len(lines)} distinct lines, not the {chosen.count} of lines.count."
        )
    lines = lines[: chosen.limit]
    findings.understand(
        "Lines", f"{len(lines):,} generated from the training days, by {chosen.quality} quality"
    )
    return lines


def _nearest_all_ends(study: Study) -> int:
    xy = study.network.station_xy
    ends = xy[[line.stops[end] for line in study.lines for end in (0, -1)]]
    return int(distances_m(xy, ends).sum(axis=1).argmin())


def _districts(settings: Settings, network: Network, findings: Findings) -> tuple[District, ...]:
    if settings.measures.districts is None:
        return ()
    return read_districts(
        findings.path(settings.measures.districts), network, settings.measures.district_name, findings
    )
