"""From a study file to a `Study`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from scenarios.demand import study_districts
from scenarios.demand.days import read_days, training_xy
from scenarios.description import cautions
from scenarios.errors import InputError
from scenarios.feeds.day import FeedDay, read_day
from scenarios.feeds.defaults import gives_lines, with_defaults, with_todays_defaults, without_defaults
from scenarios.feeds.joining import JoinedFeed
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.placing import FeedLines
from scenarios.feeds.speeds import beats_map_share, fitted_speed_factor, takes_fitted_speeds
from scenarios.feeds.today import place_day, read_today
from scenarios.feeds.trips import read_trips, stops_of
from scenarios.feeds.unmodelled import feed_cautions
from scenarios.findings import Findings
from scenarios.lines.directions import first_lines
from scenarios.lines.generation import generate_lines
from scenarios.lines.gtfs import feed_lines
from scenarios.lines.names import with_names
from scenarios.lines.rules import warn_without_connections
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.table import read_lines
from scenarios.maps.assembly import read_network
from scenarios.maps.connecting import slowed
from scenarios.maps.stop_orders import FeedTrips
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.service.reading import with_alternatives
from scenarios.service.today import Today
from scenarios.settings import Settings
from scenarios.settings.reading import read_settings
from scenarios.study import Study
from scenarios.tables.feed import Feed

_as_read_earlier: WeakKeyDictionary[Study, Study] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Supply:
    """What a study has before its riders: the network, any given lines, and today's service."""

    network: Network
    lines: tuple[Line, ...]
    today: Today | None


def load_study(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and validate a study.

    Args:
        path: The study file. The files that it names are found from its folder.
        overrides: Changes to it, each of the form `section.key=value`.

    Returns:
        The study. Its settings include the defaults that follow from today's feed.

    Raises:
        InputError: If a setting or a file is wrong.
    """
    path = Path(path)
    findings = Findings(path.parent, inputs=[path])
    return _read(read_settings(path, overrides, findings), findings)


def under_earlier_rules(study: Study) -> Study:
    """The study as release 0.1.0 read its files, so that the plans which that saved still fit.

    Stops on request are then ordinary stops, every timepoint is a checkpoint, speeds are not fitted, and
    routes, dates, trips and roads are chosen as they were. `Findings.earlier_rules` tells the readers so.
    """
    if study.earlier_rules:
        return study
    if study not in _as_read_earlier:
        earlier = replace(study, earlier_rules=True)
        settings = study.settings
        if study.inputs and any((settings.today, settings.lines.gtfs, settings.network.roads)):
            path = study.inputs[0]
            settings = without_defaults(settings, study.today.defaults if study.today else ())
            again = _read(settings, Findings(path.parent, inputs=[path], earlier_rules=True))
            # Where nothing differs, whatever a program has changed in the study stays.
            if again.today is not None or again.fingerprint != study.fingerprint:
                earlier = again
        _as_read_earlier[study] = earlier
    return _as_read_earlier[study]


def _read(settings: Settings, findings: Findings) -> Study:
    findings.encoding = settings.encoding
    day = None
    if settings.today is not None:
        day = read_day(Feed.open(findings.path(settings.today.gtfs), findings), settings.today, settings)
    supply = _supply(with_defaults(settings, day.hours) if day else settings, day, findings)
    network = supply.network
    lines = supply.lines
    today = supply.today
    if day is not None and today is not None:
        lines = lines if gives_lines(settings, findings.earlier_rules) else today.lines
        settings, today = with_todays_defaults(settings, day, today, findings)

    days = read_days(settings, network, findings, today)
    study = Study(
        settings,
        network,
        lines,
        days.train,
        days.test,
        today=today,
        counts=days.counts,
        earlier_rules=findings.earlier_rules,
    )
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
    districts = study_districts(settings, network, findings)
    study = replace(
        study,
        districts=districts,
        inputs=tuple(findings.inputs),
        facts=tuple(findings.facts),
        left_out=tuple(findings.left_out),
    )
    return replace(study, notes=(*findings.notes, *cautions(study)))


def _supply(settings: Settings, day: FeedDay | None, findings: Findings) -> _Supply:
    """The feeds' stops are among the network's stations, and today's feed may set its speeds."""
    feed = None
    stops = set[str]()
    renamed = dict[str, str]()
    timetables = []
    if day is not None:
        feed = day.feed
        stops = day.stops
        timetables.append(FeedTrips(day.feed, [dated.trip for dated in day.trips], renamed))
    lines_feed = None
    if settings.lines.gtfs is not None:
        feed = lines_feed = Feed.open(findings.path(settings.lines.gtfs), findings)
        routes, trips = read_trips(feed, settings.lines.routes, "lines.routes")
        if day is not None and not day.feed.path.samefile(feed.path):
            feed = JoinedFeed.of(lines_feed, day.feed)
            renamed |= feed.added
        stops = stops_of(trips) | {renamed.get(stop, stop) for stop in stops}
        timetables.append(FeedTrips(lines_feed, trips))
    # With today's feed, stations are placed at the map's own speeds, so that a fitted factor and the same
    # one written in the study give the same drives.
    slows_later = day is not None and not findings.earlier_rules
    at_first = with_defaults(settings, {"network.speed_factor": 1.0}) if slows_later else settings
    riders_xy = partial(training_xy, settings, findings)
    network = read_network(at_first, findings, riders_xy, feed, stops, timetables)

    today = None
    if day is not None:
        network, today = _today(day, FeedLayout(day.feed, network, renamed), settings)
    lines = tuple[Line, ...]()
    if settings.lines.file is not None:
        lines = read_lines(settings, network, findings)
    if lines_feed is not None:
        placed = FeedLines(FeedLayout(lines_feed, network), settings.service.capacity)
        lines = feed_lines(routes, trips, placed, settings)
    return _Supply(network, lines, today)


def _today(day: FeedDay, layout: FeedLayout, settings: Settings) -> tuple[Network, Today]:
    """The network at the speeds that the study sets or the feed implies, and today's service on it."""
    findings = day.feed.findings
    network = layout.network
    dwell_s = settings.service.dwell_s
    placed = place_day(day, FeedLines(layout, settings.service.capacity))
    factor = None
    if not findings.earlier_rules:
        if placed.trips and takes_fitted_speeds(settings, network):
            factor = fitted_speed_factor([trip.run for trip in placed.trips], network, dwell_s)
        network = slowed(network, factor or settings.network.speed_factor)
    today = read_today(placed, network, settings)
    for caution in feed_cautions(placed, settings):
        findings.warn(caution)
    share = beats_map_share([today.lines[trip.line] for trip in today.trips], network, dwell_s)
    return network, replace(today, fitted_speed_factor=factor, beats_map_share=share)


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
