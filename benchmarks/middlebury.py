"""A real town's bus routes, whose legs are too rich to label. The trips are synthetic."""

import time
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.commands import MIDDLEBURY, print_table, run_mind
from benchmarks.simulator import Timed
from planner import Plan, SolveOptions, solve
from scenarios import Study, load_study
from simulator import Immediate, Policy, Simulation

POINT_TO_POINT = MIDDLEBURY.with_name("point-to-point.toml")


def _served(study: Study, plan: Plan, policy: Policy | None = None) -> float:
    """Requests served on a mean test day."""
    simulation = Simulation(study, plan)
    days = [simulation.run(day, policy or Immediate()) for day in study.test]
    return sum(rider.status == "served" for day in days for rider in day.riders) / len(days)


def answer() -> None:
    """How soon the point-to-point study has a plan, and how good that is."""
    started_s = time.monotonic()
    study = load_study(POINT_TO_POINT)
    reading_s = time.monotonic() - started_s
    plan = solve(study, SolveOptions(time_limit_s=20))
    first_s = reading_s + next(moment.elapsed_s for moment in plan.history if (moment.objective or 0) < 0)
    timed = Timed(Immediate())
    served = _served(study, plan, timed)
    fixed = _served(study, solve(study, SolveOptions(mode="transit", time_limit_s=20)))
    decisions_ms = 1000 * np.array(timed.decisions_s)
    with TemporaryDirectory() as out:
        whole = run_mind("compare", str(POINT_TO_POINT), "--out", out)
    rows = [
        ("first plan, from opening the study", f"{first_s:.1f} s"),
        ("requests served on a test day, after a search of 20 s", f"{served:.1f}"),
        ("the same by fixed routes", f"{fixed:.1f}"),
        (
            "a dispatch decision: median, slowest",
            f"{np.median(decisions_ms):.1f} ms, {decisions_ms.max():.0f} ms",
        ),
        ("`mind compare` with no options", f"{whole.seconds:.0f} s, {whole.peak_mb:,.0f} MB"),
    ]
    print_table(("measure", "result"), rows)
