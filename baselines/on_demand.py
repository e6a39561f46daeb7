"""The lines' own vehicles, run door to door on demand: the like-for-like rival of any design."""

from dataclasses import dataclass
from functools import cached_property

from baselines.rideshare.service import DoorToDoor
from baselines.rideshare.terms import VanTerms, line_seats
from scenarios.errors import InputError
from scenarios.study import Study
from simulator.records import ON_DEMAND


@dataclass(frozen=True, eq=False)
class OnDemand(DoorToDoor):
    """`service.fleet` vans as large as the lines' largest vehicle, or else as many as `vans` says.

    Riders have the same limits on waiting, arrival and ride time as on the lines, and no others. Make it
    once, and `run` it on any number of days.
    """

    study: Study
    vans: int | None = None

    def __post_init__(self) -> None:
        if self.vans is not None and self.vans < 1:
            raise InputError("vans", f"a fleet cannot have {self.vans} vans", "Give 1 or more")

    @property
    def mode(self) -> str:
        return ON_DEMAND

    @property
    def seats(self) -> int:
        return line_seats(self.study)

    @property
    def vehicles(self) -> int:
        return self.vans or self.study.settings.service.fleet

    @cached_property
    def terms(self) -> VanTerms:
        return VanTerms(self.study, self.seats, self.vehicles)
