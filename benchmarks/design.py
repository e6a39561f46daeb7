"""`mind design` on two real towns' networks and on Manhattan's airport shuttle."""

import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, DATA, MIDDLEBURY, Measured, print_table, run_mind, sets
from experiments import Summary

_LAQUILA = (str(DATA / "laquila" / "options.toml"),)
_MIDDLEBURY = (str(MIDDLEBURY), *sets("network.speed_factor=1"))
_NO_BUDGET = (*_MIDDLEBURY, *sets("design.budget=1e9"))
_BUSY = (*_NO_BUDGET, *sets("demand.scale=3"))
_SHUTTLE = (
    str(AIRPORT),
    *sets("lines.limit=25", "service.fleet=10", "service.capacity=20", "demand.end=08:00"),
)


@dataclass(frozen=True)
class _Run:
    summary: Summary
    measured: Measured
    written_s: dict[str, float]  # from the command's start until each mode's design was on disk

    def mean(self, mode: str, measure: str) -> float | None:
        own = self.summary.modes[mode]
        return own[measure].mean if measure in own else None


def _design(study: tuple[str, ...], modes: str, *options: str) -> _Run:
    with TemporaryDirectory() as out:
        started_s = time.time()
        quick = ("--no-hindsight-share", "--no-sensitivity")
        measured = run_mind("design", *study, f"--modes={modes}", *options, *quick, "--out", out)
        written_s = {
            path.parent.name: path.stat().st_mtime - started_s for path in Path(out).glob("*/plan.json")
        }
        return _Run(
            Summary.model_validate_json((Path(out) / "summary.json").read_bytes()), measured, written_s
        )


def _print(runs: dict[str, _Run]) -> None:
    """A row for each mode of each run."""

    def shown(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    rows = []
    for name, run in runs.items():
        for mode in run.summary.modes:
            search = run.summary.searches.get(mode)
            plan = run.summary.plans.get(mode)
            rows.append(
                (
                    name,
                    mode,
                    shown(run.mean(mode, "served"), ",.0f"),
                    shown(run.mean(mode, "todays_riders_kept"), ".0%"),
                    shown(run.mean(mode, "cost"), ",.0f"),
                    "" if search is None else " ".join(search.broken_rules) or "kept",
                    shown(plan.gap if plan else None, ".1%"),
                    shown(run.written_s.get(mode) if search else None, ".0f"),
                    f"{run.measured.seconds:.0f} s, {run.measured.peak_mb:,.0f} MB",
                )
            )
    figures = (
        "served",
        "today's riders kept",
        "cost",
        "rules",
        "plan's gap",
        "written after, s",
        "whole command",
    )
    print_table(("study", "mode", *figures), rows)


def middlebury() -> None:
    """Everybody books, and only the three buses limit the design."""
    _print({"no budget": _design(_NO_BUDGET, "microtransit")})


def walk_ups() -> None:
    """Middlebury at today's cost, where half the riders do not book."""
    study = (*_MIDDLEBURY, *sets("simulation.walk_up_share=0.5"))
    keeping = (*study, *sets("design.keep_riders=0.85"))
    runs = {"half walk up": study, "and 85% must be kept": keeping}
    _print({name: _design(own, "microtransit,today") for name, own in runs.items()})


def busy() -> None:
    """Middlebury at three times the demand, where lines, vans and their mix differ most."""
    _print({"three times": _design(_BUSY, "microtransit,mixed,on-demand")})


def busy_seeds() -> None:
    """The same, with short searches."""
    _print({f"seed {seed}": _design(_BUSY, "mixed", "--effort=0.3", f"--seed={seed}") for seed in range(3)})


def _ten_times(*options: str) -> _Run:
    return _design(
        (*_MIDDLEBURY, *sets("demand.scale=10", "service.fleet=30", "demand.test_days=1")),
        "microtransit",
        *options,
    )


def time_limit() -> None:
    """Middlebury at ten times the demand and the fleet, within 40 s."""
    _print({"ten times, 40 s": _ten_times("--time-limit=40")})


def scale() -> None:
    """The same with default options."""
    _print({"ten times": _ten_times()})


def laquila() -> None:
    """A city's network, at today's cost and under the planner's rules."""
    _print({"L'Aquila": _design(_LAQUILA, "mixed,today")})


def shuttle() -> None:
    """Manhattan's airport shuttle, with ten vehicles of 20 seats."""
    _print({"seed 0": _design(_SHUTTLE, "microtransit,on-demand")})
