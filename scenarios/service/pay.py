"""What a service costs to run. The report and the search for a design both count it this way."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from scenarios.service.chaining import UNPAID_GAP_S
from scenarios.service.service import Service
from scenarios.service.vehicle_type import VehicleType
from scenarios.settings import Settings


class Duty(NamedTuple):
    """A bus's trip or a van's shift, with the work just before and after it.

    Attributes:
        start_s: When it is timetabled to begin.
        end_s: When it is timetabled to end.
        before_s: The empty drive to its start.
        after_s: The layover, and any time by which it runs over.
    """

    start_s: int
    end_s: int
    before_s: int = 0
    after_s: int = 0


def paid_s(duties: Iterable[Duty]) -> int:
    """Add up one vehicle's paid time: from its first drive to its last layover, less long gaps.

    Args:
        duties: Its trips or shifts. Of a gap of an hour or more between two, only the work in it is paid.

    Returns:
        Seconds.
    """
    ordered = sorted(duties)
    if not ordered:
        return 0
    total_s = ordered[-1].end_s + ordered[-1].after_s - ordered[0].start_s + ordered[0].before_s
    for earlier, later in pairwise(ordered):
        if (gap_s := later.start_s - earlier.end_s) >= UNPAID_GAP_S:
            total_s -= max(gap_s - earlier.after_s - later.before_s, 0)
    return total_s


def running_cost(vehicle: VehicleType, paid_s: float, driven_m: float) -> float:
    """Price a vehicle's day.

    Args:
        vehicle: Its type, which has the rates.
        paid_s: Its paid time.
        driven_m: All its driving, empty or not.

    Returns:
        The cost, in `costs.currency`.
    """
    return vehicle.cost_hour * paid_s / 3600 + vehicle.cost_km * driven_m / 1000


def paratransit_cost(settings: Settings, service: Service) -> float:
    """Price the paratransit that a service needs beside it.

    Args:
        settings: The study's.
        service: It needs none if all its lines deviate, or if its vans go everywhere.

    Returns:
        `costs.paratransit_day`, or 0.
    """
    rules = settings.service.changed(service.changes)
    may_deviate = 0 not in (rules.max_deviation_m, rules.max_deviations_per_trip)
    all_deviate = all(own.deviates and may_deviate for own in service.lines)
    vans_everywhere = any(zone.area is None and zone.vans for zone in service.zones)
    return 0 if all_deviate or vans_everywhere else settings.costs.paratransit_day
