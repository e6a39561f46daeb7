"""Dispatching with the whole day's riders known: the yardstick for the real-time policies."""

from dataclasses import dataclass, field, replace

from planner.model import Run
from planner.options import SolveOptions
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.refusals import dispatch_reason
from simulator.dispatch.schedule import Schedule
from simulator.policies.immediate import Immediate
from simulator.records import Reason
from simulator.world.riders import Rider
from simulator.world.world import World


@dataclass(frozen=True)
class Hindsight:
    """The planner's second stage for the fixed design.

    It knows at dawn everyone who will really travel, however late they book and even if they walk up. It
    does not know the traffic or the breakdowns: it plans on the timetable and then meets them as others do.
    """

    options: SolveOptions = field(default_factory=lambda: SolveOptions(gap=0.001, time_limit_s=60))
    name: str = "hindsight"


class HindsightDispatcher(Dispatcher):
    """Has made every promise, and knows every refusal, before the first booking."""

    def __init__(self, world: World, schedule: Schedule, hindsight: Hindsight) -> None:
        from planner.methods import operate  # the solvers are slow to import

        super().__init__(world, schedule, Immediate())
        travelling = [
            request for request in sorted(self.offers) if world.riders[request].booking.would_travel
        ]
        operation = operate(schedule.timetable, schedule.trips, world.day.take(travelling), hindsight.options)
        self.lower_bound = operation.lower_bound
        desk = self.desk({request: self.offers[request] for request in travelling})
        desk.accept_day([_renumbered(run, travelling) for run in operation.runs])
        self.promised.update(desk.accepted)
        for request in self.promised:
            world.riders[request].answered_s = None  # nobody had to ask
        refused = (request for request in travelling if request not in self.promised)
        self._reasons: dict[int, Reason] = {
            request: dispatch_reason(desk, self.running, self.offers[request]) for request in refused
        }

    def asks_s(self, rider: Rider) -> int:
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        if rider.request not in self.offers:
            super().request(rider)
        elif rider.request in self._reasons:
            rider.refuse(self._reasons[rider.request], self.world.now_s)
        elif rider.booking.no_show:
            rider.end("no_show", self.world.now_s)


def _renumbered(run: Run, requests: list[int]) -> Run:
    visits = (
        replace(
            visit,
            board=tuple(requests[row] for row in visit.board),
            alight=tuple(requests[row] for row in visit.alight),
        )
        for visit in run.visits
    )
    return Run(
        run.trip, tuple(visits), tuple(replace(ride, request=requests[ride.request]) for ride in run.rides)
    )
