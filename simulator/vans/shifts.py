"""The shifts of all of a service's vans."""

from scenarios.service import Service, VanShift, zone_shifts
from scenarios.study import Study


def van_shifts(study: Study, service: Service) -> tuple[VanShift, ...]:
    """List who works when, without a replay.

    Args:
        study: Its `[handouts]` say when crews rest.
        service: The service whose zones have the vans.

    Returns:
        The shifts of each van in turn. Vans are numbered through all the zones.
    """
    shifts: list[VanShift] = []
    for zone in service.zones:
        shifts += zone_shifts(study.settings, zone, len({shift.vehicle for shift in shifts}) + 1)
    return tuple(shifts)
