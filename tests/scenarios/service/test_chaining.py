"""Blocks against every way of giving tasks to vehicles."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from scenarios.service.chaining import Tasks, blocks_within, fewest_blocks


def random_tasks(seed, count=5):
    random = np.random.default_rng(seed)
    start_s = random.choice(np.arange(0, 9000, 100), count, replace=False)
    return Tasks(
        start_s,
        start_s + random.integers(100, 1500, count),
        random.integers(0, 900, (count, count)),
        vehicle_type=random.choice(["bus", "bus", "van"], count).tolist(),
        pull_out_s=random.integers(0, 300, count),
        pull_in_s=random.integers(0, 300, count),
    )


def merit(tasks, blocks):
    """Vehicles, empty seconds and paid seconds between tasks; `None` if the blocks cannot be run."""
    empty_s = sum(tasks.pull_out_s[block[0]] + tasks.pull_in_s[block[-1]] for block in blocks)
    paid_s = 0
    for before, after in (link for block in blocks for link in pairwise(block)):
        gap_s = tasks.start_s[after] - tasks.free_s[before]
        if gap_s < tasks.empty_s[before, after] or tasks.vehicle_type[before] != tasks.vehicle_type[after]:
            return None
        empty_s += tasks.empty_s[before, after]
        paid_s += gap_s if gap_s < 3600 else tasks.empty_s[before, after]
    return len(blocks), empty_s, paid_s


def all_merits(tasks):
    order = np.argsort(tasks.start_s)
    for vehicles in product(*(range(at + 1) for at in range(len(order)))):
        if found := merit(tasks, [order[np.array(vehicles) == one] for one in set(vehicles)]):
            yield found


def test_blocks_are_the_best_of_all():
    for seed in range(25):
        tasks = random_tasks(seed)
        merits = list(all_merits(tasks))
        vehicles, empty_s, paid_s = merit(tasks, fewest_blocks(tasks))
        assert (vehicles, empty_s + paid_s) == min((one[0], one[1] + one[2]) for one in merits)
        assert merit(tasks, fewest_blocks(tasks, least_paid=False))[:2] == min(merits)[:2]
        assert blocks_within(tasks, vehicles - 1) is None
        least_s = min(one[1] for one in merits if one[0] <= vehicles + 1)
        assert merit(tasks, blocks_within(tasks, vehicles + 1))[1] == least_s


def test_from_one_base_the_fewest_vehicles_of_each_type_are_used():
    for seed in range(25):
        tasks = random_tasks(seed)
        at_base = replace(tasks, empty_s=0 * tasks.empty_s)
        blocks = fewest_blocks(replace(tasks, empty_s=None))
        assert merit(at_base, blocks)[0] == min(all_merits(at_base))[0]


def test_a_link_may_need_less_time_than_its_drive():
    tasks = Tasks(np.array([0, 600]), np.array([600, 900]), np.full((2, 2), 60))
    assert fewest_blocks(tasks) == [[0], [1]]
    assert fewest_blocks(replace(tasks, needed_s=np.zeros((2, 2)))) == [[0, 1]]
