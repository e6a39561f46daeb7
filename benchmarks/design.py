"""`mind design` with default options, on a real town's network and on Manhattan's airport shuttle."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, MIDDLEBURY, print_table, run_mind, sets
from experiments import Summary

_SHUTTLE = (str(AIRPORT), *sets("lines.limit=25", "service.fleet=10", "demand.end=08:00"))


def _row(name: str, study: tuple[str, ...], modes: str) -> tuple[str, ...]:
    with TemporaryDirectory() as out:
        options = (f"--modes={modes},on-demand", "--no-hindsight-share", "--out", out)
        measured = run_mind("design", *study, *options)
        summary = Summary.model_validate_json((Path(out) / "summary.json").read_bytes())
    served = {
        mode: f"{search.start['test'].served.mean:.0f} to {search.found['test'].served.mean:.0f}"
        for mode, search in summary.searches.items()
    }
    plan, ours, vans = (
        summary.plans["microtransit"],
        summary.modes["microtransit"],
        summary.modes["on-demand"],
    )
    return (
        name,
        f"{vans['requests'].mean:.0f}",
        served["microtransit"],
        served.get("transit", "not run"),
        f"{vans['served'].mean:.0f}",
        " and ".join(f"{(own['time_lost_s'].mean or 0) / 60:.0f}" for own in (ours, vans)),
        f"{plan.trips} trips, gap {plan.gap:.0%}",
        f"{measured.processor_s / len(served):.0f} s, {measured.peak_mb:,.0f} MB",
    )


def main() -> None:
    """Requests served on a test day, before and after each mode's search."""
    both = "microtransit,transit"
    rows = []
    for case in (
        ("Middlebury, 3 buses", (str(MIDDLEBURY),), both),
        ("Manhattan, 10 vehicles of 20 seats", (*_SHUTTLE, *sets("service.capacity=20")), both),
        ("Manhattan, 10 vehicles of 10 seats", _SHUTTLE, "microtransit"),
    ):
        rows.append(_row(*case))
        print(rows[-1], file=sys.stderr)
    headings = ("study", "requests", "microtransit", "fixed routes", "on demand", "minutes lost")
    print_table((*headings, "microtransit's plan", "processor time a mode, memory"), rows)
