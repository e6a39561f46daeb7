"""From a study file to a `Study`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from scenarios.demand.days import read_days, training_xy
from scenarios.description import cautions
from scenarios.districts import District, read_districts
from scenarios.errors import InputError
from scenarios.feeds.joining import JoinedFeed
from scenarios.feeds.placing import FeedOnMap
from scenarios.feeds.today import read_today, trips_of_the_day
from scenarios.feeds.trips import read_trips, stops_of
from scenarios.findings import Findings
from scenarios.lines.directions import first_lines
from scenarios.lines.generation import generate_lines
from scenarios.lines.gtfs import feed_lines
from scenarios.lines.names import with_names
from scenarios.lines.rules import warn_without_connections
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.table import read_lines
from scenarios.maps.assembly import read_network
from scenarios.maps.stop_orders import FeedTrips
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.service.reading import with_alternatives
from scenarios.service.today import Today
from scenarios.settings import Settings
from scenarios.settings.reading import gives_lines, read_settings
from scenarios.study import Study
from scenarios.tables.feed import Feed


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a study, after overrides of the form `section.key=value`."""
    path = Path(path)
    findings = Findings(path.parent, inputs=[path])
    settings = read_settings(path, overrides, findings)
    findings.encoding = settings.encoding
    settings, network, lines, today = _network_and_lines(settings, findings)
    if today is not None and not gives_lines(settings):
        settings = _with_todays_defaults(settings, today)
        lines = today.lines
    days = read_days(settings, network, findings, today)
    study = Study(settings, network, lines, days.train, days.test, today=today, counts=days.counts)
    if not lines and settings.lines.file is None:
        study = replace(study, lines=_generated(study, findings))
    if settings.service.pattern == "point-to-point" and network.depot is None:
        study = replace(study, network=replace(network, depot=_nearest_all_ends(study)))
    if study.shape.several_hubs and not study.keeps_todays_trips:
        warn_without_connections(study.lines, network, findings)
    for line in (line for line in study.lines if line.times_s is None):
        stop_offsets_s(study, line)
        stop_offsets_s(study, line, transit=True)
    study = with_alternatives(study, findings)
    districts = _districts(settings, network, findings)
    study = replace(
        study,
        districts=districts,
        inputs=tuple(findings.inputs),
        facts=tuple(findings.facts),
        left_out=tuple(findings.left_out),
    )
    return replace(study, notes=(*findings.notes, *cautions(study)))


def _network_and_lines(
    settings: Settings, findings: Findings
) -> tuple[Settings, Network, tuple[Line, ...], Today | None]:
    """The network, with the feeds' stops among its stations; any given lines; and today's trips.

    The settings come first, since today's feed may give the study its hours.
    """
    todays_feed = lines_feed = None
    stops = set[str]()
    renamed = dict[str, str]()
    timetables = []
    if settings.today is not None:
        todays_feed = Feed.open(findings.path(settings.today.gtfs), findings)
        date, dated, settings = trips_of_the_day(todays_feed, settings.today, settings)
        timetables.append(FeedTrips(todays_feed, [one.trip for one in dated], renamed))
        stops = stops_of(timetables[0].trips)
    feed = todays_feed
    if settings.lines.gtfs is not None:
        feed = lines_feed = Feed.open(findings.path(settings.lines.gtfs), findings)
        routes, trips = read_trips(feed, settings.lines.routes, "lines.routes")
        if todays_feed is not None and not todays_feed.path.samefile(feed.path):
            feed = JoinedFeed.of(lines_feed, todays_feed)
            renamed |= feed.added
        stops = stops_of(trips) | {renamed.get(stop, stop) for stop in stops}
        timetables.append(FeedTrips(lines_feed, trips))
    riders_xy = partial(training_xy, settings, findings)
    network = read_network(settings, findings, riders_xy, feed, stops, timetables)
    lines = tuple[Line, ...]()
    today = None
    capacity = settings.service.capacity
    if settings.lines.file is not None:
        lines = read_lines(settings, network, findings)
    if lines_feed is not None:
        lines = feed_lines(routes, trips, FeedOnMap(lines_feed, network, capacity), settings)
    if todays_feed is not None:
        today = read_today(date, dated, FeedOnMap(todays_feed, network, capacity, renamed), settings)
    return settings, network, lines, today


def _with_todays_defaults(settings: Settings, today: Today) -> Settings:
    """Today's trips keep today's vehicles and all their stops, unless the study says otherwise."""
    service = settings.service
    defaults = {"fleet": today.vehicles, "stops": "all"}
    unset = {key: value for key, value in defaults.items() if key not in service.model_fields_set}
    return settings.model_copy(update={"service": service.model_copy(update=unset)})


def _generated(study: Study, findings: Findings) -> tuple[Line, ...]:
    chosen = study.settings.lines
    lines = generate_lines(study)
    radial = study.settings.service.pattern == "network"
    if not lines:
        remedy = "Give lines in lines.file, list more stations, or check that the trips lie on the map"
        raise InputError("[lines]", "no line can be generated between the training requests", remedy)
    distinct = len({frozenset((line.id, line.opposite)) for line in lines})
    if distinct < chosen.count and (not radial or "count" in chosen.model_fields_set):
        findings.warn(
            f"The stations give only {distinct} distinct lines, not the {chosen.count} of lines.count."
        )
    lines = with_names(first_lines(lines, chosen.limit), study.network)
    how = "as loops and two-way lines that meet" if radial else f"by {chosen.quality} quality"
    findings.understand("Lines", f"{len(lines):,} generated from the training days, {how}")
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
