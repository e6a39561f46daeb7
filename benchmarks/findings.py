"""The paper's practical section, rerun on Manhattan, and then under real-time booking and disruptions.

python -m benchmarks.findings [SECTION ...] [--out DIR] [--time-scale X]

Finished runs are kept in --out, so the same command resumes. Delete that folder after changing the code.
"""

import argparse
import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.commands import AIRPORT, print_table
from experiments import ReplayOptions, Store, Summary, open_workers
from experiments.replays import Evaluator
from experiments.workers import Workers
from planner import SolveOptions, solve, value
from planner.model.timetable import Timetable
from reports.terminal.summaries import cell, heading
from reports.wording.figures import figure
from scenarios import Study, load_study
from scenarios.files.digest import digest

# The parameters of the paper's practical section; the study file has those of its computational one.
PRACTICAL = (
    *("demand.end=08:00", "service.fleet=10", "service.capacity=20"),
    *("service.max_walk_m=420", "service.tolerance_s=600", "service.max_deviation_m=1200"),
)
DISRUPTED = tuple(
    f"simulation.{change}"
    for change in (
        *("traffic_day_cv=0.06", "traffic_hour_cv=0.05", "traffic_link_cv=0.15", "boarding_s=4"),
        *("walk_up_share=0.03", "cancel_share=0.05", "no_show_share=0.02", "breakdowns_per_100h=0.5"),
    )
)
LINES = (5, 10, 25, 50)
LINE_MODES = ("microtransit", "transit")
FLEETS = ("on-demand", "rideshare-4", "rideshare-2", "rideshare-1")
SERVICE = (
    *("vehicles", "coverage", "time_lost_s", "walk_s", "wait_s", "detour", "late_s", "early_s"),
    *("internal_km", "total_km", "cost_per_rider"),
)
HINDSIGHT = ReplayOptions("hindsight", hindsight_share=False)
DESIGN_S = 40
LARGEST_DESIGN_S = 160
Work = Callable[[Study, SolveOptions], list[str]]


@dataclass(frozen=True)
class Bench:
    workers: Workers
    store: Store
    time_scale: float

    def solving(self, limit_s: float, gap: float = 0.02) -> SolveOptions:
        return SolveOptions(gap=gap, time_limit_s=limit_s * self.time_scale)

    def once(self, name: str, study: Study, options: SolveOptions, work: Work) -> list[str]:
        key = digest(name, study.content_key, options.gap, options.time_limit_s)
        if self.store.get(key) is None:
            self.store.put(key, work(study, options))
        return list(self.store.get(key))

    def run(
        self,
        cases: Sequence[Sequence[str]],
        modes: Sequence[str],
        limit_s: float,
        options: ReplayOptions = HINDSIGHT,
    ) -> list[Summary]:
        """The summary of the Manhattan study under each case's overrides."""
        evaluator = Evaluator(self.solving(limit_s), self.workers, self.store)
        summaries = []
        for result in evaluator.evaluate([load_study(AIRPORT, case) for case in cases], modes, options):
            if isinstance(result, Exception):
                raise result
            summaries.append(result)
        return summaries


def _headings(names: Sequence[str]) -> list[str]:
    return [heading(figure(name, "km", "")) for name in names]


def _means(summary: Summary, mode: str, names: Sequence[str]) -> list[str]:
    metrics = summary.modes[mode]
    return [figure(name, "km", "").number(metrics[name].mean if name in metrics else None) for name in names]


def _gap(summary: Summary, mode: str) -> str:
    if mode not in summary.plans:
        return ""
    return "no bound" if (gap := summary.plans[mode].gap) is None else f"{gap:.1%}"


def _lead(summary: Summary, name: str) -> str:
    return cell(figure(name, "km", ""), summary.differences["transit"])


def _compare(bench: Bench, changes: Sequence[str], options: ReplayOptions, names: Sequence[str]) -> None:
    cases = [(*PRACTICAL, *changes, f"lines.limit={lines}") for lines in LINES]
    summaries = bench.run(cases[:-1], LINE_MODES, DESIGN_S, options)
    summaries += bench.run(cases[-1:], LINE_MODES, LARGEST_DESIGN_S, options)
    planned = dict(zip(LINES, summaries, strict=True))
    (shared,) = bench.run(cases[:1], FLEETS, DESIGN_S, options)
    rows = [
        (mode, str(lines), *_means(summary, mode, names), _gap(summary, mode))
        for mode in LINE_MODES[::-1]
        for lines, summary in planned.items()
    ]
    rows += [(mode, "", *_means(shared, mode, names), "") for mode in FLEETS]
    print_table(("mode", "lines", *_headings(names), "plan's gap"), rows)
    paired = "coverage", "time_lost_s", "walk_s", "wait_s", "total_km"
    rows = [(str(lines), *(_lead(summary, name) for name in paired)) for lines, summary in planned.items()]
    print_table(("microtransit less transit: lines", *_headings(paired)), rows)


def modes(bench: Bench) -> None:
    """Modes side by side, with every request known in advance"""
    _compare(bench, (), HINDSIGHT, (*SERVICE, "trip_options", "places_with_trips"))


def real_time(bench: Bench) -> None:
    """The same plans, with bookings answered at once and with disruptions"""
    options = ReplayOptions("immediate", replications=2, hindsight_share=False)
    _compare(bench, DISRUPTED, options, (*SERVICE, "checkpoints_on_time"))


def _transit_trips(study: Study, options: SolveOptions) -> list[str]:
    return [trip.id for trip in solve(study, options.model_copy(update={"mode": "transit"})).trips]


def flexibility(bench: Bench) -> None:
    """Capacity, deviation and skipping, on the trips that are best for transit"""
    rows = []
    names = ("load", "utilisation", "walk_s", "wait_s", "detour", "revenue_km")
    kinds = [(0, 0), *((metres, skip) for skip in (0, 1) for metres in (600, 1200))]
    for capacity in (10, 15, 20):
        case = (*PRACTICAL, "lines.limit=10", f"service.capacity={capacity}", "demand.test_days=3")
        study = load_study(AIRPORT, case)
        chosen = bench.once("transit's trips", study, bench.solving(10), _transit_trips)
        others = [trip.id for trip in Timetable(study).trips if trip.id not in chosen]
        # With the trips fixed, planning has nothing to choose and one training day will do.
        case += ("demand.train_days=1", f"service.require_trips={json.dumps(chosen)}")
        case += (f"service.forbid_trips={json.dumps(others)}",)
        variants = [(*case, f"service.max_deviation_m={m}", f"service.max_skip={k}") for m, k in kinds[1:]]
        summaries = bench.run([case], ["transit"], 5) + bench.run(variants, ["microtransit"], 5)
        for (metres, skip), summary in zip(kinds, summaries, strict=True):
            mode = summary.reference
            found, bound = (summary.modes[mode].get(name) for name in ("objective", "objective_bound"))
            gap = (
                f"{bound.mean / found.mean - 1:.1%}" if found and found.mean and bound and bound.mean else ""
            )
            rows.append((str(capacity), mode, str(metres), str(skip), *_means(summary, mode, names), gap))
    print_table(("seats", "mode", "deviation, m", "skips", *_headings(names), "days' gap"), rows)


def skipping(bench: Bench) -> None:
    """Skipping and deviation on the smallest instance, planned anew for each and in sample"""
    kinds = [(skip, metres) for skip in range(4) for metres in (600, 1200)]
    cases = [(f"service.max_skip={skip}", f"service.max_deviation_m={metres}") for skip, metres in kinds]
    options = ReplayOptions("hindsight", "train", hindsight_share=False)
    names = ("riders", "walk_s", "wait_s")
    rows = [
        (str(skip), str(metres), *_means(summary, "microtransit", names), _gap(summary, "microtransit"))
        for (skip, metres), summary in zip(
            kinds, bench.run(cases, ["microtransit"], 12, options), strict=True
        )
    ]
    print_table(("skips", "deviation, m", *_headings(names), "plan's gap"), rows)


def _values(study: Study, options: SolveOptions) -> list[str]:
    found = value(study, options)
    cells = []
    for days in filter(None, (found.train, found.test)):
        size = abs(days.stochastic.cost.estimate)
        for part in (days.vss, days.evpi):
            low, high = ("?" if end is None else f"{end / size:.1%}" for end in (part.low, part.high))
            cells.append(f"{part.estimate / size:.1%} ({low} to {high})")
    return cells


def stochastic(bench: Bench) -> None:
    """The value of the stochastic solution and of perfect information, as shares of the objective"""
    rows = []
    for lines, hours in ((10, 1), (10, 2), (10, 3), (50, 1)):
        changes = f"lines.limit={lines}", f"service.fleet={lines}", f"demand.end={6 + hours:02d}:00"
        cells = bench.once("value", load_study(AIRPORT, changes), bench.solving(30, gap=0.005), _values)
        rows.append((str(lines), str(hours), *cells))
    print_table(("lines", "hours", "VSS", "EVPI", "VSS on test days", "EVPI on test days"), rows)


def weights(bench: Bench) -> None:
    """Sensitivity to the weights of the objective, with 10 lines: microtransit / transit"""
    every = ("walk", "wait", "detour", "delay")
    kinds = [(every, weight) for weight in (0.1, 1, 10, 100)]
    kinds += [((key,), weight) for key in every for weight in (10, 100)]
    cases = [
        (*PRACTICAL, "lines.limit=10", "demand.test_days=3", *(f"objective.{key}={weight}" for key in keys))
        for keys, weight in kinds
    ]
    rows = []
    names = ("coverage", "walk_s", "wait_s", "detour", "total_km")
    for (keys, weight), summary in zip(kinds, bench.run(cases, LINE_MODES, 15), strict=True):
        both = ([*_means(summary, mode, names), _gap(summary, mode)] for mode in LINE_MODES)
        label = f"{'all' if keys == every else keys[0]} = {weight}"
        rows.append((label, *map(" / ".join, zip(*both, strict=True))))
    print_table(("weights", *_headings(names), "plan's gap"), rows)


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__.replace("_", "-"): section
    for section in (modes, real_time, flexibility, skipping, stochastic, weights)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--out", type=Path, default=Path("out/findings"))
    parser.add_argument("--time-scale", type=float, default=1, help="multiplies every time limit")
    parser.add_argument("--workers", type=int, default=SolveOptions().threads)
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    with open_workers(given.workers) as workers:
        for name in given.sections or SECTIONS:
            started_s = time.monotonic()
            print(f"### {SECTIONS[name].__doc__}\n")
            SECTIONS[name](Bench(workers, Store(given.out), given.time_scale))
            print(f"({time.monotonic() - started_s:.0f} s)\n", flush=True)


if __name__ == "__main__":
    main()
