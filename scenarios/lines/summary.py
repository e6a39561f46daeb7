"""The study's lines in figures, for `mind check`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.day import Day
from scenarios.feeds.speeds import legs_s
from scenarios.findings import Fact, some
from scenarios.lines.coverage import can_carry
from scenarios.lines.directions import is_loop
from scenarios.lines.running_times import stop_offsets_s
from scenarios.service.line import Line
from scenarios.study import Study

MOST_REQUESTS = 5000  # with more training requests, an even sample stands for them


@dataclass(frozen=True)
class LineSummary:
    """One line. `map_s` is its driving and dwelling by the map, and `trips` counts its trips today."""

    id: str
    name: str | None
    first_stop: str
    last_stop: str
    loop: bool
    stops: int
    checkpoints: int
    timetable_s: int
    map_s: int
    opposite: str | None
    trips: int | None


def summarise_lines(
    study: Study, lines: Sequence[Line], trips: Counter[int] | None = None
) -> list[LineSummary]:
    """A summary of each line, with its `trips` by position where it has a published timetable."""
    names = study.network.station_names
    return [
        LineSummary(
            line.id,
            line.name,
            names[line.stops[0]],
            names[line.stops[-1]],
            is_loop(line, study.network, study.settings.service),
            len(line.stops),
            sum(line.checkpoint),
            int((line.times_s or stop_offsets_s(study, line))[-1]),
            int(study.hop_s[line.stops[:-1], line.stops[1:]].sum()),
            line.opposite,
            None if trips is None else trips[number],
        )
        for number, line in enumerate(lines)
    ]


def line_facts(study: Study) -> Iterator[Fact]:
    """How given running times compare with the map's, and what share of the requests the lines can carry."""
    day = Day.join(study.train, "training")
    day = day.take(np.arange(0, len(day), -(-len(day) // MOST_REQUESTS)))
    if study.today is not None and study.today.trips:
        yield Fact(
            "Today", _against_the_map(study, [study.today.lines[trip.line] for trip in study.today.trips])
        )
    if study.today is not None and study.today.lines and not study.keeps_todays_trips:
        share = can_carry(study, study.today.lines, day, deviating=False).mean()
        yield Fact("Today", f"its routes can carry at most {share:.0%} of the training requests")
    if not study.keeps_todays_trips and (timed := [line for line in study.lines if line.times_s]):
        yield Fact("Lines", _against_the_map(study, timed))
    fixed, deviating = (can_carry(study, study.lines, day, deviating=way).mean() for way in (False, True))
    yield Fact(
        "Lines",
        f"they pass near enough to carry {fixed:.0%} of the training requests as fixed routes, and "
        f"{deviating:.0%} with deviations; times, seats and the fleet will lower both",
    )


def hurried_lines(study: Study) -> Iterator[str]:
    """A warning if a line's own times cannot be kept on the map. Only today's own trips may beat it."""
    todays = {(line.stops, line.times_s) for line in study.today.lines} if study.today else set()
    planned = set() if study.keeps_todays_trips else {line for line in study.lines if not line.departures_s}
    lines = (*study.lines, *(part.line for service in study.alternatives for part in service.lines))
    short_s = {}
    for line in lines:
        if line.times_s and (line in planned or (line.stops, line.times_s) not in todays):
            given_s, map_s = legs_s(line, study.network, study.settings.service.dwell_s)
            short_s[line.id] = int((map_s - given_s).max())
    if hurried := [f"{name} (by {seconds:,} s)" for name, seconds in short_s.items() if seconds > 0]:
        given = "the feed" if study.settings.lines.gtfs else "time_s"
        yield (
            f"On some legs of {some(hurried)}, {given} allows less than the map needs with a dwell at every "
            "stop. They are retimed, with no time to deviate. To choose the times, set time_s in a table."
        )


def _against_the_map(study: Study, runs: Sequence[Line]) -> str:
    legs = {line: legs_s(line, study.network, study.settings.service.dwell_s) for line in set(runs)}
    given_s, map_s = np.hstack([legs[line] for line in runs])
    slower = int((map_s > given_s).sum())
    spare_s = np.maximum(given_s - map_s, 0).sum()
    return (
        f"the timetable allows {given_s.sum() / max(map_s.sum(), 1):.2f} times what the map needs, with a "
        f"dwell at every stop, and {spare_s / max(given_s.sum(), 1):.0%} of it is spare"
    ) + (f"; on {slower:,} of {len(given_s):,} legs the map is slower" if slower else "")
