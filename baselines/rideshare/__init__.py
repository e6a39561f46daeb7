"""Door-to-door ride-sharing, replayed on the same days as the planned modes."""

from dataclasses import dataclass, replace
from functools import cached_property

from baselines.door_to_door import DoorToDoor
from baselines.rideshare.terms import CarTerms
from scenarios.errors import InputError
from scenarios.service import Shift, Zone, on_demand, vehicle_type
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class RideShare(DoorToDoor):
    """The paper's cars. Make a fleet once, and `run` it on any number of days.

    Attributes:
        study: Its `[rideshare]` says how many cars there are.
        seats: Those of each car.
    """

    study: Study
    seats: int

    def __post_init__(self) -> None:
        if self.seats < 1:
            raise InputError("rideshare.seats", f"a car cannot have {self.seats} seats", "Give 1 or more")

    @property
    def mode(self) -> str:
        return f"rideshare-{self.seats}"

    @property
    def vehicles(self) -> int:
        """The fleet's size. Matched on seats, it is rounded up."""
        rules = self.study.settings.rideshare
        service = self.study.settings.service
        if rules.vehicles is not None:
            return rules.vehicles
        if rules.match == "vehicles":
            return service.fleet
        return -(-service.fleet * on_demand(self.study).zones[0].vehicle.seats // self.seats)

    @cached_property
    def terms(self) -> CarTerms:
        settings = self.study.settings
        car = replace(vehicle_type(settings), seats=self.seats)
        return CarTerms(
            self.study,
            Zone(self.mode, car, (Shift(settings.demand.start, settings.demand.end, self.vehicles),)),
        )
