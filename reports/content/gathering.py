"""From a comparison in memory to the content of its report."""

from collections.abc import Sequence

import numpy as np

from experiments.outcomes import CHANGES, Comparison, LostStop, Replay, Summary, changes
from planner.plans import trips_of
from reports.content.designs import design_of, drawn_lines, drawn_zones
from reports.content.drawing import hexagons, station_place
from reports.content.ground import extent_m, ground, service_bounds
from reports.content.model import Bounds, ChangesNear, Content, Demand, OutcomeView, PlaceView
from reports.content.replay import replay_of, street_ends
from reports.handouts import count_drivers
from scenarios.arrays import Bools
from scenarios.files import digest
from scenarios.roads import Network
from scenarios.study import Study

# Hexagons across the service area, and their least size: smaller ones would often hold no street corner.
_OPTION_CELLS = 90
_DEMAND_CELLS = 60
_LEAST_RADIUS_M = 130


def gather(comparison: Comparison) -> Content:
    """Everything that the page draws, so that it can be written again without the study."""
    study = comparison.study
    replays = comparison.replays
    today = comparison.summary.today
    services = comparison.summary.services
    plans = comparison.plans
    bounds = _service_bounds(comparison)
    cell_radius_m = round(max(extent_m(bounds) / _OPTION_CELLS, _LEAST_RADIUS_M))
    demand_radius_m = round(max(extent_m(bounds) / _DEMAND_CELLS, _LEAST_RADIUS_M))
    day, notes = _day_to_replay(study, replays[comparison.summary.reference])
    return Content(
        summary_key=summary_key(comparison.summary),
        settings=study.settings,
        training_days=len(study.train),
        candidate_lines=len(study.lines),
        notes=(*study.notes, *notes),
        ground=ground(study.network, bounds, study.districts),
        cell_radius_m=cell_radius_m,
        demand_radius_m=demand_radius_m,
        designs={
            mode: design_of(
                comparison.study_of(mode), plan, (replay.records for replay in replays[mode]), cell_radius_m
            )
            for mode, plan in plans.items()
            if mode in comparison.summary.timetables
        },
        zones={mode: drawn_zones(comparison.study_of(mode), mode, plans.get(mode)) for mode in services},
        abandoned_stops={
            mode: _abandoned(study.network, lost) for mode, lost in comparison.summary.lost_stops.items()
        },
        drivers={mode: count_drivers(comparison.study_of(mode), mode, plans.get(mode)) for mode in services},
        starting_lines={
            mode: drawn_lines(study, plan, {}) for mode, plan in comparison.starting_plans.items()
        },
        outcomes={
            mode: _outcome(comparison.study_of(mode), own, replays[today or mode], day, demand_radius_m)
            for mode, own in replays.items()
        },
    )


def summary_key(summary: Summary) -> str:
    """Made of the means alone, by name, so that neither a new field nor the order of keys changes it."""
    modes = summary.modes
    return digest(
        [(mode, name, modes[mode][name].mean) for mode in sorted(modes) for name in sorted(modes[mode])]
    )


def _service_bounds(comparison: Comparison) -> Bounds:
    """Around the lines that run, the hubs and the demand, however many more stations the study has."""
    network = comparison.study.network
    stops = set(network.hubs)
    for mode, plan in comparison.plans.items():
        timetable, trips = trips_of(plan, comparison.study_of(mode))
        stops.update(stop for trip in trips for stop in timetable.trips[trip].timed_line.line.stops)
    days = dict.fromkeys(replay.day for replay in comparison.replays[comparison.summary.reference])
    ends_xy = np.vstack([end.xy for day in days for end in (day.origin, day.destination)])
    return service_bounds(network.station_xy[sorted(stops) if stops or len(ends_xy) else ...], ends_xy)


def _abandoned(network: Network, lost: Sequence[LostStop]) -> tuple[PlaceView, ...]:
    stations = (network.station_index[stop.id] for stop in lost if stop.instead == "nothing")
    return tuple(station_place(network, station) for station in stations)


def _day_to_replay(study: Study, replays: Sequence[Replay]) -> tuple[str, tuple[str, ...]]:
    """The day's name, and a note if it is not the one asked for."""
    sizes = {replay.day.name: len(replay.day) for replay in replays}
    wanted = study.settings.report.replay_day
    usual = sorted(sizes, key=sizes.__getitem__)[len(sizes) // 2]
    if wanted is None or wanted in sizes:
        return wanted or usual, ()
    return usual, (f"report.replay_day is {wanted}, which is not among the days {', '.join(sizes)}.",)


def _outcome(
    study: Study, replays: Sequence[Replay], today: Sequence[Replay], day: str, radius_m: float
) -> OutcomeView:
    waits_s = [
        rider.wait_s or 0
        for replay in replays
        for rider in replay.records.riders
        if rider.status == "served"
        for _ in range(rider.party)
    ]
    percentiles_s = np.percentile(waits_s, np.arange(101)).round().tolist() if waits_s else []
    return OutcomeView(
        demand=_demand(study, replays, radius_m),
        wait_percentiles_s=tuple(map(int, percentiles_s)),
        replay=replay_of(study, next(replay.records for replay in replays if replay.day.name == day)),
        changes=() if today is replays else _changes(study, replays, today, radius_m),
    )


def _demand(study: Study, replays: Sequence[Replay], radius_m: float) -> tuple[Demand, ...]:
    served = np.array([rider.status == "served" for replay in replays for rider in replay.records.riders])
    places = _by_place(study, replays, [np.ones(len(served), dtype=bool), served], radius_m)
    return tuple(Demand(x, y, *counts) for x, y, counts in places)


def _changes(
    study: Study, replays: Sequence[Replay], today: Sequence[Replay], radius_m: float
) -> tuple[ChangesNear, ...]:
    whom = changes(
        *(
            [rider.time_lost_s for replay in own for rider in replay.records.riders]
            for own in (replays, today)
        )
    )
    places = _by_place(study, replays, [whom[change] for change in CHANGES], radius_m)
    return tuple(ChangesNear(x, y, *counts) for x, y, counts in places if any(counts))


def _by_place(
    study: Study, replays: Sequence[Replay], kinds: Sequence[Bools], radius_m: float
) -> list[tuple[int, int, list[float]]]:
    """For each hexagon with requests: their centre, and how many a day are of each kind."""
    xy = np.vstack([street_ends(study, replay.records.requests).xy for replay in replays])
    if not len(xy):
        return []
    weights = np.array([replay.day.weight for replay in replays])
    weight = np.repeat(weights / weights.sum(), [len(replay.records.riders) for replay in replays])
    cell = hexagons(xy, radius_m)[1]
    requests, east, north, *counts = (np.bincount(cell, weight * column) for column in (1, *xy.T, *kinds))
    rows = np.column_stack([east / requests, north / requests, *counts]).tolist()
    return [(round(x), round(y), [round(count, 3) for count in own]) for x, y, *own in rows]
