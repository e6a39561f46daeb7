"""What each mode of a summary is, and its name for readers, so that no page has to know modes by name."""

from typing import Literal, NamedTuple

from planner.plans import Plan
from scenarios.service import Service

# A mode is of each kind that it has a part of. `today` is the service that runs now, and `cars` a
# ride-sharing fleet, which is a yardstick and no service of the agency's.
Kind = Literal["today", "fixed", "deviating", "zones", "cars"]


class Identity(NamedTuple):
    """A mode's label and its kinds."""

    label: str
    kinds: tuple[Kind, ...]


# The modes of summaries that were saved without labels.
_RELEASED = {
    "microtransit": Identity("Microtransit", ("deviating",)),
    "transit": Identity("Fixed-route transit", ("fixed",)),
    "today": Identity("Today's timetable", ("today", "fixed")),
    "on-demand": Identity("On-demand vans", ("zones",)),
}


def identity_of(service: Service, plan: Plan | None) -> Identity:
    """Its kinds are those of its zones and of the lines that run. If nothing runs, of all its lines."""
    running = {trip.line for trip in plan.trips} if plan else set()
    has_vans = any(zone.vans for zone in service.zones)
    lines = [own for own in service.lines if own.line.id in running or not (running or has_vans)]
    has: dict[Kind, bool] = {
        "today": service.as_published,
        "fixed": any(not own.deviates for own in lines),
        "deviating": any(own.deviates for own in lines),
        "zones": has_vans,
    }
    return Identity(service.label, tuple(kind for kind, present in has.items() if present))


def identity_by_name(mode: str) -> Identity:
    """For a mode that has no `Service`: a fleet of cars, or one in a summary of an earlier release."""
    fleet, _, seats = mode.partition("-")
    if fleet == "rideshare":
        return Identity(f"Ride-sharing, {seats} seat{'' if seats == '1' else 's'}", ("cars",))
    return _RELEASED.get(mode, Identity(mode, ()))
