"""The policies' shares of hindsight's riders, and the simulator's speed, on Manhattan's five test days."""

import time
import tracemalloc
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.commands import AIRPORT, print_table
from benchmarks.compare import HEADLINE
from planner import Plan, SolveOptions, solve
from scenarios import Day, Study, load_study
from scenarios.settings.simulation import SimulationSettings
from simulator import Batch, DayRecords, Desk, Hindsight, Immediate, Lookahead, Policy, Simulation

DISRUPTIONS = SimulationSettings.model_validate(
    {
        "walk_up_share": 0.05,
        "cancel_share": 0.08,
        "no_show_share": 0.04,
        "traffic_day_cv": 0.08,
        "traffic_hour_cv": 0.05,
        "traffic_link_cv": 0.25,
        "boarding_s": 3,
        "breakdowns_per_100h": 2,
    }
)
HINDSIGHT = Hindsight(SolveOptions(gap=0.0001))


@dataclass
class Timed:
    """A policy, and how long each of its decisions took."""

    policy: Policy
    name: str = "timed"
    decisions_s: list[float] = field(default_factory=list)

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        started_s = time.thread_time()
        self.policy.decide(desk, requests)
        self.decisions_s.append(time.thread_time() - started_s)


def riders_a_day(days: Sequence[DayRecords]) -> float:
    return sum(rider.party for day in days for rider in day.riders if rider.status == "served") / len(days)


def policies(study: Study, plan: Plan, days: Sequence[Day]) -> None:
    """With traffic as planned. Decisions are those that reach the policy: most requests have no trip near."""
    simulation = Simulation(study, plan)
    best = riders_a_day([simulation.run(day, HINDSIGHT) for day in days])
    rows = [("hindsight", f"{best:.1f}", "", "", "")]
    for policy in (Immediate(), Batch(), Lookahead()):
        simulation.run(study.train[0], policy)  # loads the kernel, and draws lookahead's samples
        timed = Timed(policy)
        riders = riders_a_day([simulation.run(day, timed) for day in days])
        median_ms, tail_ms = 1000 * np.percentile(timed.decisions_s, [50, 99])
        rows.append(
            (
                policy.name,
                f"{riders:.1f}",
                f"{riders / best:.1%}",
                f"{median_ms:.2f}",
                f"{tail_ms:.1f}",
            )
        )
    transit = Simulation(study, solve(study, SolveOptions(mode="transit")))
    rows.append(
        (
            "transit, hindsight",
            f"{riders_a_day([transit.run(day, HINDSIGHT) for day in days]):.1f}",
            *[""] * 3,
        )
    )
    headings = ("riders a day", "share", "median decision, ms", "99%, ms")
    print_table(("policy", *headings), rows)


def scaling(study: Study, plan: Plan, days: Sequence[Day]) -> None:
    """`immediate` with disruptions. Memory is what a day allocates, beyond the study and the plan."""
    rows = []
    seconds = []
    for scale in (1, 10):
        settings = DISRUPTIONS.model_copy(update={"demand_scale": scale})
        simulation = Simulation(
            replace(study, settings=study.settings.model_copy(update={"simulation": settings})), plan
        )
        tracemalloc.start()
        simulation.run(days[0])
        peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        started_s = time.thread_time()
        requests = sum(len(simulation.run(day).riders) for day in days) / len(days)
        seconds.append((time.thread_time() - started_s) / len(days))
        times = seconds[-1] / seconds[0]
        rows.append((f"{requests:,.0f}", f"{seconds[-1]:.2f}", f"{times:.1f}", f"{peak_mb:.0f}"))
    print_table(("requests a day", "seconds a day", "times the first", "peak MB"), rows)


def main() -> None:
    study = load_study(AIRPORT, HEADLINE)
    plan = solve(study)
    policies(study, plan, study.test)
    scaling(study, plan, study.test)
