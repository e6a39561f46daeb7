"""`demand.scale`: the same days with fewer or more requests.

A day at scale 2.3 is the day itself, one whole set of added requests, and 30% of a second set. Which
requests make up a share is fixed by the day's name, so the requests at one scale are among those at any
higher scale, and a sweep over the scale is not blurred by sampling noise.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator, default_rng

from scenarios.arrays import Floats, Ints
from scenarios.demand.placing import Requests
from scenarios.demand.splitting import Split
from scenarios.files.digest import digest
from scenarios.settings.demand import DemandSettings


@dataclass(frozen=True)
class CopySpread:
    """How a copy of a recorded request differs from it, so that the two do not travel as one party."""

    shift_s: int = 1800  # its time moves by up to this much either way
    neighbours: int = 10  # each street end moves to one of so many nearest recorded ends
    move_m: float = 300  # that lie within this distance


COPY_SPREAD = CopySpread()


def scaled(split: Split, scale: float, added: Callable[[int], Split]) -> Split:
    """The days at a scale. `added(n)` is the nth further set of requests for the same days, from 1."""
    sets = [split, *map(added, range(1, math.ceil(scale)))]

    def day(name: str, wholes: list[Requests]) -> Requests:
        parts = [_share(whole, scale - number, name, number) for number, whole in enumerate(wholes)]
        return Requests.join(parts)

    return replace(
        split,
        train={name: day(name, [one.train[name] for one in sets]) for name in split.train},
        test={name: day(name, [one.test[name] for one in sets]) for name in split.test},
    )


def _share(requests: Requests, share: float, day_name: str, number: int) -> Requests:
    """A random share of one set, rounded at random so that small days are scaled without bias."""
    random = _random("share", day_name, number)
    rank = random.permutation(len(requests)) + random.random()
    kept = requests.take(np.flatnonzero(rank < share * len(requests)))
    return replace(kept, ids=tuple(f"{name}+{number}" for name in kept.ids)) if number else kept


def copies(split: Split, demand: DemandSettings, number: int) -> Split:
    """A copy of each recorded request, at a nearby time and between nearby recorded places.

    Training days borrow places only from training days, and test days from test days.
    """

    def copied(days: Mapping[str, Requests]) -> dict[str, Requests]:
        if not days:
            return {}
        pooled = Requests.join(list(days.values()))
        origin, destination = _mover(pooled.origin), _mover(pooled.destination)
        return {
            name: _copy(day, origin, destination, demand, _random("copy", name, number))
            for name, day in days.items()
        }

    return Split(copied(split.train), copied(split.test))


Mover = Callable[[Floats | Ints, Generator], Floats | Ints]


def _copy(
    day: Requests, origin: Mover, destination: Mover, demand: DemandSettings, random: Generator
) -> Requests:
    # Times are reflected at the ends of the study's hours, which keeps an even profile even.
    span_s = demand.end - demand.start
    shift_s = COPY_SPREAD.shift_s
    after_s = (day.time_s - demand.start + random.integers(-shift_s, shift_s + 1, len(day))) % (2 * span_s)
    time_s = demand.start + np.minimum(after_s, 2 * span_s - 1 - after_s)
    start, end = origin(day.origin, random), destination(day.destination, random)
    if start.ndim == end.ndim == 2:  # a short trip must not shrink to nothing
        shrunk = np.hypot(*(end - start).T) < np.hypot(*(day.destination - day.origin).T) / 2
        start[shrunk] = day.origin[shrunk]
        end[shrunk] = day.destination[shrunk]
    return replace(day, time_s=time_s, origin=start, destination=end)


def _mover(recorded: Floats | Ints) -> Mover:
    """What moves points to nearby recorded ones. Unlike noise, it puts nobody in a river or a field."""
    if recorded.ndim == 1:
        return lambda hubs, _: hubs
    from scipy.spatial import KDTree

    tree = KDTree(recorded)

    def move(xy: Floats | Ints, random: Generator) -> Floats | Ints:
        away_m, near = tree.query(xy, COPY_SPREAD.neighbours, distance_upper_bound=COPY_SPREAD.move_m)
        chosen: Ints = near[np.arange(len(xy)), random.integers(np.isfinite(away_m).sum(axis=1))]
        return recorded[chosen]

    return move


def _random(*key: object) -> Generator:
    return default_rng(int(digest(*key), 16))
