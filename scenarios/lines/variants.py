"""A feed's route as lines of a network: its main variants, each with its most usual running times."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.feeds.calendar import ServiceCalendar, read_frequencies
from scenarios.feeds.placing import FeedLines
from scenarios.feeds.trips import FeedTrip
from scenarios.service.line import Line
from scenarios.tables.feed import Feed


@dataclass(frozen=True)
class VariantParameters:
    """When a variant of a route adds too little to one that runs more often. Shared stops count in order."""

    rare_share: float = 1 / 3  # it runs less than this share as often,
    similar_share: float = 0.7  # and the other has this share of its stops;
    twin_share: float = 0.85  # or else each has this share of the other's stops


@dataclass(frozen=True)
class Variants:
    """A route's main variants, the most often run first, and how many others were passed over."""

    main: list[Line]
    passed_over: int


def times_run(feed: Feed, trips: Sequence[FeedTrip]) -> dict[str, int]:
    """How often each trip runs, counting its dates and its repeats in `frequencies.txt`; at least once."""
    dated = feed.has("calendar.txt") or feed.has("calendar_dates.txt")
    dates = ServiceCalendar.read(feed, trips).dates if dated else {}
    days = Counter(name for names in dates.values() for name in names)
    repeats = read_frequencies(feed, trips)
    return {trip.id: max(days[trip.service], 1) * len(repeats.get(trip.id, [0])) for trip in trips}


def main_variants(trips: Sequence[FeedTrip], placed: FeedLines, runs: Mapping[str, int]) -> Variants:
    """The variants of the route that these trips belong to. `runs` is as from `times_run`."""
    timetables: dict[tuple[int, ...], Counter[Line]] = defaultdict(Counter)
    for trip in trips:
        timed = placed.run(trip) if trip.timed and trip.arrival_s[-1] != trip.departure_s[0] else None
        if line := timed.line if timed else placed.line(trip):
            timetables[_all_stops(line)][line] += runs[trip.id]
    main: dict[Line, int] = {}
    for lines in sorted(timetables.values(), key=lambda lines: -lines.total()):
        line = max(lines, key=lambda line: (line.times_s is not None, lines[line]))
        if not any(_adds_little(line, kept, lines.total() / often) for kept, often in main.items()):
            main[line] = lines.total()
    return Variants(list(main), len(timetables) - len(main))


def _all_stops(line: Line) -> tuple[int, ...]:
    """The line's stops with those on request, since variants differ in which of them are always made."""
    stops = list(line.stops)
    for asked in reversed(line.on_request):
        if asked.kind == "stop":
            stops.insert(asked.after + 1, asked.station)
    return tuple(stops)


def _adds_little(line: Line, main: Line, relative_runs: float) -> bool:
    """The stops that the two share in order are their longest common subsequence."""
    tuning = VariantParameters()
    stops = _all_stops(line)
    main_stops = _all_stops(main)
    common = np.zeros(len(main_stops) + 1, dtype=np.int64)
    for stop in stops:
        common[1:] = np.maximum.accumulate(np.maximum(common[1:], common[:-1] + np.equal(main_stops, stop)))
    rare = relative_runs < tuning.rare_share and common[-1] >= tuning.similar_share * len(stops)
    return bool(rare or common[-1] >= tuning.twin_share * max(len(stops), len(main_stops)))
