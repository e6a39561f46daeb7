"""`mind design` with default options, on a real town's network and on Manhattan's airport shuttle."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, MIDDLEBURY, Measured, print_table, run_mind, sets
from experiments import Summary

_SHUTTLE = (str(AIRPORT), *sets("lines.limit=25", "service.fleet=10", "demand.end=08:00"))
_HEADLINE_STUDIES = {
    "Middlebury, 3 buses": (str(MIDDLEBURY),),
    "Manhattan, 10 vehicles of 20 seats": (*_SHUTTLE, *sets("service.capacity=20")),
}


def _design(study: tuple[str, ...], modes: str, seed: int = 0) -> tuple[Summary, Measured]:
    with TemporaryDirectory() as out:
        options = (f"--modes={modes}", f"--seed={seed}", "--no-hindsight-share", "--out", out)
        measured = run_mind("design", *study, *options)
        return Summary.model_validate_json((Path(out) / "summary.json").read_bytes()), measured


def _row(name: str, study: tuple[str, ...], modes: str) -> tuple[str, ...]:
    summary, measured = _design(study, f"{modes},on-demand")
    served = {
        mode: f"{search.start['test'].served.mean:.0f} to {search.found['test'].served.mean:.0f}"
        for mode, search in summary.searches.items()
    }
    plan = summary.plans["microtransit"]
    ours = summary.modes["microtransit"]
    vans = summary.modes["on-demand"]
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


def served() -> None:
    """Requests served on a test day, before and after each mode's search."""
    rows = []
    for case in (
        *((name, study, "microtransit,transit") for name, study in _HEADLINE_STUDIES.items()),
        ("Manhattan, 10 vehicles of 10 seats", _SHUTTLE, "microtransit"),
    ):
        rows.append(_row(*case))
        print(rows[-1], file=sys.stderr)
    headings = ("study", "requests", "microtransit", "fixed routes", "on demand", "minutes lost")
    print_table((*headings, "microtransit's plan", "processor time a mode, memory"), rows)


def seeds() -> None:
    """How far microtransit's result depends on the seed."""
    rows = []
    for name, study in _HEADLINE_STUDIES.items():
        runs = [_design(study, "microtransit", seed) for seed in range(5)]
        riders = [summary.modes["microtransit"]["served"].mean for summary, _ in runs]
        short = 1 - min(riders) / max(riders)
        longest_s = max(measured.seconds for _, measured in runs)
        rows.append((name, ", ".join(f"{own:.0f}" for own in riders), f"{short:.1%}", f"{longest_s:.0f} s"))
        print(rows[-1], file=sys.stderr)
    print_table(("study", "served with seeds 0 to 4", "worst short of best by", "longest run"), rows)


def scale() -> None:
    """Ten times the requests, and ten times the starting lines with their candidate trips."""
    usual = (str(AIRPORT), *sets("service.fleet=10", "demand.end=07:00"))
    rows = []
    for name, changes in (
        ("10 starting lines", ("lines.limit=10",)),
        ("ten times the requests", ("lines.limit=10", "demand.scale=10")),
        ("ten times the starting lines", ("lines.limit=100",)),
    ):
        summary, measured = _design((*usual, *sets(*changes)), "microtransit")
        ours = summary.modes["microtransit"]
        counts = (f"{ours[figure].mean:,.0f}" for figure in ("requests", "served"))
        rows.append((name, *counts, f"{measured.seconds:.0f} s", f"{measured.peak_mb:,.0f} MB"))
        print(rows[-1], file=sys.stderr)
    print_table(("study", "requests", "served", "time", "peak memory"), rows)
