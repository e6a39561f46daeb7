"""Replaying a service on a day."""

from collections.abc import Sequence
from dataclasses import replace

from planner.plans import Plan
from scenarios.day import Day
from scenarios.errors import InputError
from scenarios.study import Study
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.drivers import start_vehicles
from simulator.dispatch.parts import Parts
from simulator.dispatch.policy import Policy
from simulator.dispatch.schedule import Schedule
from simulator.office import BookingOffice
from simulator.policies.batch import Batch
from simulator.policies.hindsight import Hindsight, HindsightDispatcher
from simulator.policies.immediate import Immediate
from simulator.policies.lookahead import Lookahead
from simulator.records import DayRecords
from simulator.vans.repositioning import reposition
from simulator.vans.terms import VanTerms
from simulator.vans.zone_vans import ZoneVans
from simulator.world.realised import RealisedDay, realise
from simulator.world.world import World

POLICIES: dict[str, Policy | Hindsight] = {
    policy.name: policy for policy in (Immediate(), Batch(), Lookahead(), Hindsight())
}


class Simulation:
    """A plan made ready for many days, with all the lines and zones of its service.

    Args:
        study: The study that the plan was made for.
        plan: Its `mode` names the service. One of zones alone has no trips.

    Raises:
        InputError: If the plan is damaged, or was made for another network.
    """

    def __init__(self, study: Study, plan: Plan) -> None:
        self.schedule = Schedule.of(study, plan)
        self.study = self.schedule.timetable.study
        self._zones = VanTerms.of(self.study, self.schedule.service)

    def run(
        self, day: Day, policy: str | Policy | Hindsight = "immediate", replication: int = 0, seed: int = 0
    ) -> DayRecords:
        """Draw one replication of a day and replay it.

        Args:
            day: One of the study's days.
            policy: What answers bookings on the lines: a name among `POLICIES`, or an object.
            replication: Each has its own behaviour of riders and its own traffic, the same in every mode.
            seed: Changes all the replications.

        Returns:
            What became of each request, and each vehicle's calls.
        """
        return self.replay(realise(self.study, day, replication, seed), policy)

    def replay(self, realised: RealisedDay, policy: str | Policy | Hindsight = "immediate") -> DayRecords:
        """Replay a day that has been drawn already, and perhaps edited since.

        Args:
            realised: The riders, their behaviour and the traffic.
            policy: As for `run`.

        Returns:
            What became of each request, and each vehicle's calls.
        """
        return replay_day(
            self.schedule, self._zones, realised, named_policy(policy), self.schedule.service.name
        )

    def office(self, day: Day) -> BookingOffice:
        """Open the desk before the day begins, to answer real bookings in any order.

        Args:
            day: The requests that may be booked.

        Returns:
            An office that has promised nothing yet.
        """
        return BookingOffice(self.schedule, self._zones, day)


def replay_day(
    schedule: Schedule,
    zones: Sequence[VanTerms],
    realised: RealisedDay,
    policy: Policy | Hindsight,
    mode: str,
) -> DayRecords:
    """Run the trips and the zones' vehicles through a day, and record it under the name `mode`."""
    world = World(schedule.timetable.study, realised)
    in_hindsight = isinstance(policy, Hindsight)
    offers = schedule.offers(world.day, knows_tolerances=in_hindsight)
    # In hindsight, only changes to and from lines are left to make room for.
    vans = [ZoneVans(world, terms, moves_riders=bool(terms.connects) or not in_hindsight) for terms in zones]
    parts = Parts(world, schedule, offers, vans)
    start_vehicles(parts, early_home=in_hindsight)
    dispatcher: Dispatcher
    if isinstance(policy, Hindsight):
        dispatcher = HindsightDispatcher(parts, policy)
    else:
        dispatcher = Dispatcher(parts, policy)
        for own in vans if world.study.settings.rideshare.reposition else ():
            world.env.process(reposition(own))
    records = replace(
        world.run(dispatcher, mode, policy.name),
        cancelled_trips=tuple(current.trip.id for current in parts.running.values() if current.cancelled),
        van_shifts=tuple(shift for terms in zones for shift in terms.shifts),
    )
    if zones or records.cancelled_trips or not _as_planned(world, records):
        return records
    return replace(records, cost=_cost(parts), lower_bound=dispatcher.lower_bound)


def named_policy(policy: str | Policy | Hindsight) -> Policy | Hindsight:
    """The policy of that name, or else the object itself."""
    if not isinstance(policy, str):
        return policy
    if policy not in POLICIES:
        raise InputError("--policy", f"there is no policy {policy}", f"Choose one of {', '.join(POLICIES)}")
    return POLICIES[policy]


def _as_planned(world: World, records: DayRecords) -> bool:
    """Whether the day kept the timetable, as costs and bounds assume. An `in-service` block may not.

    With `[choice]`, the dispatcher's costs are not the planner's, since it sees no tolerance.
    """
    punctual = all(call.depart_s == call.scheduled_s for call in records.calls if call.checkpoint)
    return punctual and world.settings.runs_as_planned and world.study.settings.choice is None


def _cost(parts: Parts) -> float:
    cost = 0.0
    for request, offer in parts.promised.items():
        rides = [offer, *(change.offer for change in offer.onward if change.offer)]
        for ride, stage in zip(rides, parts.world.riders[request].stages, strict=False):
            assert stage.alight_s is not None
            # The planner has riders alight at a published time or on a given leg, however early a bus is.
            current = parts.running[ride.trip]
            (alight,) = ride.alight
            kept = not current.trip.timed_line.skippable[alight.first_leg]
            from_s = max(alight.earliest_s, current.scheduled_s[alight.first_leg if kept else 0])
            cost += ride.board[0].cost(stage.board_s) + alight.cost(max(stage.alight_s, from_s))
            cost += sum(change.cost for change in ride.onward)
    return cost
