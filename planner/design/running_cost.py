"""What a day's trips cost to run, and the vehicles that they need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.blocks import given_blocks
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Ints
from scenarios.service import Duty, Line, VehicleType, paid_s, running_cost
from scenarios.study import Study


class _Block(NamedTuple):
    vehicle: VehicleType
    paid_s: int
    empty_m: float


@dataclass(frozen=True, eq=False)
class Blocks:
    """Trips as the plan will chain them: each vehicle's type, paid time and empty distance."""

    blocks: Sequence[_Block]

    @staticmethod
    def of(timetable: Timetable, trips: Sequence[Trip]) -> "Blocks":
        return Blocks([_priced(timetable, block) for block in given_blocks(timetable, trips)])

    @property
    def paid_s(self) -> int:
        return sum(block.paid_s for block in self.blocks)

    @property
    def cost(self) -> float:
        """Of the paid time and the empty runs, without the trips' own distance."""
        return sum(running_cost(block.vehicle, block.paid_s, block.empty_m) for block in self.blocks)

    def excess(self, vans: Mapping[VehicleType, int], fleet: int) -> float:
        """How far these vehicles and the `vans` exceed the fleet, and each type's count.

        It is mostly the work of the least used, so that a search sees a block empty trip by trip.
        """
        excess = _excess(self.blocks, fleet - sum(vans.values()))
        counts = {one.name: one.count for one in (*vans, *(block.vehicle for block in self.blocks))}
        for name, count in counts.items():
            if count is not None:
                own_vans = sum(number for vehicle, number in vans.items() if vehicle.name == name)
                excess += _excess(
                    [block for block in self.blocks if block.vehicle.name == name], count - own_vans
                )
        return excess


def most_at_once(holds_s: Ints) -> int:
    """The most vehicles that are held at one time, given the two ends of each trip's hold."""
    from_s, to_s = np.sort(holds_s, axis=0).T
    return int((np.arange(1, len(from_s) + 1) - np.searchsorted(to_s, from_s, "right")).max(initial=0))


def length_m(study: Study, line: Line) -> float:
    return float(study.network.drive_m[line.stops[:-1], line.stops[1:]].sum())


def _priced(timetable: Timetable, trips: Sequence[Trip]) -> _Block:
    """A vehicle goes from trip to trip, between runs from and to any depot; or else back to its base."""
    network = timetable.study.network
    chains = timetable.pattern.chains_trips
    duties = []
    empty_m = 0.0
    here = network.depot
    for trip in trips:
        stops = trip.timed_line.line.stops
        if not chains:
            here = timetable.pattern.base(trip.timed_line)
            empty_m += network.drive_m.item(stops[-1], here)
        here = stops[0] if here is None else here
        empty_m += network.drive_m.item(here, stops[0])
        duties.append(
            Duty(trip.departure_s, trip.arrival_s, network.drive_s.item(here, stops[0]), trip.layover_s)
        )
        here = stops[-1]
    if chains and network.depot is not None:
        empty_m += network.drive_m.item(stops[-1], network.depot)
        duties[-1] = duties[-1]._replace(
            after_s=trip.layover_s + network.drive_s.item(stops[-1], network.depot)
        )
    return _Block(trips[0].timed_line.vehicle, paid_s(duties), empty_m)


def _excess(blocks: Sequence[_Block], allowed: int) -> float:
    over = len(blocks) - allowed
    if over <= 0:
        return 0.0
    work_s = sorted(block.paid_s for block in blocks)
    return over / 4 + sum(work_s[:over]) / max([*work_s, 1]) + max(-allowed, 0)
