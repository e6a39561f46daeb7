"""From the metrics of single runs to a summary."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from experiments.metrics import describe_metric
from experiments.options import ReplayOptions
from experiments.rehearsal import rideshare_fleets
from experiments.statistics import Estimate, Interval, estimate
from experiments.summary import Fleet, PlanFacts, Summary
from planner.plans.plan import Plan
from planner.plans.plan_file import changed_settings
from scenarios import Study
from scenarios.arrays import Floats

Runs = Sequence[Mapping[str, float]]


def summarise(
    study: Study, options: ReplayOptions, plans: Mapping[str, Plan], runs: Mapping[str, Runs]
) -> Summary:
    """Each mode's runs go by day and then by replication. The first mode is the reference."""
    days = options.days_of(study)
    weights = np.array([[day.weight] for day in days])
    estimates = {mode: _estimates(metrics, weights) for mode, metrics in runs.items()}
    reference, *others = estimates
    return Summary(
        name=study.settings.name,
        modes={
            mode: {name: _interval(name, found) for name, found in metrics.items()}
            for mode, metrics in estimates.items()
        },
        reference=reference,
        differences={
            mode: {
                name: (ours - estimates[mode][name]).interval()
                for name, ours in estimates[reference].items()
                if name in estimates[mode]
            }
            for mode in others
        },
        plans={mode: PlanFacts.of(plans[mode]) for mode in runs if mode in plans},
        fleets={mode: _fleet(study, mode, plans.get(mode)) for mode in runs},
        policy=options.policy_name,
        day_set=options.days,
        days=tuple(day.name for day in days),
        replications=options.replications,
        seed=options.seed,
        intervals_over="days" if len(days) > 1 else "replications" if options.replications > 1 else "nothing",
        units=study.settings.report.units,
        currency=study.settings.costs.currency,
        notes=tuple(_caveats(study, options, plans)),
    )


def _fleet(study: Study, mode: str, plan: Plan | None) -> Fleet:
    if plan is None:
        cars = rideshare_fleets(study)[mode]
        return Fleet(vehicles=cars.vehicles, seats=(cars.seats,))
    running = {trip.line for trip in plan.trips}
    seats = {line.capacity for line in study.lines if line.id in running}
    return Fleet(vehicles=PlanFacts.of(plan).vehicles, seats=tuple(sorted(seats)))


def _estimates(runs: Runs, day_weights: Floats) -> dict[str, Estimate]:
    names = dict.fromkeys(name for metrics in runs for name in metrics)
    tables = {
        name: np.array([run.get(name, math.nan) for run in runs], dtype=float).reshape(len(day_weights), -1)
        for name in names
    }
    found = {}
    for name, values in tables.items():
        per = describe_metric(name).per
        found[name] = estimate(values, day_weights if per is None else day_weights * tables[per])
    return found


def _interval(name: str, found: Estimate) -> Interval:
    metric = describe_metric(name)
    return found.interval(-math.inf if metric.signed else 0, 1 if metric.unit == "fraction" else math.inf)


def _caveats(study: Study, options: ReplayOptions, plans: Mapping[str, Plan]) -> Iterator[str]:
    days = len(options.days_of(study))
    if days == 1 and options.replications > 1:
        yield "With one day, the intervals cover only the simulated noise, not how days differ."
    elif days == 1:
        yield (
            "One day replayed once gives no interval, so low and high repeat the mean. "
            "With more replications of one day, the intervals would cover only the simulated noise."
        )
    if options.days == "train":
        yield "These are the days that the plans were made for, so new days will tend to go less well."
    for mode, plan in plans.items():
        if plan.status in ("time-limit", "interrupted", "solver-failed"):
            yield f"The search for the {mode} plan ended early ({plan.status}), so a better one may exist."
        if changes := changed_settings(plan, study):
            yield f"The {mode} plan was made for other settings: {'; '.join(changes)}."
        if not plan.trips:
            yield f"The {mode} plan runs no trips."
