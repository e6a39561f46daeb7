"""Seeded, made-up days for a town with no trip records."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator, default_rng

from scenarios.arrays import Floats, Ints
from scenarios.demand.placing import Requests
from scenarios.demand.splitting import Split
from scenarios.demand.zones import Zone
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.demand import Synthetic
from scenarios.shape import SHAPES

USUAL_DAYS = 5
SETBACK_M = 40  # how far a door may be from its street's node, east and north


def synthetic_days(
    settings: Settings, recipe: Synthetic, zones: Sequence[Zone], network: Network, added: int = 0
) -> Split:
    """The synthetic days, or with `added` a further, independent set of requests for each of them.

    Each day has its own random stream, so asking for more days leaves the earlier ones as they were.
    """

    def days(kind: str, stream: int, count: int | None) -> dict[str, Requests]:
        count = USUAL_DAYS if count is None else count
        return {
            f"synthetic-{kind}-{number}": _day(
                [recipe.seed, stream, number], added, settings, recipe, zones, network
            )
            for number in range(1, count + 1)
        }

    return Split(days("train", 0, settings.demand.train_days), days("test", 1, settings.demand.test_days))


def _day(
    seed: list[int],
    added: int,
    settings: Settings,
    recipe: Synthetic,
    zones: Sequence[Zone],
    network: Network,
) -> Requests:
    demand, shape = settings.demand, SHAPES[settings.service.pattern]
    random = default_rng(seed)
    # The whole town is busier on some days, and so is each zone.
    level = np.exp(random.normal(-(recipe.day_spread**2) / 2, recipe.day_spread, len(zones) + 1))
    if added:
        random = default_rng([*seed, added])
    count = random.poisson(recipe.requests_per_day * level[-1])
    time_s = _times(random, recipe, count, demand.start, demand.end)
    home: Floats | Ints = _doors(random, zones, level[:-1] * [zone.weight for zone in zones], count, network)
    kept = (demand.start <= time_s) & (time_s < demand.end)
    if network.hubs:
        away: Floats | Ints = random.choice(network.hubs, count)
    else:
        away = _doors(random, zones, np.array([zone.attraction for zone in zones]), count, network)
        kept &= np.linalg.norm(away - home, axis=1) > 3 * SETBACK_M
    origin, destination = (away, home) if shape.starts_at_hub else (home, away)
    return Requests(
        ids=tuple(str(number) for number in range(1, count + 1)),
        party=1 + random.poisson(recipe.party_mean - 1, count),
        wheelchairs=(random.random(count) < recipe.wheelchair_share).astype(np.int64),
        time_s=time_s,
        arrive_by=(random.random(count) < recipe.arrive_by_share) & (not shape.starts_at_hub),
        notice_s=np.full(count, np.nan),
        origin=origin,
        destination=destination,
    ).take(np.flatnonzero(kept))


def _times(random: Generator, recipe: Synthetic, count: int, start_s: int, end_s: int) -> Ints:
    if not recipe.profile:
        return np.sort(random.integers(start_s, end_s, count))
    hours, weights = np.array([(int(hour), weight) for hour, weight in recipe.profile.items()]).T
    hour = random.choice(hours.astype(np.int64), count, p=weights / weights.sum())
    return np.sort(start_s + (3600 * hour + random.integers(3600, size=count) - start_s) % 86_400)


def _doors(random: Generator, zones: Sequence[Zone], weights: Floats, count: int, network: Network) -> Floats:
    sizes = np.array([len(zone.nodes) for zone in zones])
    chance = np.repeat(weights / weights.sum() / sizes, sizes)
    nodes = random.choice(np.concatenate([zone.nodes for zone in zones]), count, p=chance)
    return np.asarray(network.node_xy[nodes] + random.uniform(-SETBACK_M, SETBACK_M, (count, 2)))
