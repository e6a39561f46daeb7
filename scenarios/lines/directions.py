"""In a network, every line is a loop or runs in both directions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scenarios.findings import Findings, some
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.service.line import Arranged, Line
from scenarios.settings.service import ServiceSettings

ACROSS_STREET_M = 60  # on the way back, a line may call at another station this near instead
SAME_TERMINUS_M = 400  # two directions may end and start this far apart, as on one-way streets


def is_loop(line: Line, network: Network, service: ServiceSettings) -> bool:
    """Whether a line ends where it starts, or within `service.transfer_walk_m` of there."""
    return _apart_m(line.stops[0], line.stops[-1], network) <= service.transfer_walk_m


def paired(lines: Sequence[Line], network: Network, service: ServiceSettings) -> list[Line]:
    """The lines, with `opposite` set wherever two that lack one run between the same ends, one each way.

    Two lines of one route of a feed need share only one end. Where there is a choice, the lines of one route
    are paired first, and then those whose stops lie nearest each other.
    """
    single = [line for line in lines if line.opposite is None and not is_loop(line, network, service)]
    if not single:
        return list(lines)
    xy = network.station_xy
    gap_m = distances_m(xy[[line.stops[-1] for line in single]], xy[[line.stops[0] for line in single]])
    meets = gap_m <= max(SAME_TERMINUS_M, service.transfer_walk_m)
    options = []
    for one, other in np.argwhere(np.triu(meets | meets.T, 1)).tolist():
        out = single[one]
        back = single[other]
        same_route = out.route is not None and out.route == back.route
        both_ends = meets[one, other] & meets[other, one]
        # Neither the next section of a long route nor a short line's twin returns to the start.
        returns = gap_m[one, other] + gap_m[other, one] < min(gap_m[one, one], gap_m[other, other])
        if returns and (both_ends or same_route):
            apart_m = distances_m(xy[list(out.stops)], xy[list(back.stops)])
            mean_m = apart_m.min(axis=0).mean() + apart_m.min(axis=1).mean()
            options.append((not same_route, not both_ends, round(mean_m), one, other))
    opposite: dict[str, str] = {}
    for *_, one, other in sorted(options):
        if not {single[one].id, single[other].id} & opposite.keys():
            opposite |= {single[one].id: single[other].id, single[other].id: single[one].id}
    return [replace(line, opposite=opposite.get(line.id, line.opposite)) for line in lines]


def in_both_directions(
    lines: Sequence[Line], network: Network, service: ServiceSettings, findings: Findings
) -> list[Line]:
    """The lines, with the reverse added after each that is not a loop and has no opposite."""
    taken = {line.id for line in lines}
    whole = []
    added = []
    for line in lines:
        if line.opposite is not None or is_loop(line, network, service):
            whole.append(line)
            continue
        name = f"{line.id}-back"
        while name in taken:
            name += "_"
        added.append(name)
        whole += [replace(line, opposite=name), reverse(line, name, network)]
    if added:
        findings.warn(
            "In a network every line is a loop or runs both ways, so the way back was added, with running "
            f"times from the roads: {some(added)}."
        )
    return whole


def reverse(line: Line, name: str, network: Network) -> Line:
    """The line run backwards, with no times of its own."""
    last = len(line.stops) - 1
    return replace(
        line,
        id=name,
        stops=_fastest_sides(line.stops[::-1], network),
        checkpoint=line.checkpoint[::-1],
        express=(False, *line.express[:0:-1]),
        times_s=None,
        arrivals_s=None,
        on_request=tuple(
            replace(stop, after=last - 1 - stop.after, time_s=None, until_s=None)
            for stop in reversed(line.on_request)
        ),
        arranged=tuple(
            Arranged(last - at, drop_off, pickup) for at, pickup, drop_off in reversed(line.arranged)
        ),
        continuous=tuple(hop._replace(position=last - 1 - hop.position) for hop in reversed(line.continuous)),
        opposite=line.id,
        no_boarding=tuple(last - at for at in reversed(line.no_alighting)),
        no_alighting=tuple(last - at for at in reversed(line.no_boarding)),
    )


def first_lines(lines: Sequence[Line], limit: int | None) -> list[Line]:
    """The first `limit` lines, and the opposites of those."""
    kept = {name for line in lines[:limit] for name in (line.id, line.opposite)}
    return [line for line in lines if line.id in kept]


def _apart_m(one: int, other: int, network: Network) -> float:
    return float(np.linalg.norm(network.station_xy[one] - network.station_xy[other]))


def _fastest_sides(stops: Sequence[int], network: Network) -> tuple[int, ...]:
    """The same ends, and between them each stop or one across the street: whichever is the fastest way.

    This is a shortest path through the stops' alternatives, in which moving a stop costs a second a metre.
    """
    away_m = distances_m(network.station_xy[list(stops)], network.station_xy)
    cost_s = np.zeros(1)
    paths = [[stops[0]]]
    for at in range(1, len(stops)):
        near = [int(s) for s in np.flatnonzero(away_m[at] <= ACROSS_STREET_M) if s not in stops]
        options = [stops[at], *(near if at < len(stops) - 1 else [])]
        before = np.array([path[-1] for path in paths])
        total_s = cost_s[:, None] + network.drive_s[before[:, None], options] + away_m[at, options]
        total_s[(before[:, None] == options) & (stops[at] != stops[at - 1])] = np.inf
        paths = [[*paths[best], stop] for best, stop in zip(total_s.argmin(axis=0), options, strict=True)]
        cost_s = total_s.min(axis=0)
    return tuple(paths[0])
