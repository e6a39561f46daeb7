"""A study's roads and requests, as the compiled estimate takes them."""

from dataclasses import dataclass

import numpy as np

from planner.design.estimate.records import FOREVER_S, REQUEST, WALK, RiderTerms, TownTables
from planner.model.patterns.pairs import ride_limit_s
from planner.model.patterns.walking import change_walks
from planner.pricing.kernel.tables import Table
from scenarios.arrays import Floats, Ints, round_up, starts_of
from scenarios.day import Day, Ends
from scenarios.study import Study

_SIDE_STREET_MPS = 8.0  # between a door and its nearest station
_SHAKE_S = 600  # a resampled request moves by up to this, so that timetables do not fit a few days' luck


@dataclass(frozen=True, eq=False)
class SampleDay:
    """A training day's requests, in an order in which they might be booked.

    Attributes:
        weight: Its probability.
        requests: A `REQUEST` for each.
        walks: Their `WALK`s.
        doors_xy: Each one's origin and destination.
    """

    weight: float
    requests: Table
    walks: Table
    doors_xy: Floats


def town_of(study: Study) -> TownTables:
    """The study's drives, its walks between stops, and its riders' terms."""
    settings = study.settings
    service = settings.service
    choice = settings.choice
    terms = RiderTerms(
        max_wait_s=service.max_wait_s,
        tolerance_s=service.tolerance_s,
        max_transfer_s=service.max_transfer_s if service.allow_transfers else -1,
        window_s=settings.simulation.pickup_window_s,
        max_deviations=FOREVER_S
        if service.max_deviations_per_trip is None
        else service.max_deviations_per_trip,
        walk_weight=float(choice.walk_weight if choice else 1),
        wait_weight=float(choice.wait_weight if choice else 1),
        change_s=float(choice.change_s if choice else 0),
        booking_s=float(choice.booking_s if choice else 0),
    )
    stations = len(study.hop_s)
    here, there, walk_s = change_walks(study, np.arange(stations))
    return TownTables(
        np.pad(study.hop_s, (0, 1)).astype(np.int32),
        np.pad(study.network.drive_m, (0, 1)).astype(np.float32),
        starts_of(here, stations),
        _walks(there, walk_s),
        terms,
    )


def sample_days(
    study: Study, requests: int, random: np.random.Generator, *, resampled: bool
) -> list[SampleDay]:
    """Draw training days, with who books and when.

    Args:
        study: Whose days they are.
        requests: Days are drawn until they have so many requests.
        random: Decides the days and their riders' behaviour.
        resampled: Whether requests move a little in time, and a day may then be drawn more than once.

    Returns:
        The days, whose weights add up to 1.
    """
    days = [day for day in study.train if day.weight > 0]
    rounds = 3 if resampled else 1
    drawn = [days[at] for _ in range(rounds) for at in random.permutation(len(days))]
    drawn = drawn[: int(np.searchsorted(np.cumsum([len(day) for day in drawn]), requests)) + 1]
    total = sum(day.weight for day in drawn)
    return [_sampled(study, day, day.weight / total, random, resampled) for day in drawn]


def _sampled(
    study: Study, day: Day, weight: float, random: np.random.Generator, resampled: bool
) -> SampleDay:
    settings = study.settings
    behaviour = study.settings.simulation
    requests, walks = _requests(study, day)
    if resampled:
        shake_s = min(_SHAKE_S, settings.service.max_wait_s // 2)
        # Today's riders have fitted their times to today's timetable.
        moved_s = day.time_s + random.integers(-shake_s, shake_s + 1, len(day)) * ~day.todays_rider
        requests["time_s"] = moved_s.clip(settings.demand.start, settings.demand.end)
    usual_s = behaviour.notice_s * random.lognormal(0, behaviour.notice_spread, len(day))
    notice_s = np.where(np.isnan(day.notice_s), np.maximum(usual_s, behaviour.min_notice_s), day.notice_s)
    walks_up = random.random(len(day)) < behaviour.walk_up_share
    requests["books"] = ~walks_up & ~day.never_books & (notice_s >= behaviour.min_notice_s)
    requests["takes_van"] = ~day.never_books
    booked_s = requests["time_s"] - day.arrive_by * day.direct_s - notice_s * requests["books"]
    order = np.argsort(booked_s, kind="stable")
    doors_xy = np.stack([day.origin.xy, day.destination.xy], axis=1)
    return SampleDay(weight, requests[order], walks, doors_xy[order])


def _requests(study: Study, day: Day) -> tuple[Table, Table]:
    service = study.settings.service
    requests = np.zeros(len(day), REQUEST)
    for column in ("party", "wheelchairs", "time_s", "arrive_by", "direct_s", "tolerance_s"):
        requests[column] = getattr(day, column)
    requests["max_ride_s"] = np.minimum(ride_limit_s(study, day), 86400)
    walks = []
    first_row = 0
    for name, ends, other in (
        ("origin", day.origin, day.destination),
        ("destination", day.destination, day.origin),
    ):
        off_m = np.linalg.norm(ends.xy - study.network.station_xy[ends.station], axis=1)
        requests[name] = ends.station
        requests[f"{name}_stay_s"] = service.dwell_at_door_s - service.dwell_s + off_m / _SIDE_STREET_MPS
        # A station within a walk of both ends serves only the nearer, and a tie goes to the origin.
        lead_m = _walk_m_from(other, ends, len(study.hop_s)) - ends.walk_m
        keep = lead_m >= 0 if ends is day.origin else lead_m > 0
        start = first_row + starts_of(_owners(ends)[keep], len(day))
        requests[f"{name}_from"], requests[f"{name}_to"] = start[:-1], start[1:]
        walks.append(_walks(ends.walk_station[keep], round_up(ends.walk_m[keep] / service.walk_speed_mps)))
        first_row = start[-1]
    return requests, np.concatenate(walks)


def _walk_m_from(other: Ends, ends: Ends, stations: int) -> Floats:
    """For each walk of `ends`, how far its station is from the same request's `other` end, if in reach."""
    own_keys, other_keys = (_owners(one) * stations + one.walk_station for one in (ends, other))
    _, own, shared = np.intersect1d(own_keys, other_keys, return_indices=True)
    walk_m = np.full(len(ends.walk_m), np.inf)
    walk_m[own] = other.walk_m[shared]
    return walk_m


def _owners(ends: Ends) -> Ints:
    return np.repeat(np.arange(len(ends.xy)), np.diff(ends.walk_start))


def _walks(stations: Ints, walk_s: Ints) -> Table:
    walks = np.zeros(len(stations), WALK)
    walks["station"] = stations
    walks["walk_s"] = walk_s
    return walks
