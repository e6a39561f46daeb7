"""Chaining trips into vehicles, against trying every way to do so."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from scenarios.feeds.stops import FeedStop
from scenarios.feeds.vehicles import WholeTrip, fewest_vehicles
from scenarios.findings import Findings
from tests.towns import small_study


def partitions(trips):
    if not trips:
        yield []
        return
    for chains in partitions(trips[:-1]):
        yield [*chains, trips[-1:]]
        for at, chain in enumerate(chains):
            yield [*chains[:at], [*chain, trips[-1]], *chains[at + 1 :]]


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_vehicles_spend_the_least_time_empty_and_waiting(seed):
    network = small_study(0, "point-to-point").network
    random = np.random.default_rng(seed)
    stops = [FeedStop(station, (1000.0 * station, 0), "") for station in range(len(network.station_ids))]
    tasks = [
        WholeTrip(
            start_s, start_s + int(random.integers(30, 200)), *random.choice(stops, 2), "", "AB"[start_s % 2]
        )
        for start_s in sorted(random.integers(0, 700, 7).tolist())
    ]

    def cost(chains):
        links = [(tasks[one], tasks[other]) for chain in chains for one, other in pairwise(chain)]
        empty_s = [network.drive_s[one.last.station, other.first.station] for one, other in links]
        late = any(
            one.end_s + run_s > other.start_s for (one, other), run_s in zip(links, empty_s, strict=True)
        )
        paid_s = sum(other.start_s - one.end_s for one, other in links)
        return late, len(chains), sum(empty_s) + paid_s

    chains = fewest_vehicles(tasks, network, Findings(Path()))
    assert sorted(trip for chain in chains for trip in chain) == list(range(7))
    assert cost(chains) == min(map(cost, partitions(list(range(7)))))
