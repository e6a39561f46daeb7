"""Dispatching with the whole day's riders known: the yardstick for the real-time policies."""

from dataclasses import dataclass, field, replace

import numpy as np

from planner.model import NEVER_S, Run
from planner.options import SolveOptions
from planner.pricing.vans import NOWHERE, Records
from scenarios.arrays import Bools, Ints
from simulator.dispatch.desk import Desk, assign
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.eligibility import open_to
from simulator.dispatch.parts import Parts
from simulator.dispatch.promising import promise_day
from simulator.dispatch.refusals import dispatch_reason
from simulator.policies.immediate import Immediate
from simulator.records import Reason
from simulator.vans.zone_vans import ZoneVans
from simulator.world import JourneyTimes, Rider, choice_of


@dataclass(frozen=True)
class Hindsight:
    """The planner's second stage for the fixed design.

    It knows at dawn everyone who will really travel, however late they book and even if they walk up. It
    does not know the traffic or the breakdowns: it plans on the timetable and then meets them as others do.

    Attributes:
        options: The solver, and when a day's search stops.
        name: Its name in results.
    """

    options: SolveOptions = field(default_factory=lambda: SolveOptions(gap=0.001, time_limit_s=60))
    name: str = "hindsight"


class HindsightDispatcher(Dispatcher):
    """Has made every promise, and knows every refusal, before the first booking.

    The lines are filled first. Each zone then plans its rides from door to door, and the rest may get a van
    and a line.
    """

    def __init__(self, parts: Parts, hindsight: Hindsight) -> None:
        super().__init__(parts, Immediate())
        self._reasons: dict[int, Reason] = {}
        travelling = [rider for rider in self.world.riders if rider.booking.would_travel]
        if parts.schedule.trips:
            self._fill_lines(
                [rider.request for rider in travelling if parts.offers.of(rider.request)], hindsight
            )
        if parts.schedule.trips and self.world.study.settings.choice:
            # The planner's offers leave out journeys that would be declined, so those are made now.
            blind = parts.schedule.offers(self.world.day)
            for rider in _unanswered(travelling):
                assign(parts, rider, open_to(parts, rider, blind.of(rider.request)))
        for vans in parts.zones:
            self._fill_vans(
                vans, [rider for rider in _unanswered(travelling) if not rider.booking.never_books]
            )
        for rider in _unanswered(travelling):
            vans_reason = self.offer_van(rider, rider.booked_s)
            if rider.answered_s is not None:
                continue
            if offers := parts.offers.of(rider.request):
                self._reasons[rider.request] = dispatch_reason(Desk(parts, {}), parts.running, offers)
            else:
                self._reasons[rider.request] = vans_reason or self.design_reasons[rider.request]
        for rider in travelling:
            if rider.status == "declined":
                rider.answered_s = rider.ended_s = rider.booked_s
            else:
                rider.answered_s = None  # nobody had to ask

    def asks_s(self, rider: Rider) -> int:
        return rider.booked_s

    def request(self, rider: Rider) -> None:
        now_s = self.world.now_s
        if rider.request in self._reasons:
            rider.refuse(self._reasons[rider.request], now_s)
        elif not (rider.booking.would_travel or self.parts.zones or self.parts.offers.of(rider.request)):
            rider.refuse(self.design_reasons[rider.request], now_s)
        elif rider.booking.no_show:
            rider.end("no_show", now_s)

    def _fill_lines(self, requests: list[int], hindsight: Hindsight) -> None:
        from planner.methods import operate  # the solvers are slow to import

        parts = self.parts
        schedule = parts.schedule
        operation = operate(
            schedule.timetable, schedule.trips, self.world.day.take(requests), hindsight.options
        )
        self.lower_bound = operation.lower_bound
        promise_day(parts, [_renumbered(run, requests) for run in operation.runs])

    def _fill_vans(self, vans: ZoneVans, riders: list[Rider]) -> None:
        """Plan a zone's day. Those who would decline their part in it are left to be offered what remains."""
        world = self.world
        requests = np.array([rider.request for rider in riders], dtype=np.int64)
        rides = vans.rides[requests]
        rides["board_from_s"] = np.maximum(rides["board_from_s"], [rider.booked_s for rider in riders])
        inside = (rides["origin"] != NOWHERE) & (rides["destination"] != NOWHERE)
        if world.study.settings.choice:
            inside &= _narrow_to_tolerances(vans, requests, rides)
        vans.routes.rides[requests] = rides
        vans.routes = vans.terms.plan_day(vans.routes, requests[inside], world.now_s)
        planned = [rider for rider in riders if vans.holds(rider.request)]
        promises = [vans.promise(rider.request) for rider in planned]
        for rider, promise in zip(planned, promises, strict=True):
            board_s, alight_s = vans.routes.stops_of(rider.request)["time_s"].tolist()
            times = JourneyTimes(promise.ready_s, alight_s, 0, board_s - promise.ready_s, 0, booked=True)
            if world.declines(rider, times.loss_s(world.study, world.day, rider.request)):
                vans.release(rider.request)
            else:
                rider.accept(promise, world.now_s)


def _narrow_to_tolerances(vans: ZoneVans, requests: Ints, rides: Records) -> Bools:
    """Let no wait, detour or early arrival be by itself too much. Return who would accept a direct ride."""
    day = vans.world.day
    choice = choice_of(vans.world.study)
    quickest_s = vans.routes.rules.hops_s(rides["origin"], rides["destination"]) + rides["boarding_s"]
    spare_s = day.tolerance_s[requests] - choice.booking_s - (quickest_s - day.direct_s[requests])
    spare_s = np.minimum(spare_s, NEVER_S).astype(np.int64)
    timed = rides["wanted_s"] == -NEVER_S
    rides["max_ride_s"] = np.minimum(rides["max_ride_s"], quickest_s + spare_s)
    board_to_s = np.minimum(rides["board_to_s"], rides["wanted_s"] + spare_s // choice.wait_weight)
    rides["board_to_s"][~timed] = board_to_s[~timed]
    rides["alight_from_s"][timed] = np.maximum(rides["alight_from_s"], day.time_s[requests] - spare_s)[timed]
    accepts: Bools = spare_s >= 0
    return accepts


def _unanswered(riders: list[Rider]) -> list[Rider]:
    return [rider for rider in riders if rider.answered_s is None]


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
