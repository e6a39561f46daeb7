"""Turn restrictions: from OpenStreetMap's relations to the runs of edges that a bus may not follow."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Ints
from scenarios.maps.conditions import by_day
from scenarios.maps.tags import BUS_KEYS, Tags

APPLIES_TO = (*BUS_KEYS, "motor_vehicle", "vehicle")
Member = tuple[str, int, str]  # a relation's member: `n` or `w` for its type, its id, and its role
Run = tuple[int, ...]


@dataclass(frozen=True)
class Restriction:
    """A manoeuvre by way of a node or of ways. It is banned, or else it is the `only` one allowed."""

    only: bool
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


def restriction_of(tags: Tags, members: Sequence[Member]) -> Restriction | None:
    """The restriction that a relation puts on a bus by day, if any."""
    tags = by_day(tags)
    kind, _, vehicle = tags.get("type", "").partition(":")
    if kind != "restriction" or (vehicle and vehicle not in APPLIES_TO):
        return None
    keys = [*(f"restriction:{key}" for key in APPLIES_TO), "restriction"]
    rule = next((tags[key] for key in keys if key in tags), "")
    excepted = {name.strip() for name in tags.get("except", "").replace(",", ";").split(";")}
    if not rule.startswith(("no_", "only_")) or rule.endswith("_on_red") or excepted & set(APPLIES_TO):
        return None
    from_ways, via_nodes, via_ways, to_ways = (
        tuple(reference for kind, reference, role in members if (kind, role) == wanted)
        for wanted in (("w", "from"), ("n", "via"), ("w", "via"), ("w", "to"))
    )
    if not from_ways or not to_ways or len(via_nodes) + bool(via_ways) != 1:
        return None
    return Restriction(rule.startswith("only_"), from_ways, next(iter(via_nodes), None), via_ways, to_ways)


def banned_runs(
    restrictions: Sequence[Restriction], way: Ints, tail: Ints, head: Ints, reference: Ints
) -> tuple[Run, ...]:
    """The runs of edges that the restrictions ban.

    `way` is each edge's way, or -1 if it is not driven, and `reference` is each node's id on the map. A
    restriction is passed over if its members do not join up in just one way: they may lie outside the
    extract, or be closed to buses.
    """
    members = [member for one in restrictions for member in (*one.from_ways, *one.via_ways, *one.to_ways)]
    named = np.isin(way, members)
    graph = _Nearby(way, head, reference, defaultdict(list), defaultdict(list))
    for edge in np.flatnonzero(named).tolist():
        graph.on_way[way[edge]].append(edge)
    for edge in np.flatnonzero((way >= 0) & np.isin(tail, head[named])).tolist():
        graph.leaving[tail[edge]].append(edge)
    banned: set[Run] = set()
    for restriction in restrictions:
        for from_way in restriction.from_ways:
            found = [list(graph.runs(restriction, from_way, to_way)) for to_way in restriction.to_ways]
            runs = [ways[0] for ways in found if len(ways) == 1]
            banned.update(graph.departures_from(runs) if restriction.only else runs)
    return tuple(sorted(banned))


@dataclass(frozen=True, eq=False)
class _Nearby:
    """The edges on the restrictions' ways, and those that leave their nodes."""

    way: Ints
    head: Ints
    reference: Ints
    on_way: defaultdict[int, list[int]]
    leaving: defaultdict[int, list[int]]

    def runs(self, restriction: Restriction, from_way: int, to_way: int) -> Iterator[Run]:
        via = set(restriction.via_ways)
        begun: list[Run] = [
            (edge,)
            for edge in self.on_way[from_way]
            if restriction.via_node in (None, self.reference[self.head[edge]])
        ]
        while begun:
            run = begun.pop()
            for edge in self.leaving[self.head[run[-1]]]:
                if self.way[edge] == to_way and set(self.way[list(run[1:])].tolist()) == via:
                    yield (*run, edge)
                elif self.way[edge] in via and self.head[edge] not in self.head[list(run)]:
                    begun.append((*run, edge))

    def departures_from(self, runs: Sequence[Run]) -> set[Run]:
        """Every way of starting on one of the runs and then leaving them."""
        allowed = {run[:size] for run in runs for size in range(2, len(run) + 1)}
        starts = {run[:-1] for run in allowed}
        return {(*run, edge) for run in starts for edge in self.leaving[self.head[run[-1]]]} - allowed
