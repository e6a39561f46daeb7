"""Time and peak memory of a ride-sharing day on Manhattan, and how they grow with demand."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from baselines import RideShare
from benchmarks.commands import AIRPORT, print_table
from scenarios import load_study

HEADLINE = ("service.fleet=10", "demand.end=09:00")
TENFOLD = "simulation.demand_scale=10"
DISRUPTED = (
    "simulation.notice_s=300",
    "simulation.traffic_link_cv=0.15",
    "simulation.cancel_share=0.05",
    "simulation.no_show_share=0.02",
    "simulation.breakdowns_per_100h=0.5",
)


@dataclass(frozen=True)
class Case:
    name: str
    seats: int = 1
    changes: tuple[str, ...] = ()
    policy: str = "immediate"


@dataclass(frozen=True)
class Result:
    vehicles: int
    requests: float
    served: float
    seconds: float
    peak_mb: float


CASES = (
    Case("1 seat"),
    Case("2 seats", 2),
    Case("4 seats", 4),
    Case("1 seat, ten times the demand", changes=(TENFOLD,)),
    Case("1 seat, ten times the demand and the cars", changes=(TENFOLD, "service.fleet=100")),
    Case("1 seat, from riders' own doors", changes=("demand.walk_from=origin",)),
    Case("1 seat, short notice and disruptions", changes=DISRUPTED),
    *(Case(f"{seats}-seat hindsight", seats, policy="hindsight") for seats in (1, 2, 4)),
)


def measure(case: Case) -> Result:
    """The first test day, after a few requests have loaded the compiled code."""
    study = load_study(AIRPORT, (*HEADLINE, *case.changes))
    service = RideShare(study, case.seats)
    tested = study.test[:1]
    service.run(study.train[0].take(range(5)), case.policy)
    requests = served = 0
    started_s = time.perf_counter()
    for day in tested:
        riders = service.run(day, case.policy).riders
        requests = requests + len(riders)
        served = served + sum(rider.status == "served" for rider in riders)
    seconds = time.perf_counter() - started_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return Result(
        service.vehicles, requests / len(tested), served / len(tested), seconds / len(tested), peak_mb
    )


def main() -> None:
    # A process for each case, so that its peak memory is its own.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        results = [pool.submit(measure, case).result() for case in CASES]
    rows = [
        (
            case.name,
            *(f"{count:,.0f}" for count in (result.vehicles, result.requests, result.served)),
            f"{result.seconds:.2f}",
            f"{result.seconds / results[0].seconds:.1f}",
            f"{result.peak_mb:,.0f}",
        )
        for case, result in zip(CASES, results, strict=True)
    ]
    print_table(("case", "cars", "requests", "served", "seconds a day", "times the first", "peak MB"), rows)
