"""`mind design` with default options, on a real town's network and on Manhattan's airport shuttle."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, MIDDLEBURY, Measured, print_table, run_mind, sets
from experiments import Summary

_SHUTTLE = (str(AIRPORT), *sets("lines.limit=25", "service.fleet=10", "demand.end=08:00"))
STUDIES = {
    "Middlebury, 3 buses": (str(MIDDLEBURY),),
    "Manhattan, 10 vehicles of 20 seats": (*_SHUTTLE, *sets("service.capacity=20")),
    "Manhattan, 10 vehicles of 10 seats": _SHUTTLE,
}


def _design(study: str, modes: str, *options: str) -> tuple[Summary, Measured]:
    with TemporaryDirectory() as out:
        words = (*STUDIES[study], f"--modes={modes}", "--no-hindsight-share", *options, "--out", out)
        measured = run_mind("design", *words)
        return Summary.model_validate_json((Path(out) / "summary.json").read_bytes()), measured


def modes() -> None:
    """Requests served on a test day, before and after each mode's search."""
    rows = []
    for study in STUDIES:
        summary, measured = _design(study, "microtransit,transit,on-demand")
        served = [
            f"{search.start['test'].served.mean:.0f} to {search.found['test'].served.mean:.0f}"
            for search in (summary.searches["microtransit"], summary.searches["transit"])
        ]
        plan, vans = summary.plans["microtransit"], summary.modes["on-demand"]
        rows.append(
            (
                study,
                f"{vans['requests'].mean:.0f}",
                *served,
                f"{vans['served'].mean:.0f}",
                ", ".join(f"{(own['time_lost_s'].mean or 0) / 60:.0f}" for own in summary.modes.values()),
                f"{plan.lines} lines, gap {plan.gap:.0%}",
                f"{measured.seconds:.0f} s, {measured.peak_mb:,.0f} MB",
            )
        )
    headings = ("study", "requests", "microtransit", "fixed routes", "on demand", "minutes lost in each")
    print_table((*headings, "microtransit's plan", "whole command"), rows)


def seeds() -> None:
    """How much the result depends on the seed."""
    study = next(iter(STUDIES))
    found = [_design(study, "microtransit", f"--seed={seed}")[0].modes["microtransit"] for seed in range(5)]
    print_table(("seed", *map(str, range(5))), [(study, *(f"{one['served'].mean:.0f}" for one in found))])
