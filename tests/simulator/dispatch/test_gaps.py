"""Fitting a ride into a trip's present route, against the planner's pricing of the same trip."""

from collections import Counter
from dataclasses import dataclass, field

import pytest

from planner.pricing import route_trip
from simulator import Immediate, Simulation
from simulator.dispatch.gaps import Gaps, legs_of
from tests.planner.model.services import mixed_network
from tests.simulator.rehearsal import plan_of
from tests.towns import with_settings


@dataclass
class Comparing:
    found: Counter = field(default_factory=Counter)
    name: str = "comparing"

    def decide(self, desk, requests):
        timetable = desk.schedule.timetable
        for offer in desk.offers(requests[0])[:3]:
            trip, outlook = timetable.trips[offer.trip], desk.outlook(offer.trip)
            gaps = Gaps(trip, legs_of(trip.timed_line), outlook)
            run = gaps.run_with(offer)
            known = {"start": outlook.start, "checkpoint_s": outlook.checkpoint_s, "visits": outlook.visits}
            priced = route_trip(timetable, trip.index, (*outlook.held, offer), **known)
            assert priced or not run
            if not outlook.held:
                assert (run and run.cost) == (priced and pytest.approx(priced.cost))
            elif not gaps.could_reorder_for(offer):
                assert bool(run) == bool(priced)
            self.found[bool(run), bool(outlook.held), outlook.start is not None] += 1
        Immediate().decide(desk, requests)


def test_it_finds_what_the_pricing_does_unless_visits_must_change_order():
    policy = Comparing()
    for seed in range(12):
        study = mixed_network(seed, requests=30)
        study = with_settings(
            study, "simulation.notice_s=150", "service.max_skip=0", "service.max_deviations_per_trip=99"
        )
        Simulation(study, plan_of(study, mode="mix")).run(study.test[0], policy)
    assert len(policy.found) == 8
