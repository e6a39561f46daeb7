"""One decision's work is capped, and no cap ever costs a promise."""

from dataclasses import dataclass, field

import pytest

from planner.pricing import rerouting
from planner.pricing.kernel.tables import Effort
from simulator import Batch, Immediate, Lookahead, Simulation
from simulator.dispatch import desk, forecast
from tests.simulator.rehearsal import check_kept, check_records, keepable, plan_of
from tests.towns import small_study

POLICIES = [Immediate(), Batch(), Lookahead(samples=3, stations=2, trips=2)]
RICH = {"slack": 4, "capacity": 6, "max_deviation_m": 2000, "max_wait_s": 900, "days": 1, "requests": 24}


@dataclass
class Counting:
    """A policy, with the number of trips that each of its decisions re-routed."""

    policy: object
    counts: list = field(default_factory=list)
    routed: int = 0
    name: str = "counting"

    def decide(self, desk, requests):
        before = self.routed
        self.policy.decide(desk, requests)
        self.counts.append(self.routed - before)


def test_a_request_with_many_journeys_has_only_a_few_priced(monkeypatch):
    rules = RICH | {
        "fleet": 60,
        "headway_s": 60,
        "timetable": "free",
        "capacity": 1,
        "max_ride_extra_s": 3000,
    }
    study = small_study(0, "network", **rules | {"requests": 60})
    simulation = Simulation(study, plan_of(study))
    policy = Counting(Immediate())
    run_with = forecast.Forecast.run_with

    def counted(*arguments, **options):
        policy.routed += 1
        return run_with(*arguments, **options)

    monkeypatch.setattr(forecast.Forecast, "run_with", counted)
    most = {}
    for offers, connections in ((2, 1), (1000, 1000)):
        monkeypatch.setattr(desk, "DESK", desk.DeskParameters(offers, connections))
        policy.counts.clear()
        check_kept(study, simulation.run(study.test[0], policy))
        most[offers] = max(policy.counts)
    # An offer's own trip is priced at most three times, and each connection at most four. A request
    # that fits nowhere has all that done again, with the order of the visits free.
    assert most[2] <= min(2 * 2 * (3 + 4), most[1000] / 2)


@pytest.mark.parametrize("pattern", ["to-hub", "from-hub", "point-to-point", "transfers", "network", "today"])
def test_promises_stay_exact_when_every_search_is_cut_short(pattern, monkeypatch):
    least = Effort(nodes=1, tolerance=0.0, certify=False)
    monkeypatch.setattr(rerouting, "REROUTING", rerouting.ReroutingParameters(2, 20, least, least))
    monkeypatch.setattr(desk, "DESK", desk.DeskParameters(2, 1, 1))
    behaviour = ["simulation.notice_s=500", "simulation.cancel_share=0.1", "simulation.pickup_window_s=60"]
    study = small_study(
        1, pattern, fleet=9, first_departure="06:50", tolerance_s=900, overrides=behaviour, **RICH
    )
    study = keepable(study)
    simulation = Simulation(study, plan_of(study))
    for policy in POLICIES:
        records = simulation.run(study.test[0], policy)
        check_records(study, records)
        check_kept(study, records)
        assert sum(rider.status == "served" for rider in records.riders) >= 4
