"""What a line has to look like, in each service pattern."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scenarios import limits
from scenarios.errors import InputError
from scenarios.findings import Findings, some
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.shape import Shape


def checked(line: Line, network: Network, shape: Shape, where: str) -> Line:
    """The line, with the checkpoints and express stop that its pattern implies."""
    names = [network.station_ids[stop] for stop in line.stops]
    limits.LINE_STOPS.check(len(names), where)
    if len(set(names)) < 2:
        raise InputError(where, "it has fewer than two stations", "Add stops to it, or remove it")
    _check_hubs(line, network, shape, where)
    if line.express[0]:
        remedy = "Mark the stop that is reached nonstop, not the one that is left"
        raise InputError(where, "its first stop is marked express", remedy)
    express = (*line.express[:-1], line.express[-1] or shape.several_hubs)
    checkpoint = (True, *(line.checkpoint[at] or express[at] for at in range(1, len(names) - 1)), True)
    for at in range(1, len(names)):
        if express[at] and not checkpoint[at - 1]:
            why = (
                f"{names[at]} is express"
                if line.express[at]
                else "with transfers the run to the hub is nonstop"
            )
            raise InputError(
                where,
                f"{why}, but the stop before it, {names[at - 1]}, is not a checkpoint",
                f"Make {names[at - 1]} a checkpoint, or remove it",
            )
    return replace(line, checkpoint=checkpoint, express=express)


def _check_hubs(line: Line, network: Network, shape: Shape, where: str) -> None:
    hubs = " or ".join(network.station_ids[hub] for hub in network.hubs)
    for needed, end, verb in ((shape.starts_at_hub, 0, "start"), (shape.ends_at_hub, -1, "end")):
        if needed and line.stops[end] not in network.hubs:
            cause = f"it {verb}s at {network.station_ids[line.stops[end]]}, not at the hub"
            raise InputError(where, cause, f"Make it {verb} at {hubs}, or choose another service.pattern")
    if any(stop in network.hubs for stop in line.stops[1:-1]):
        raise InputError(where, f"it calls at the hub {hubs} on its way", "Split it into two lines there")


def warn_without_connections(lines: Sequence[Line], network: Network, findings: Findings) -> None:
    """Riders change only where lines to different hubs have the same last checkpoint."""
    hubs_from = defaultdict(set)
    for line in lines:
        hubs_from[line.stops[-2]].add(line.stops[-1])
    if all(len(hubs) == 1 for hubs in hubs_from.values()):
        findings.warn("No two lines to different hubs share their last checkpoint, so nobody can transfer.")
    if unserved := sorted(set(network.hubs) - {line.stops[-1] for line in lines}):
        findings.warn(f"No line goes to the hub {some([network.station_ids[hub] for hub in unserved])}.")
