"""The policies' shares of hindsight's riders, what the vans' dispatcher earns, and the simulator's speed."""

import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from unittest.mock import patch

import numpy as np

from baselines import OnDemand
from benchmarks.commands import AIRPORT, DATA, MIDDLEBURY, print_table
from benchmarks.compare import HEADLINE
from planner import Plan, SolveOptions, solve
from planner.model import Timetable
from planner.plans.publish import make_plan
from planner.pricing import empty_run
from planner.progress import Design, Search
from scenarios import Day, Study, load_study
from scenarios.service import Line, Service, running
from scenarios.settings.simulation import SimulationSettings
from simulator import Batch, DayRecords, Desk, Hindsight, Immediate, Lookahead, Policy, Simulation
from simulator.dispatch.dispatcher import Dispatcher
from simulator.dispatch.walk_ups import StopQueues
from simulator.vans import zone_vans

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


def as_given(study: Study, mode: str) -> Simulation:
    """A service whose trips are all given, with no time spent on planning their training days."""
    timetable = Timetable(study, mode)
    runs = tuple(map(empty_run, timetable.trips))
    design = Design(tuple(range(len(runs))), (runs,) * len(study.train), 0.0)
    return Simulation(study, make_plan(timetable, Search(SolveOptions(mode=mode), best=design), "converged"))


def timed_days(mode: Simulation | OnDemand, days: Sequence[Day], policy: str = "immediate") -> list[str]:
    """A mean day's requests, those served, kilometres and processor seconds, and the median decision in ms.

    A decision is all that is done for one request: when it is asked, and at the stop for one who turns up.
    """
    mode.run(days[0].take(range(10)), policy)  # loads the kernels
    decisions_s: Counter[object] = Counter()

    def timing(kind: type, name: str) -> object:
        method: Callable[..., object] = getattr(kind, name)

        def timed(self: object, rider: object, *more: object) -> object:
            started_s = time.thread_time()
            result = method(self, rider, *more)
            decisions_s[rider] += time.thread_time() - started_s
            return result

        return patch.object(kind, name, timed)

    started_s = time.process_time()
    with timing(Dispatcher, "asks_s"), timing(Dispatcher, "request"), timing(StopQueues, "_let_on"):
        records = [mode.run(day, policy) for day in days]
    seconds = time.process_time() - started_s
    statuses = [rider.status for day in records for rider in day.riders]
    km = sum(call.drive_m for day in records for call in day.calls) / 1000
    counts = (f"{count / len(days):,.0f}" for count in (len(statuses), statuses.count("served"), km))
    median_ms = f"{1000 * np.median(list(decisions_s.values())):.1f}" if decisions_s else ""
    return [*counts, f"{seconds / len(days):.1f}", median_ms]


DAY_HEADINGS = ("requests", "served", "km", "seconds a day", "median decision, ms")


def vans() -> None:
    """Three vans at three times Middlebury's demand, and then ten times as much of both."""
    changes = ("demand.scale=3", "network.speed_factor=1")
    study = load_study(MIDDLEBURY, changes)
    unrested = load_study(MIDDLEBURY, (*changes, "handouts.break_after_s=86400"))
    with patch.object(zone_vans, "VANS", zone_vans.VanParameters(0, 0)):
        rows = [
            ("insertion alone, no breaks", *timed_days(OnDemand(unrested), study.test)),
            ("insertion alone", *timed_days(OnDemand(study), study.test)),
        ]
    rows += [
        ("ruin and recreate, no breaks", *timed_days(OnDemand(unrested), study.test)),
        ("ruin and recreate", *timed_days(OnDemand(study), study.test)),
        ("hindsight", *timed_days(OnDemand(study), study.test, "hindsight")),
    ]
    tenfold = load_study(MIDDLEBURY, (*changes, "simulation.demand_scale=10"))
    rows.append(("ten times the requests and the vans", *timed_days(OnDemand(tenfold, 30), study.test[:1])))
    print_table(("dispatcher", *DAY_HEADINGS), rows)


def kernels() -> None:
    """The lines' route builder at the vans' job: a van is a trip that lasts all day and may go anywhere."""
    anywhere = ("service.max_deviation_m=100000", "service.max_deviations_per_trip=100000")
    at_stations = (
        "demand.walk_from=nearest-station",
        "service.max_walk_m=0",
        "service.allow_transfers=false",
    )
    study = load_study(
        MIDDLEBURY, ("network.speed_factor=1", "handouts.break_after_s=86400", *anywhere, *at_stations)
    )
    demand = study.settings.demand
    # Whoever has an appointment is told when to come by a line's timetable, which such a trip lacks.
    days = [day.take(np.flatnonzero(~day.arrive_by)) for day in study.test[:1]]
    ends = study.lines[0].stops[:2]
    hours_s = (0, demand.end - demand.start + 3600)
    line = Line(
        "van",
        ends,
        (True, True),
        (False, False),
        OnDemand(study).seats,
        hours_s,
        departures_s=(demand.start,),
    )
    study = study.with_service(Service("trip", "A van", (running(study.settings, line, deviates=True),)))
    rows = [
        ("the vans'", *timed_days(OnDemand(study, 1), days)),
        ("the lines'", *timed_days(as_given(study, "trip"), days)),
    ]
    print_table(("kernel, with one van", *DAY_HEADINGS), rows)


def laquila() -> None:
    """One test day in each mode of L'Aquila's options."""
    study = load_study(DATA / "laquila" / "options.toml")
    days = study.test[:1]
    rows = [
        (mode, *timed_days(as_given(study, mode), days))
        for mode in ("today", "microtransit", "feeder", "all-vans")
    ]
    print_table(("mode", *DAY_HEADINGS), [*rows, ("on-demand", *timed_days(OnDemand(study), days))])


def main() -> None:
    """On Manhattan's five test days."""
    study = load_study(AIRPORT, HEADLINE)
    plan = solve(study)
    policies(study, plan, study.test)
    scaling(study, plan, study.test)
