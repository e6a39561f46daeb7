"""Drawing seeded, synthetic days: how many requests, when, and who comes back."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator, default_rng

from scenarios.arrays import Floats, Ints
from scenarios.demand.placing import Requests
from scenarios.demand.splitting import Split
from scenarios.settings import Settings
from scenarios.settings.demand import DemandSettings, Synthetic
from scenarios.shape import SHAPES

USUAL_DAYS = 5
SHORTEST_TRIP_M = 120  # a request whose ends are nearer than this is not made


class TripEnds(Protocol):
    """Where synthetic trips start and end."""

    @property
    def zone_count(self) -> int:
        """How many parts of the town have a level of demand of their own each day."""

    @property
    def commutes(self) -> bool:
        """Whether every trip is one to work."""

    def draw(self, random: Generator, levels: Floats, count: int) -> tuple[Floats, Floats | Ints]:
        """Each trip's home in local metres, and its other end: a point too, or a hub."""


@dataclass(frozen=True)
class RoundTrips:
    """When riders go out and come back. These are assumptions, and come from no survey."""

    network_share: float = 0.8  # of trips out that have a return, unless the study says otherwise
    long_stay_share: float = 0.5  # of round trips that span the middle of the day, as to work or school
    shortest_stay_s: int = 2700  # between the two requests
    shortest_stay_share: float = 0.25  # of the hours with requests, if that is less
    tries: int = 10  # to draw times so far apart, before the rider is left with no return


ROUND_TRIPS = RoundTrips()


def return_share(settings: Settings, recipe: Synthetic) -> float:
    """The share of trips out that have a return. Lines to or from a hub carry none."""
    shape = SHAPES[settings.service.pattern]
    if shape.starts_at_hub or shape.ends_at_hub:
        return 0
    usual = ROUND_TRIPS.network_share if settings.service.pattern == "network" else 0
    return usual if recipe.return_share is None else recipe.return_share


def synthetic_days(settings: Settings, recipe: Synthetic, ends: TripEnds, added: int = 0) -> Split:
    """The synthetic days, or with `added` a further, independent set of requests for each of them.

    Each day has its own random stream, so asking for more days leaves the earlier ones as they were.
    """

    def days(kind: str, stream: int, count: int | None) -> dict[str, Requests]:
        count = USUAL_DAYS if count is None else count
        return {
            f"synthetic-{kind}-{number}": _day([recipe.seed, stream, number], added, settings, recipe, ends)
            for number in range(1, count + 1)
        }

    return Split(days("train", 0, settings.demand.train_days), days("test", 1, settings.demand.test_days))


def _day(seed: list[int], added: int, settings: Settings, recipe: Synthetic, ends: TripEnds) -> Requests:
    """One day's requests. A study's days depend on the order of these draws, so new ones go last."""
    demand = settings.demand
    shape = SHAPES[settings.service.pattern]
    random = default_rng(seed)
    # The whole town is busier on some days, and so is each zone.
    level = np.exp(random.normal(-(recipe.day_spread**2) / 2, recipe.day_spread, ends.zone_count + 1))
    if added:
        random = default_rng([*seed, added])
    returning = return_share(settings, recipe)
    count = random.poisson(recipe.requests_per_day * level[-1] / (1 + returning))
    time_s = np.sort(_times(random, recipe, count, demand))
    home, away = ends.draw(random, level[:-1], count)
    origin, destination = (away, home) if shape.starts_at_hub else (home, away)
    requests = Requests(
        ids=tuple(str(number) for number in range(1, count + 1)),
        party=1 + random.poisson(recipe.party_mean - 1, count),
        wheelchairs=(random.random(count) < recipe.wheelchair_share).astype(np.int64),
        time_s=time_s,
        arrive_by=(random.random(count) < recipe.arrive_by_share) & (not shape.starts_at_hub),
        notice_s=np.full(count, np.nan),
        origin=origin,
        destination=destination,
    )
    if away.ndim == 2:
        requests = requests.take(np.flatnonzero(np.linalg.norm(away - home, axis=1) > SHORTEST_TRIP_M))
    if returning:
        rows = np.flatnonzero(random.random(len(requests)) < returning)
        long_share = 1 if ends.commutes else ROUND_TRIPS.long_stay_share
        requests = _with_returns(
            requests, rows, _round_trip_times(random, recipe, len(rows), demand, long_share)
        )
    return requests.take(np.flatnonzero((demand.start <= requests.time_s) & (requests.time_s < demand.end)))


def _times(random: Generator, recipe: Synthetic, count: int, demand: DemandSettings) -> Ints:
    if not recipe.profile:
        return random.integers(demand.start, demand.end, count)
    hours, weights = np.array([(int(hour), weight) for hour, weight in recipe.profile.items()]).T
    hour = random.choice(hours.astype(np.int64), count, p=weights / weights.sum())
    time_s = 3600 * hour + random.integers(3600, size=count)
    return np.asarray(demand.start + (time_s - demand.start) % 86_400)


def _round_trip_times(
    random: Generator, recipe: Synthetic, count: int, demand: DemandSettings, long_share: float
) -> Ints:
    """A time out and a time back for each rider, which together follow the profile.

    Two times are drawn for each rider and then paired: for long stays, one from the earlier half of the
    day's times with one from the later half; for the others, at random.
    """
    times_s = np.zeros((count, 2), dtype=np.int64)
    short = np.arange(count)
    span_s = 3600 * sum(map(bool, recipe.profile.values())) or demand.end - demand.start
    stay_s = min(ROUND_TRIPS.shortest_stay_s, ROUND_TRIPS.shortest_stay_share * span_s)
    for _ in range(ROUND_TRIPS.tries):
        pairs = _times(random, recipe, 2 * len(short), demand).reshape(-1, 2)
        long = random.random(len(short)) < long_share
        halves = _from_first_hour(pairs[long].ravel(), recipe, demand).reshape(2, -1)
        pairs[long] = random.permuted(halves, axis=1).T
        pairs[~long] = _from_first_hour(pairs[~long], recipe, demand)
        times_s[short] = pairs
        short = short[(pairs[:, 1] - pairs[:, 0]) % 86_400 < stay_s]
    times_s[short] = -1
    return times_s


def _from_first_hour(time_s: Ints, recipe: Synthetic, demand: DemandSettings) -> Ints:
    """Times sorted along their last axis. A profile's hours before the study's come first, not last."""
    first_s = min([demand.start, *(3600 * int(hour) for hour in recipe.profile if demand.end <= 86_400)])
    return np.take_along_axis(time_s, np.argsort((time_s - first_s) % 86_400, kind="stable"), axis=-1)


def _with_returns(out: Requests, rows: Ints, times_s: Ints) -> Requests:
    """The requests in order of time, with a return for the same party for each of `rows` that has times."""
    rows = rows[times_s[:, 0] >= 0]
    times_s = times_s[times_s[:, 0] >= 0]
    time_s = out.time_s.copy()
    back = out.take(rows)
    time_s[rows] = times_s[:, 0]
    back = replace(
        back,
        ids=tuple(f"{name}-return" for name in back.ids),
        time_s=times_s[:, 1],
        arrive_by=np.zeros(len(rows), dtype=bool),
        origin=back.destination,
        destination=back.origin,
    )
    both = Requests.join([replace(out, time_s=time_s), back])
    return both.take(np.argsort(both.time_s, kind="stable"))
