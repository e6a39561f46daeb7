"""A study in words: what was understood, what was left out, and what to beware of."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from scenarios.day import Day
from scenarios.findings import Fact, counted, some
from scenarios.lines.summary import LineSummary, hurried_lines, line_facts, summarise_lines
from scenarios.settings.base import clock_text
from scenarios.settings.demand import WEEKDAYS
from scenarios.study import Study

OFTEN_TOO_QUICK = 0.4  # of today's timetabled time; at fitted speeds it is about a quarter
TOPICS = (
    "Study",
    "Roads",
    "Stations",
    "Today",
    "Counts",
    "Lines",
    "Columns",
    "Assumed",
    "Demand",
    "Training days",
    "Test days",
    "Service",
)


@dataclass(frozen=True)
class LeftOutCount:
    """How many rows were left out for one reason."""

    reason: str
    rows: int


@dataclass(frozen=True)
class Description:
    """What `mind check` reports.

    Attributes:
        facts: What was understood, by topic.
        warnings: The study's notes.
        left_out: How many rows were left out for each reason.
        stations: How many are in use.
        lines: How many the study has.
        train_requests: The requests of each training day, by its name.
        test_requests: Likewise of each test day.
        line_summaries: The study's lines in figures, unless they are today's.
        todays_lines: Today's lines in figures.
    """

    facts: tuple[Fact, ...]
    warnings: tuple[str, ...]
    left_out: tuple[LeftOutCount, ...]
    stations: int
    lines: int
    train_requests: dict[str, int]
    test_requests: dict[str, int]
    line_summaries: tuple[LineSummary, ...] = ()
    todays_lines: tuple[LineSummary, ...] = ()


def describe(study: Study) -> Description:
    """Put a study into words and figures.

    Args:
        study: As it was loaded.

    Returns:
        What was understood of its files, what was left out, and what its lines can carry.
    """
    lines = summarise_lines(study, study.lines)
    today = study.today
    todays = summarise_lines(study, today.lines, Counter(trip.line for trip in today.trips)) if today else []
    facts = [*study.facts, *_facts(study, lines), *_todays_facts(study), *line_facts(study)]
    facts.sort(key=lambda fact: TOPICS.index(fact.topic))
    return Description(
        tuple(facts),
        study.notes,
        _left_out(study),
        len(study.network.station_ids),
        len(study.lines),
        {day.name: len(day) for day in study.train},
        {day.name: len(day) for day in study.test},
        () if study.keeps_todays_trips else tuple(lines),
        tuple(todays),
    )


def cautions(study: Study) -> Iterator[str]:
    """Warnings about a study that has been read without error."""
    objective = study.settings.objective
    direct_s = np.concatenate([day.direct_s for day in study.train])
    if affected := int((objective.wait * direct_s < objective.detour).sum()):
        yield (
            f"For {counted(affected, 'training request')} a second of waiting costs less than one on board "
            "(objective.wait is below objective.detour over the direct drive). Riders still board as "
            "early as they can, so bounds hold only under that rule, and transit may come out ahead."
        )
    if left_out := _left_out(study):
        reasons = "; ".join(f"{count.reason} ({count.rows:,})" for count in left_out)
        yield f"Some rows were left out: {reasons}."
    if (share := _share_near_stations(study)) < 0.5:
        yield (
            f"Only {share:.0%} of the training requests are within a walk of a station. "
            "Draw network.area around most of the riders and lower network.spacing_m, "
            "list more stations in network.stations, or raise service.max_walk_m."
        )
    yield from hurried_lines(study)
    fleet = study.settings.service.fleet
    if study.today is not None and study.keeps_todays_trips and fleet < study.today.vehicles:
        yield (
            f"Today's trips need {study.today.vehicles} vehicles, and keep them with or without deviations. "
            f"service.fleet = {fleet} holds for vans on demand and for `mind design`."
        )
    if study.today is not None and study.today.beats_map_share > OFTEN_TOO_QUICK:
        yield (
            f"For {study.today.beats_map_share:.0%} of its time, today's timetable is quicker than the map "
            f"with a dwell of {study.settings.service.dwell_s} s at every stop. If buses pass many stops "
            "by, lower service.dwell_s. Otherwise check network.speed_factor and network.speeds_kph."
        )
    yield from _short_allowances(study)
    yield from _quiet_days(study)
    if not study.test:
        yield "There are no test days, so a design can be rehearsed only on the days that it was made for."


def _short_allowances(study: Study) -> Iterator[str]:
    service = study.settings.service
    keys = dict.fromkeys(service.key_in_force("stop_allowance_s", transit=own) for own in (False, True))
    short = [f"service.{key}" for key in keys if getattr(service, key) < service.dwell_s]
    if short and any(line.times_s is None for line in study.lines):
        yield (
            f"A call takes {service.dwell_s} s, which is more than {' or '.join(short)} allows. The "
            "timetable still leaves time for every call, but short legs may have none to spare."
        )


def _quiet_days(study: Study) -> Iterator[str]:
    """Days with under a third of the usual requests, and fewer than chance would explain."""
    demand = study.settings.demand
    days = [day for day in (*study.train, *study.test) if len(day)]
    usual = float(np.median([len(day) for day in days]))
    quiet = [day for day in days if len(day) < min(usual / 3, usual - 3 * usual**0.5)]
    if not quiet or demand.synthetic is not None:
        return
    names = [day.name for day in quiet]
    remedy = "leave their trips out"
    if demand.file is not None:
        weekday = {day.name: WEEKDAYS[date.fromisoformat(day.name).weekday()] for day in days}
        busy = {weekday[day.name] for day in days if day.name not in names}
        if busy != set(weekday.values()):
            remedy = f"set demand.weekdays = {json.dumps([name for name in WEEKDAYS if name in busy])}"
        names = [f"{weekday[name].capitalize()} {name}" for name in names]
    yield (
        f"Some days have only {_span([len(day) for day in quiet])} requests, against a usual {usual:,.0f}: "
        f"{some(names)}. They count like the others. If no service will run on such days, {remedy}."
    )


def _left_out(study: Study) -> tuple[LeftOutCount, ...]:
    rows = Counter[str]()
    for left in (left for left in study.left_out if not left.kept):
        rows[f"{left.kind}: {left.reason}"] += len(left.rows)
    return tuple(LeftOutCount(reason, count) for reason, count in rows.most_common())


def _share_near_stations(study: Study) -> float:
    near = [
        (np.diff(day.origin.walk_start) > 0) & (np.diff(day.destination.walk_start) > 0)
        for day in study.train
    ]
    return float(np.concatenate(near).mean())


def _facts(study: Study, lines: Sequence[LineSummary]) -> Iterator[Fact]:
    network = study.network
    service = study.settings.service
    demand = study.settings.demand
    yield Fact(
        "Study",
        f"{study.settings.title}: {service.pattern}, {clock_text(demand.start)} to {clock_text(demand.end)}",
    )
    bases = [
        network.station_ids[station] for station in (*network.hubs, network.depot) if station is not None
    ]
    role = "depot" if network.depot is not None else "hubs" if len(bases) > 1 else "hub"
    named = f"the {role} among them" if bases == [role] else f"the {role} {some(bases)}"
    yield Fact("Stations", f"{len(network.station_ids):,} in use" + (f", with {named}" if bases else ""))
    stops = [line.stops for line in lines]
    checkpoints = [line.checkpoints for line in lines]
    minutes = [round(line.timetable_s / 60) for line in lines]
    if study.keeps_todays_trips:
        yield Fact(
            "Lines",
            f"today's {len(lines):,}, since there is no [lines]: microtransit deviates from their trips",
        )
    yield Fact(
        "Lines", f"{_span(stops)} stops, {_span(checkpoints)} checkpoints and {_span(minutes)} minutes each"
    )
    if renamed := sum(len(left.rows) for left in study.left_out if left.kept):
        yield Fact(
            "Demand",
            f"{counted(renamed, 'request')} with the duplicate id of another trip kept, as ID#2 and so on",
        )
    yield Fact("Training days", _days(study.train))
    yield Fact("Test days", _days(study.test))
    yield Fact(
        "Service",
        f"{counted(service.fleet, 'vehicle')} of {_span([line.capacity for line in study.lines])} seats, "
        f"deviating up to {service.max_deviation_m:,.0f} m; riders walk up to {service.max_walk_m:,.0f} m",
    )


def _todays_facts(study: Study) -> Iterator[Fact]:
    if (today := study.today) is None:
        return
    if today.fitted_speed_factor is not None:
        yield Fact(
            "Today",
            f"every mode drives at {today.fitted_speed_factor:.0%} of the map's speeds, as fitted to the "
            "feed, unless network.speed_factor is set",
        )
    for kind, where in (("stop", ""), ("zone", " in Flex zones"), ("flag", " along the way")):
        stations = {stop.station for line in today.lines for stop in line.on_request if stop.kind == kind}
        if stations:
            yield Fact("Today", f"{counted(len(stations), 'stop')}{where} served only on request")
    if thinned := {line.route for line in today.lines if line.all_timed and not all(line.checkpoint)}:
        yield Fact(
            "Today",
            f"{counted(len(thinned), 'route')} timed at every stop; to deviate, they keep only their ends, "
            f"busy interchanges and a checkpoint every {study.settings.lines.max_leg_s} s (lines.max_leg_s)",
        )
    for zone in today.zones:
        hours = some([f"{clock_text(shift.start_s)} to {clock_text(shift.end_s)}" for shift in zone.shifts])
        yield Fact("Today", f"the on-demand zone {zone.name}, with {counted(zone.vans, 'van')} from {hours}")
    if today.transfers:
        yield Fact("Today", f"{counted(len(today.transfers), 'rule')} for changing bus, from transfers.txt")
    if today.off_map_s:
        yield Fact(
            "Today",
            f"{today.off_map_s / 3600:,.1f} hours and {today.off_map_m / 1000:,.0f} km a day are run "
            "beyond the map; no alternative may spend them",
        )
    if "costs.days_a_year" in today.defaults:
        yield Fact(
            "Assumed",
            f"{today.days_a_year:.0f} such days a year, by the feed, unless costs.days_a_year is set",
        )


def _days(days: Sequence[Day]) -> str:
    if not days:
        return "none"
    names = days[0].name if len(days) == 1 else f"{days[0].name} to {days[-1].name}"
    mean = sum(day.weight * len(day) for day in days)
    return f"{len(days):,} ({names}), with {mean:,.1f} requests a day ({_span([len(day) for day in days])})"


def _span(values: Sequence[int]) -> str:
    if not values:
        return "0"
    return f"{min(values):,}" if min(values) == max(values) else f"{min(values):,} to {max(values):,}"
