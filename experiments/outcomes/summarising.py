"""From the metrics of single runs to a summary."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from experiments.outcomes.facts import BothServed, Fleet, PlanFacts, Verdict
from experiments.outcomes.kinds import Identity, identity_by_name, identity_of
from experiments.outcomes.leads import RATIOS, DailyTotals
from experiments.outcomes.lost_stops import lost_stops
from experiments.outcomes.metrics import describe_metric
from experiments.outcomes.pairing import against_today, served_by_both
from experiments.outcomes.statistics import Estimate, Interval, estimate, estimate_ratio
from experiments.outcomes.summary import Summary
from experiments.runs.modes import door_to_door_fleets, is_headline
from experiments.runs.options import ReplayOptions
from experiments.runs.result import RunResult
from planner.plans import Plan, changed_settings, map_notes
from scenarios import Study
from scenarios.arrays import Floats
from simulator import DayRecords
from simulator.measures import counts_against, measure_equity, measure_parts, productivity

Runs = Sequence[RunResult]


def summarise(
    study: Study,
    options: ReplayOptions,
    plans: Mapping[str, Plan],
    runs: Mapping[str, Runs],
    designed: Mapping[str, Study] | None = None,
    records: Mapping[str, Sequence[DayRecords]] | None = None,
) -> Summary:
    """Pool the runs of each mode, and set the modes against each other.

    Args:
        study: The study that was replayed.
        options: How it was replayed.
        plans: The plan of each mode that has one.
        runs: Each mode's runs, by day and then by replication. The first mode is the reference.
        designed: The study of each mode that has lines of its own.
        records: The runs' records. Without them there are no tables of parts, productivity or counts.

    Returns:
        The summary, with its verdict.
    """
    studies = dict.fromkeys([*plans, *runs], study) | dict(designed or {})
    days = options.days_of(study)
    simulation = study.settings.simulation
    weights = np.array([[day.weight] for day in days])
    tables = {mode: _tables(own, len(days)) for mode, own in against_today(runs).items()}
    estimates = {mode: _estimates(own, weights) for mode, own in tables.items()}
    identities = {mode: _identity(studies[mode], mode, plans.get(mode)) for mode in runs}
    reference, *others = estimates
    summary = Summary(
        name=study.settings.title,
        modes={
            mode: {name: _interval(name, found) for name, found in metrics.items()}
            for mode, metrics in estimates.items()
        },
        labels={mode: identity.label for mode, identity in identities.items()},
        kinds={mode: identity.kinds for mode, identity in identities.items()},
        reference=reference,
        differences={
            mode: {
                name: (ours - estimates[mode][name]).interval()
                for name, ours in estimates[reference].items()
                if name in estimates[mode]
            }
            for mode in others
        },
        plans={mode: PlanFacts.of(plans[mode], studies[mode]) for mode in runs if mode in plans},
        fleets={mode: _fleet(studies[mode], mode, plans.get(mode)) for mode in runs},
        both_served={mode: _both_served(runs, reference, mode, weights) for mode in others},
        daily={mode: _daily(own, weights) for mode, own in tables.items()},
        fitted_speed_factor=study.today.fitted_speed_factor if study.today else None,
        beats_map_share=study.today.beats_map_share if study.today else None,
        booking_share=1 - simulation.walk_up_share,
        choice=study.settings.choice,
        synthetic_demand=study.settings.demand.synthetic is not None,
        delays=not simulation.runs_as_planned,
        policy=options.policy_name,
        day_set=options.days,
        days=tuple(day.name for day in days),
        replications=options.replications,
        seed=options.seed,
        intervals_over="days" if len(days) > 1 else "replications" if options.replications > 1 else "nothing",
        units=study.settings.report.units,
        currency=study.settings.costs.currency,
        notes=tuple(_caveats(len(days), options, plans, studies)),
    )
    further = _against_today(summary, studies, plans) | _from_records(summary, studies, records or {})
    return summary.model_copy(update=further | {"verdict": _verdict(summary, runs, estimates, weights)})


def _against_today(
    summary: Summary, studies: Mapping[str, Study], plans: Mapping[str, Plan]
) -> dict[str, object]:
    """What each service means for today's stops and for each group of people."""
    means = {mode: {name: found.mean for name, found in own.items()} for mode, own in summary.modes.items()}
    todays_means = means[summary.today] if summary.today else {}
    others = [mode for mode in summary.services if mode != summary.today]
    equity = {mode: measure_equity(studies[mode], means[mode], todays_means) for mode in others}
    return {
        "equity": {mode: rows for mode, rows in equity.items() if rows},
        "lost_stops": {
            mode: lost_stops(studies[mode], mode, plans.get(mode)) for mode in others if studies[mode].today
        },
    }


def _from_records(
    summary: Summary, studies: Mapping[str, Study], records: Mapping[str, Sequence[DayRecords]]
) -> dict[str, object]:
    today = summary.today
    parts = {
        mode: measure_parts(studies[mode], records[mode]) for mode in summary.services if mode in records
    }
    return {
        "parts": parts,
        "productivity": {mode: productivity(studies[mode], own) for mode, own in parts.items()},
        "counts": counts_against(studies[today], records.get(today, ())) if today else (),
    }


def _identity(study: Study, mode: str, plan: Plan | None) -> Identity:
    return identity_of(study.service(mode), plan) if is_headline(mode) else identity_by_name(mode)


def _fleet(study: Study, mode: str, plan: Plan | None) -> Fleet:
    if not is_headline(mode):
        cars = door_to_door_fleets(study)[mode]
        return Fleet(vehicles=cars.vehicles, seats=(cars.seats,))
    service = study.service(mode)
    trips = plan.trips if plan else ()
    running = {trip.line for trip in trips}
    seats = {own.vehicle.seats for own in service.lines if own.line.id in running}
    seats |= {zone.vehicle.seats for zone in service.zones if zone.vans}
    vans = sum(zone.vans for zone in service.zones)
    return Fleet(vehicles=len({trip.vehicle for trip in trips}) + vans, seats=tuple(sorted(seats)), vans=vans)


def _tables(runs: Runs, days: int) -> dict[str, Floats]:
    """For each metric, a row for each day and a column for each replication."""
    names = dict.fromkeys(name for run in runs for name in run.metrics)
    return {
        name: np.array([run.metrics.get(name, math.nan) for run in runs], dtype=float).reshape(days, -1)
        for name in names
    }


def _estimates(tables: Mapping[str, Floats], day_weights: Floats) -> dict[str, Estimate]:
    found = {}
    for name, values in tables.items():
        metric = describe_metric(name)
        if metric.per is None:
            found[name] = estimate(values, day_weights)
        elif metric.of is None:
            found[name] = estimate(values, day_weights * tables[metric.per])
        else:
            found[name] = estimate_ratio(tables[metric.of], tables[metric.per], day_weights)
    return found


def _daily(tables: Mapping[str, Floats], day_weights: Floats) -> DailyTotals:
    one_day = len(day_weights) == 1
    kept = {name for ratio in RATIOS.values() for name in ratio}
    totals = {
        name: tuple(table[0] if one_day else table.mean(axis=1))
        for name, table in tables.items()
        if name in kept
    }
    weights = np.ones(len(totals["requests"])) if one_day else day_weights.ravel()
    return DailyTotals(weights=tuple(weights), totals=totals)


def _both_served(runs: Mapping[str, Runs], first: str, second: str, day_weights: Floats) -> BothServed:
    totals = np.array([served_by_both(*pair) for pair in zip(runs[first], runs[second], strict=True)])
    riders, first_s, second_s = totals.T.reshape(3, len(day_weights), -1)
    lost_s = {
        mode: estimate_ratio(total_s, riders, day_weights)
        for mode, total_s in ((first, first_s), (second, second_s))
    }
    return BothServed(
        riders=estimate(riders, day_weights).interval(least=0),
        time_lost_s={mode: found.interval() for mode, found in lost_s.items()},
        difference_s=(lost_s[first] - lost_s[second]).interval(),
    )


def _verdict(
    summary: Summary,
    runs: Mapping[str, Runs],
    estimates: Mapping[str, Mapping[str, Estimate]],
    day_weights: Floats,
) -> Verdict | None:
    if len(summary.services) < 2:
        return None
    first, second, *_ = summary.ranked
    metric = summary.ranked_by
    lead = summary.lead(first, second)
    return Verdict(
        mode=first,
        runner_up=second,
        lead=(estimates[first][metric] - estimates[second][metric]).interval(),
        both_served=_both_served(runs, first, second, day_weights),
        ranked_by=metric,
        share_lead=lead.difference,
        clear=lead.clear,
    )


def _interval(name: str, found: Estimate) -> Interval:
    metric = describe_metric(name)
    return found.interval(-math.inf if metric.signed else 0, 1 if metric.unit == "fraction" else math.inf)


def _caveats(
    days: int, options: ReplayOptions, plans: Mapping[str, Plan], studies: Mapping[str, Study]
) -> Iterator[str]:
    if days == 1 and options.replications > 1:
        yield "With one day, the intervals cover only the simulated noise, not how days differ."
    elif days == 1:
        yield (
            "One day replayed once gives no interval, so low and high repeat the mean. "
            "With more replications of one day, the intervals would cover only the simulated noise."
        )
    if options.days == "train":
        yield "These are the days that the plans were made for, so new days will tend to go less well."
    noted: dict[str, list[str]] = {}
    for mode, plan in plans.items():
        study = studies[mode]
        searched = not PlanFacts.of(plan, study).given
        if searched and plan.status in ("time-limit", "interrupted", "solver-failed"):
            yield f"The search for the {mode} plan ended early ({plan.status}), so a better one may exist."
        if changes := changed_settings(plan, study):
            yield f"The {mode} plan was made for other settings: {'; '.join(changes)}."
        for note in (*map_notes(plan, study), *plan.notes * searched):
            noted.setdefault(note, []).append(mode)
    for note, modes in noted.items():
        yield f"The {' and '.join(modes)} plan{'s' * (len(modes) > 1)}: {note}"
