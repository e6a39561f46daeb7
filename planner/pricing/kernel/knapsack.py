"""Which parties to take when all of them ride together."""

import numpy as np

from planner.pricing.kernel.compiler import inner
from planner.pricing.kernel.tables import Table


@inner
def pack(profit: Table, offers: Table, seats: int, places: int, taken: Table) -> float:
    """Mark in `taken` the most profitable parties that fit, and return their profit."""
    total = 0.0
    riders = 0
    wheelchairs = 0
    count = 0
    for offer in range(len(profit)):
        taken[offer] = profit[offer] > 0
        if taken[offer]:
            total += profit[offer]
            riders += offers[offer].party
            wheelchairs += offers[offer].wheelchairs
            count += 1
    if riders <= seats and wheelchairs <= places:
        return total
    if riders > count or wheelchairs > places:
        return _pack_parties(profit, offers, seats, places if wheelchairs > places else -1, taken)
    best = np.zeros(seats + 1, np.int64)
    count = 0
    total = 0.0
    for offer in range(len(profit)):
        if taken[offer]:
            taken[offer] = False
            rank = count
            while rank > 0 and profit[best[rank - 1]] < profit[offer]:
                best[rank] = best[rank - 1]
                rank -= 1
            best[rank] = offer
            count = min(count + 1, seats)
    for offer in best[:count]:
        taken[offer] = True
        total += profit[offer]
    return total


@inner
def _pack_parties(profit: Table, offers: Table, seats: int, places: int, taken: Table) -> float:
    """By dynamic programming over seats, and over wheelchair places unless `places` is negative."""
    width = max(places, 0) + 1
    value = np.zeros((seats + 1) * width)
    improved = np.zeros((len(profit), len(value)), np.bool_)
    for offer in range(len(profit)):
        if taken[offer]:
            party = offers[offer].party
            chairs = offers[offer].wheelchairs * (places >= 0)
            for free in range(seats, party - 1, -1):
                for cell in range(free * width + chairs, (free + 1) * width):
                    with_it = value[cell - party * width - chairs] + profit[offer]
                    if with_it > value[cell]:
                        value[cell] = with_it
                        improved[offer, cell] = True
    cell = len(value) - 1
    for offer in range(len(profit) - 1, -1, -1):
        taken[offer] = improved[offer, cell]
        if taken[offer]:
            cell -= offers[offer].party * width + offers[offer].wheelchairs * (places >= 0)
    return float(value[-1])


@inner
def seat_price(profit: Table, offers: Table, taken: Table) -> float:
    """What the best party left behind would pay for each seat."""
    price = 0.0
    for offer in range(len(profit)):
        if not taken[offer] and offers[offer].wheelchairs == 0:
            price = max(price, profit[offer] / offers[offer].party)
    return price
