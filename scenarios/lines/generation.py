"""Generating candidate lines from the training days: trees, filters, then clusters."""

from dataclasses import dataclass, fields

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.day import Day, Ends
from scenarios.errors import InputError
from scenarios.files.cache import cached
from scenarios.lines.quality import PossibleStops, Quality, measure
from scenarios.lines.radial import RadialNetwork
from scenarios.lines.selection import dissimilarity, medoids, opposed, without_substitutes
from scenarios.lines.trees import branches, routing_graph
from scenarios.roads.geometry import distances_m, nearest, spaced
from scenarios.service.line import Line
from scenarios.settings import Settings
from scenarios.settings.lines import LineSettings
from scenarios.study import Study

USUAL_SPACING_M = 300.0
MOST_STOPS = 1000  # on the routing graph
POOL = 3000  # paths that are compared with each other
EXPRESS_SPACINGS = 5  # a run to or from a hub that is this many stop spacings long is nonstop


@dataclass(frozen=True, eq=False)
class _Inward:
    """The training demand and the roads. Lines from a hub are lines to it, with everything reversed."""

    first: Ends
    last: Ends
    riders: Floats
    drive_s: Ints
    drive_m: Floats


def generate_lines(study: Study) -> tuple[Line, ...]:
    """Up to `lines.count` lines, the best first. The study's own lines and test days play no part.

    In a network, the two directions of a line count as one.

    Args:
        study: Whose training days the lines are to serve.

    Returns:
        The lines, without names for riders.
    """
    chosen = study.settings.lines
    inward = _inward(study)
    target = _target(study, inward)
    spacing_m = chosen.stop_spacing_m or _spacing_m(inward.first.xy)
    stops = _possible_stops(study, inward, spacing_m, target)
    if study.settings.service.pattern == "network":
        ends_xy = np.vstack([inward.first.xy, inward.last.xy])
        riders = np.tile(inward.riders, 2)
        return RadialNetwork(study, stops, ends_xy, riders).lines(lines_wanted(study.settings))
    possible = _with_demand(study, inward, stops, target)
    graph = routing_graph(study.network.station_xy[stops], inward.drive_m[np.ix_(stops, stops)])
    inputs = (possible, graph, chosen.count, chosen.quality, chosen.stops)
    paths = cached("lines", inputs, lambda: {"paths": _choose(possible, graph, chosen)})["paths"]
    return tuple(
        _line(study, inward, number, stops[path[path >= 0]].tolist(), target, spacing_m)
        for number, path in enumerate(paths)
    )


def lines_wanted(settings: Settings) -> int:
    """`lines.count`. Unless it is set, a network gets only about twice as many lines as it has vehicles."""
    if settings.service.pattern == "network" and "count" not in settings.lines.model_fields_set:
        return 2 * settings.service.fleet + 1
    return settings.lines.count


def _inward(study: Study) -> _Inward:
    day = Day.join(study.train, "training")
    network = study.network
    riders = day.party * np.repeat([day.weight for day in study.train], [len(day) for day in study.train])
    if study.shape.starts_at_hub:
        return _Inward(day.destination, day.origin, riders, network.drive_s.T, network.drive_m.T)
    return _Inward(day.origin, day.destination, riders, network.drive_s, network.drive_m)


def _line(
    study: Study, inward: _Inward, number: int, local: list[int], target: int | None, spacing_m: float
) -> Line:
    every = study.settings.lines.checkpoint_every
    hubs = study.network.hubs
    stops = list(local)
    nonstop = [False] * (len(local) - 1)
    if target is not None:
        stops.append(target)
        nonstop.append(bool(inward.drive_m[local[-1], target] > EXPRESS_SPACINGS * spacing_m))
    if study.shape.several_hubs:
        stops.append(hubs[number % len(hubs)])
        nonstop.append(True)
    checkpoint = [at % every == 0 or at >= len(local) - 1 for at in range(len(stops))]
    way = -1 if study.shape.starts_at_hub else 1
    return Line(
        f"L{number + 1}",
        tuple(stops[::way]),
        tuple(checkpoint[::way]),
        (False, *nonstop[::way]),
        study.settings.service.capacity,
    )


def _target(study: Study, inward: _Inward) -> int | None:
    """Where all lines go: the hub, or with several the transfer checkpoint that lengthens rides least."""
    network = study.network
    if not study.shape.several_hubs:
        return network.hubs[0] if network.hubs else None
    leaving, arriving = (
        np.bincount(end.station, inward.riders, len(network.station_ids))
        for end in (inward.first, inward.last)
    )
    through_s = leaving @ network.drive_s + network.drive_s @ arriving
    through_s[list(network.hubs)] = np.inf
    return int(through_s.argmin())


def _spacing_m(xy: Floats) -> float:
    """Stops are further apart where demand is spread over a wide area."""
    return max(USUAL_SPACING_M, float(np.median(np.linalg.norm(xy - np.median(xy, axis=0), axis=1))) / 8)


def _possible_stops(study: Study, inward: _Inward, spacing_m: float, target: int | None) -> Ints:
    """Stations a spacing apart, with the busiest chosen first."""
    network = study.network
    busy = sum(
        np.bincount(end.station, inward.riders, len(network.station_ids))
        for end in (inward.first, inward.last)
    )
    order = np.argsort(-busy, kind="stable")
    order = order[~np.isin(order, [*network.hubs, -1 if target is None else target])]
    if not len(order):
        raise InputError("[lines]", "there are too few stations to generate lines", "List more stations")
    stops = order[spaced(network.station_xy[order], 0.8 * spacing_m)]
    return np.sort((stops if len(stops) > 1 else order)[:MOST_STOPS])


def _with_demand(study: Study, inward: _Inward, stops: Ints, target: int | None) -> PossibleStops:
    service = study.settings.service
    xy = study.network.station_xy[stops]
    near = distances_m(xy, xy) <= max(service.max_walk_m, (service.max_walk_m + service.max_deviation_m) / 2)
    boarding = nearest(inward.first.xy, xy)[0]
    demand: Floats = np.bincount(boarding, inward.riders, len(stops)).astype(float)
    if target is None:
        demand = np.zeros((len(stops),) * 2)
        np.add.at(demand, (boarding, nearest(inward.last.xy, xy)[0]), inward.riders)
        share = near / near.sum(axis=0)
        demand = share @ demand @ share.T
    return PossibleStops(
        drive_s=inward.drive_s[np.ix_(stops, stops)].astype(float),
        to_target_s=None if target is None else inward.drive_s[stops, target].astype(float),
        near=near,
        riders=demand.round(9),
        call_s=service.stop_allowance_s,
        slack=service.slack,
    )


def _choose(possible: PossibleStops, graph: Ints, chosen: LineSettings) -> Ints:
    paths = _candidates(possible, graph, chosen)
    parts = [measure(paths[at : at + 2000], possible) for at in range(0, len(paths), 2000)]
    quality = Quality(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Quality))
    )
    merit = {
        "popular": quality.popularity / max(quality.popularity.max(), 1e-12),
        "direct": quality.indirectness.min() / quality.indirectness,
        "cluster": np.zeros(len(paths)),
    }[chosen.quality].round(9)
    # Every tree gives the pool its best path before any gives its second, so the whole town stays in play.
    fit = np.flatnonzero(quality.passing(fewest=10 * chosen.count))
    root = paths[:, 0]
    fit = fit[np.lexsort((-quality.popularity[fit], -merit[fit], root[fit]))]
    rank = np.arange(len(fit)) - np.searchsorted(root[fit], root[fit])
    pool = fit[np.lexsort((-merit[fit], rank))][:POOL]
    apart = dissimilarity(paths[pool])
    if possible.to_target_s is None:
        apart[opposed(paths[pool])] = 1  # the way back serves other riders
    distinct = without_substitutes(apart, merit[pool])
    centres = medoids(apart[np.ix_(distinct, distinct)], merit[pool][distinct], chosen.count)
    return paths[pool[distinct[centres]]]


def _candidates(possible: PossibleStops, graph: Ints, chosen: LineSettings) -> Ints:
    """The branches of all trees that are long enough: half of `lines.stops`, or less in a small town."""
    busy = (
        possible.riders
        if possible.riders.ndim == 1
        else possible.riders.sum(axis=0) + possible.riders.sum(axis=1)
    )
    # A stop of average demand is worth an average step's drive.
    step_s = np.take_along_axis(possible.drive_s, graph, axis=1)[graph >= 0].sum() / max(
        1, (graph >= 0).sum()
    )
    worth = busy / busy[busy > 0].mean() * step_s - possible.drive_s
    paths = np.vstack([branches(graph, root, worth, chosen.stops) for root in range(len(graph))])
    sizes = (paths >= 0).sum(axis=1)
    long_enough = min((chosen.stops + 1) // 2, np.sort(sizes)[-min(20 * chosen.count, len(sizes))])
    return np.asarray(paths[sizes >= max(long_enough, min(2, sizes.max()))])
