"""Replaying a day with a fleet that drives door to door."""

from abc import ABC, abstractmethod
from functools import cached_property

from baselines.rideshare.dispatch import CarDispatcher
from baselines.rideshare.repositioning import LateDemand, reposition
from baselines.rideshare.terms import Terms
from scenarios.day import Day
from simulator.dispatch import Policy
from simulator.policies import Hindsight
from simulator.records import DayRecords
from simulator.simulation import named_policy
from simulator.world import RealisedDay, World, realise


class DoorToDoor(ABC):
    """A mode without lines. Such modes share one dispatcher, and differ in their `terms`."""

    @property
    @abstractmethod
    def mode(self) -> str:
        """Its name in results."""

    @property
    @abstractmethod
    def terms(self) -> Terms:
        """Its vehicles, and what they may offer a rider."""

    def run(
        self, day: Day, policy: str | Policy | Hindsight = "immediate", replication: int = 0, seed: int = 0
    ) -> DayRecords:
        """Draw one replication of a day, the same as for every other mode, and replay it."""
        return self.replay(realise(self.terms.study, day, replication, seed), policy)

    def replay(self, realised: RealisedDay, policy: str | Policy | Hindsight = "immediate") -> DayRecords:
        """Hindsight knows the whole day. Every other policy means dispatch by cheapest insertion."""
        world = World(self.terms.study, realised)
        if isinstance(named_policy(policy), Hindsight):
            from baselines.rideshare.hindsight import HindsightCarDispatcher

            return world.run(HindsightCarDispatcher(world, self.terms), self.mode, "hindsight")
        dispatcher = CarDispatcher(world, self.terms)
        if world.study.settings.rideshare.reposition:
            world.env.process(reposition(dispatcher, self._forecast))
        return world.run(dispatcher, self.mode, "immediate")

    @cached_property
    def _forecast(self) -> LateDemand:
        return LateDemand.learn(self.terms)
