"""Replaying a plan on a day."""

from dataclasses import replace

from planner.plans import Plan
from scenarios.day import Day
from scenarios.errors import InputError
from scenarios.study import Study
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.drivers import Driver
from simulator.dispatch.policy import Policy
from simulator.dispatch.running_trips import ride_cost
from simulator.dispatch.schedule import Schedule
from simulator.policies.batch import Batch
from simulator.policies.hindsight import Hindsight, HindsightDispatcher
from simulator.policies.immediate import Immediate
from simulator.policies.lookahead import Lookahead
from simulator.records import DayRecords
from simulator.world.realised import RealisedDay, realise
from simulator.world.world import World

POLICIES: dict[str, Policy | Hindsight] = {
    policy.name: policy for policy in (Immediate(), Batch(), Lookahead(), Hindsight())
}


class Simulation:
    """A plan made ready for many days. It refuses one that is damaged or was made for another network."""

    def __init__(self, study: Study, plan: Plan) -> None:
        self.study = study
        self.schedule = Schedule.of(study, plan)

    def run(
        self, day: Day, policy: str | Policy | Hindsight = "immediate", replication: int = 0, seed: int = 0
    ) -> DayRecords:
        """Draw one replication of a day and replay it."""
        return self.replay(realise(self.study, day, replication, seed), policy)

    def replay(self, realised: RealisedDay, policy: str | Policy | Hindsight = "immediate") -> DayRecords:
        """Replay a day that has been drawn already, and perhaps edited since."""
        policy = named_policy(policy)
        world = World(self.study, realised)
        dispatcher: Dispatcher
        if isinstance(policy, Hindsight):
            dispatcher = HindsightDispatcher(world, self.schedule, policy)
        else:
            dispatcher = Dispatcher(world, self.schedule, policy)
        for block in dict.fromkeys(current.block for current in dispatcher.running.values()):
            world.env.process(Driver(dispatcher, block).work())
        records = world.run(dispatcher, self.schedule.timetable.mode, policy.name)
        cancelled = tuple(current.trip.id for current in dispatcher.running.values() if current.cancelled)
        if cancelled or not _as_planned(world, records):
            return replace(records, cancelled_trips=cancelled)
        return replace(records, cost=_cost(dispatcher), lower_bound=dispatcher.lower_bound)


def named_policy(policy: str | Policy | Hindsight) -> Policy | Hindsight:
    if not isinstance(policy, str):
        return policy
    if policy not in POLICIES:
        raise InputError("--policy", f"there is no policy {policy}", f"Choose one of {', '.join(POLICIES)}")
    return POLICIES[policy]


def _as_planned(world: World, records: DayRecords) -> bool:
    """Whether the day kept the timetable, as costs and bounds assume. An `in-service` block may not."""
    punctual = all(call.depart_s == call.scheduled_s for call in records.calls if call.checkpoint)
    return punctual and world.settings.runs_as_planned


def _cost(dispatcher: Dispatcher) -> float:
    cost = 0.0
    for request, offer in dispatcher.promised.items():
        rides = [offer, *(change.offer for change in offer.onward if change.offer)]
        for ride, stage in zip(rides, dispatcher.world.riders[request].stages, strict=False):
            assert stage.alight_s is not None
            # The planner has riders alight at a published time or on a given leg, however early a bus is.
            current = dispatcher.running[ride.trip]
            (alight,) = ride.alight
            kept = not current.trip.timed_line.skippable[alight.first_leg]
            from_s = max(alight.earliest_s, current.scheduled_s[alight.first_leg if kept else 0])
            cost += ride_cost(ride, stage.board_s, max(stage.alight_s, from_s))
    return cost
