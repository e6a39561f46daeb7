"""Replaying a day with a fleet that drives door to door, and no lines."""

from abc import ABC, abstractmethod

from scenarios.day import Day
from simulator.dispatch import Policy, Schedule
from simulator.policies import Hindsight, Immediate
from simulator.records import DayRecords
from simulator.simulation import named_policy, replay_day
from simulator.vans import VanTerms
from simulator.world import RealisedDay, realise


class DoorToDoor(ABC):
    """A mode without lines or a plan. Such modes differ only in their `terms`."""

    @property
    @abstractmethod
    def mode(self) -> str:
        """Its name in results."""

    @property
    @abstractmethod
    def terms(self) -> VanTerms:
        """Its vehicles, and what they may offer a rider."""

    def run(
        self, day: Day, policy: str | Policy | Hindsight = "immediate", replication: int = 0, seed: int = 0
    ) -> DayRecords:
        """Draw one replication of a day, the same as for every other mode, and replay it.

        Args:
            day: One of the study's days.
            policy: `hindsight` knows the whole day. Under any other, each booking is answered at once.
            replication: Each has its own behaviour of riders and its own traffic.
            seed: Changes all the replications.

        Returns:
            What became of each request, and each vehicle's calls.
        """
        return self.replay(realise(self.terms.study, day, replication, seed), policy)

    def replay(self, realised: RealisedDay, policy: str | Policy | Hindsight = "immediate") -> DayRecords:
        """Replay a day that has been drawn already.

        Args:
            realised: The riders, their behaviour and the traffic.
            policy: As for `run`.

        Returns:
            What became of each request, and each vehicle's calls.
        """
        named = named_policy(policy)
        schedule = Schedule.without_trips(self.terms.study)
        zones = [self.terms] if self.terms.names else []
        return replay_day(
            schedule, zones, realised, named if isinstance(named, Hindsight) else Immediate(), self.mode
        )
