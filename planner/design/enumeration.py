"""Listing every line of a town so small that the planner can choose among them all."""

import math
from dataclasses import replace
from itertools import count, permutations, product

from planner.design.drafts import Draft, DraftStop, LineRules
from scenarios.service import Line

MOST_LINES = 400


def every_line(rules: LineRules) -> tuple[Line, ...]:
    """Each order of stops that keeps the rules, as the study would time it; none if there are too many."""
    study = rules.study
    drafts = list[Draft]()
    hubs = study.network.hubs
    capacity = study.settings.service.capacity
    # With transfers, the pattern's own stops are the ones that the given lines have.
    tails = {line.stops[-2:] for line in study.lines} if study.shape.several_hubs else {hubs[: rules.tail]}
    stations = sorted(set(range(len(study.network.station_ids))) - set(hubs))
    sizes = range(1, min(rules.most_stops, len(stations)) + 1)
    if 2 * len(tails) * sum(math.perm(len(stations), size) for size in sizes) > MOST_LINES:
        return ()
    orders = (order for size in sizes for order in permutations(stations, size))
    for order, tail, variant in product(orders, sorted(tails), (False, True)):
        loop = order[:1] * (rules.returns and variant)
        stops = tuple(DraftStop(station, 0) for station in (*hubs[: rules.head], *order, *loop, *tail))
        two_way = rules.returns and not variant
        draft = Draft(stops, capacity, variant and bool(rules.head or rules.tail), two_way)
        if rules.repaired(draft) == draft and not (two_way and order[0] > order[-1]):
            drafts.append(draft)
    taken = {line.id for line in study.lines}
    names = (name for number in count(1) if (name := f"E{number}") not in taken)
    lines = list[Line]()
    for draft in dict.fromkeys(drafts):
        own = rules.lines(draft) or ()
        ids = [next(names) for _ in own]
        opposites = ids[::-1] if draft.two_way else [None]
        for line, name, opposite in zip(own, ids, opposites, strict=False):
            lines.append(replace(line, id=name, opposite=opposite, times_s=None))
    return tuple(lines)
