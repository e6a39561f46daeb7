"""Listing every line of a town so small that the planner can choose among them all."""

import math
from dataclasses import replace
from itertools import count, permutations, product

from planner.design.shuttles.drafts import Draft, DraftStop, LineRules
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
    for order, tail, nonstop in product(orders, sorted(tails), {False, bool(rules.head or rules.tail)}):
        stops = tuple(DraftStop(station, 0) for station in (*hubs[: rules.head], *order, *tail))
        draft = Draft(stops, capacity, nonstop)
        if rules.repaired(draft) == draft:
            drafts.append(draft)
    taken = {line.id for line in study.lines}
    names = (name for number in count(1) if (name := f"E{number}") not in taken)
    return tuple(replace(rules.line(draft), id=next(names), times_s=None) for draft in drafts)
