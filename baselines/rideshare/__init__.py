"""Door-to-door ride-sharing, replayed on the same days as the planned modes."""

from dataclasses import dataclass
from functools import cached_property

from baselines.rideshare.dispatch import CarDispatcher
from baselines.rideshare.repositioning import Forecast, reposition
from scenarios.errors import InputError
from scenarios.study import Day, Study
from simulator.dispatch.policy import Policy
from simulator.policies.hindsight import Hindsight
from simulator.records import DayRecords
from simulator.simulation import named_policy
from simulator.world.realised import RealisedDay, realise
from simulator.world.world import World


@dataclass(frozen=True, eq=False)
class RideShare:
    """A fleet of cars with `seats` seats each. Make it once, and `run` it on any number of days."""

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
        rules, service = self.study.settings.rideshare, self.study.settings.service
        if rules.vehicles is not None:
            return rules.vehicles
        if rules.match == "vehicles":
            return service.fleet
        capacity = max((line.capacity for line in self.study.lines), default=service.capacity)
        return -(-service.fleet * capacity // self.seats)

    def run(
        self, day: Day, policy: str | Policy | Hindsight = "immediate", replication: int = 0, seed: int = 0
    ) -> DayRecords:
        """Draw one replication of a day, the same as for every other mode, and replay it."""
        return self.replay(realise(self.study, day, replication, seed), policy)

    def replay(self, realised: RealisedDay, policy: str | Policy | Hindsight = "immediate") -> DayRecords:
        """Hindsight knows the whole day. Every other policy means dispatch by cheapest insertion."""
        world = World(self.study, realised)
        if isinstance(named_policy(policy), Hindsight):
            from baselines.rideshare.hindsight import HindsightCarDispatcher

            return world.run(HindsightCarDispatcher(world, self.seats, self.vehicles), self.mode, "hindsight")
        dispatcher = CarDispatcher(world, self.seats, self.vehicles)
        if self.study.settings.rideshare.reposition:
            world.env.process(reposition(dispatcher, self._forecast))
        return world.run(dispatcher, self.mode, "immediate")

    @cached_property
    def _forecast(self) -> Forecast:
        return Forecast.learn(self.study)
