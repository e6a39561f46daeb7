"""The lines' own vehicles, run door to door on demand: the like-for-like rival of any design."""

from dataclasses import dataclass
from functools import cached_property

from baselines.door_to_door import DoorToDoor
from scenarios.errors import InputError
from scenarios.service import ON_DEMAND, on_demand
from scenarios.study import Study
from simulator.vans import VanTerms, van_shifts


@dataclass(frozen=True, eq=False)
class OnDemand(DoorToDoor):
    """One zone over everything, and no lines. Make it once, and `run` it on any number of days.

    Riders have the same limits on waiting, arrival and ride time as on the lines, and no others.

    Attributes:
        study: Its mode `on-demand` says what the vans are, and when they work.
        vans: Another number of vans, all of which work the whole day.
    """

    study: Study
    vans: int | None = None

    def __post_init__(self) -> None:
        if self.vans is not None and self.vans < 1:
            raise InputError("vans", f"a fleet cannot have {self.vans} vans", "Give 1 or more")

    @property
    def mode(self) -> str:
        """Its name in results."""
        return ON_DEMAND

    @property
    def seats(self) -> int:
        """Those of each van."""
        return self.terms.zone.vehicle.seats

    @property
    def vehicles(self) -> int:
        """The fleet's size."""
        return len(self.terms.names)

    @cached_property
    def terms(self) -> VanTerms:
        """The vans, and what they may offer a rider."""
        service = on_demand(self.study, self.vans) if self.vans else self.study.service(ON_DEMAND)
        return VanTerms(self.study, service.zones[0], van_shifts(self.study, service))
