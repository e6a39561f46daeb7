"""The table of modes."""

from collections.abc import Iterator

from rich.console import RenderableType

from experiments.summary import Summary
from reports.terminal.console import counted, table
from reports.terminal.figures import Figure
from reports.terminal.plans import bounds_text

_ROWS = (
    "requests",
    "served",
    "coverage",
    "walk_s",
    "wait_s",
    "detour",
    "delay_s",
    "internal_km",
    "external_km",
    "total_km",
    "checkpoints_on_time",
    "cost_per_rider",
    "hindsight_share",
)


def summary_parts(summary: Summary) -> Iterator[RenderableType]:
    days = counted(len(summary.days), f"{'training' if summary.day_set == 'train' else 'test'} day")
    spread = "" if summary.intervals_over == "nothing" else " ± gives 95% intervals."
    yield summary.name
    yield f"An average of {days}, {counted(summary.replications, 'replication')} each, policy {summary.policy}.{spread}\n"
    rows = []
    for name in _ROWS:
        figure = Figure.of(name, summary.units, summary.currency)
        if any(name in metrics for metrics in summary.modes.values()):
            rows.append(
                (figure.label, *(figure.text(metrics.get(name)) for metrics in summary.modes.values()))
            )
    yield table(("", *summary.modes), rows)
    yield ""
    yield from _differences(summary)
    for mode, plan in summary.plans.items():
        yield (
            f"The {mode} plan: {counted(plan.trips, 'trip')}, {counted(plan.vehicles, 'vehicle')}; "
            f"{bounds_text(plan.lower_bound, plan.objective, plan.gap)}."
        )
    yield from summary.notes


def _differences(summary: Summary) -> Iterator[str]:
    figure = Figure("")
    for mode, metrics in summary.differences.items():
        found = metrics["served"]
        if found.mean is None:
            continue
        verdict = ""
        if found.standard_error is not None:
            noise = "" if found.excludes_zero else ", within the noise"
            low, high = sorted(
                bound * (1 if found.mean >= 0 else -1) for bound in (found.low or 0, found.high or 0)
            )
            verdict = f" ({figure.number(low)} to {figure.number(high)}{noise})"
        yield (
            f"{summary.reference.capitalize()} serves {figure.number(abs(found.mean))} "
            f"{'more' if found.mean >= 0 else 'fewer'} requests a day than {mode}{verdict}."
        )
