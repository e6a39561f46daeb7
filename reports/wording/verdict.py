"""The plain verdict with which both the terminal and the report open.

No difference is claimed that lies within the noise, and every mode is named with its fleet.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from experiments.outcomes import CHANGES, NOTICEABLE_S, FewestVans, Interval, Summary, Verdict
from experiments.runs import is_headline
from reports.wording.caveats import plan_caveats, simple_bound_caveats
from reports.wording.figures import (
    count_text,
    duration_text,
    figure,
    fleet_text,
    listed,
    minutes,
    mode_noun,
    money_text,
    occurs,
    verb,
)
from scenarios.findings import counted
from simulator.records import TODAY


@dataclass(frozen=True)
class Sentence:
    """The subject is set in bold, for the reader who skims."""

    subject: str
    rest: str

    def __str__(self) -> str:
        return f"{self.subject} {self.rest}"


def caveats(summary: Summary) -> list[str]:
    """Warnings about the plans that were searched for, which go before everything else."""
    chosen = {mode: plan for mode, plan in summary.plans.items() if not plan.given}
    simple = {
        mode: plan.gap for mode, plan in chosen.items() if plan.simple_bound and plan.trips and plan.gap
    }
    return simple_bound_caveats(simple) + [
        text
        for mode, plan in chosen.items()
        if mode not in simple
        for text in plan_caveats(mode, plan.status, plan.gap, plan.trips)
    ]


def verdict(summary: Summary) -> Iterator[Sentence]:
    """Who serves the most with the study's own vehicles, and what follows. Nothing if there is no contest."""
    if summary.verdict is None or not _mean(summary, summary.verdict.mode, "served"):
        return
    yield from _winner(summary, summary.verdict)
    for mode in filter(is_headline, summary.modes):
        if mode not in (summary.verdict.mode, summary.verdict.runner_up):
            yield Sentence(mode_noun(mode).capitalize(), _serves(summary, mode))
    yield from _against_today(summary)
    yield from _year(summary)
    yield _time_lost(summary, summary.verdict)
    yield from searches(summary)
    if summary.fewest_vans is not None:
        yield _vans(summary, summary.fewest_vans)
    if summary.booking_share is not None:
        yield _booking(summary.booking_share)


def searches(summary: Summary) -> Iterator[Sentence]:
    """What the search for each mode's lines gained, on the days that it saw and on those that it did not."""
    for mode, search in summary.searches.items():
        gains = [
            f"from {count_text(search.start[days].served.mean)} to {count_text(found.served.mean)} on {words}"
            for days, words in (("test", "test days"), ("train", "the training days that it used"))
            if (found := search.found.get(days))
        ]
        if search.improved and gains:
            yield Sentence(
                "The search for lines", f"takes {mode_noun(mode)}'s requests served {', and '.join(gains)}."
            )


def _winner(summary: Summary, found: Verdict) -> Iterator[Sentence]:
    first = found.mode
    second = found.runner_up
    lead = found.lead
    name = mode_noun(first).capitalize()
    rival = mode_noun(second)
    coverage = figure("coverage", summary.units, summary.currency).text(_mean(summary, first, "coverage"))
    served = (
        f"{count_text(_mean(summary, first, 'served'))} of {count_text(_mean(summary, first, 'requests'))} "
        f"requests a day ({coverage}), {_means(summary, first)}"
    )
    if not lead.mean or (lead.standard_error is not None and not lead.excludes_zero):
        yield Sentence(
            f"{name} and {rival}", f"are too close to call. {name} {verb(first, 'serve')} {served}."
        )
    else:
        yield Sentence(name, f"{verb(first, 'serve')} the most: {served}.")
    gap = f" The difference of {count_text(lead.mean)} a day {_noise(lead)}." if lead.mean else ""
    yield Sentence(rival.capitalize(), _serves(summary, second) + gap)


def _serves(summary: Summary, mode: str) -> str:
    return f"{verb(mode, 'serve')} {count_text(_mean(summary, mode, 'served'))}, {_means(summary, mode)}."


def _year(summary: Summary) -> Iterator[Sentence]:
    """Nothing for a summary that was saved without the cost of a year."""
    metric, subject = (
        ("annual_net_cost", "A year, less fares,") if occurs(summary, "fares") else ("annual_cost", "A year")
    )
    costs = [
        f"{money_text(_three_digits(_mean(summary, mode, metric)), summary.currency)} with {mode_noun(mode)}"
        for mode in filter(is_headline, summary.modes)
    ]
    if occurs(summary, metric):
        yield Sentence(f"{subject} costs", f"about {listed(costs)}.")


def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def _time_lost(summary: Summary, found: Verdict) -> Sentence:
    modes = [mode for mode in (found.mode, found.runner_up) if _mean(summary, mode, "served")]
    each = (f"{duration_text(_mean(summary, mode, 'time_lost_s'))} with {mode_noun(mode)}" for mode in modes)
    text = f"against driving straight there, a rider loses {' and '.join(each)}."
    both = found.both_served
    if both.riders.mean:
        first, second = (duration_text(both.time_lost_s[mode].mean) for mode in modes)
        noise = f", a difference that {_noise(both.difference_s)}" if first != second else ""
        text += f" Those whom both serve lose {first} and {second}{noise}."
    return Sentence("Time lost:", text)


def _vans(summary: Summary, found: FewestVans) -> Sentence:
    vans = counted(found.vehicles, "on-demand van")
    lines = mode_noun(found.mode)
    if not found.enough:
        return Sentence(f"Not even {vans}", f"would carry as many riders as {lines}.")
    cost, theirs = (
        money_text(one, summary.currency) for one in (found.cost.mean, _mean(summary, found.mode, "cost"))
    )
    return Sentence(vans, f"would carry as many riders as {lines}, for {cost} a day against {theirs}.")


def _against_today(summary: Summary) -> Iterator[Sentence]:
    for mode in filter(is_headline, summary.modes):
        if TODAY in summary.modes and mode != TODAY:
            gained, lost, faster, slower = (count_text(_mean(summary, mode, change)) for change in CHANGES)
            gain = "request a day gains" if gained == "1" else "requests a day gain"
            yield Sentence(
                f"{mode_noun(mode).capitalize()} against today:",
                f"{gained} {gain} a ride{_mostly(summary, mode, 'gained')} and "
                f"{lost} lose theirs{_mostly(summary, mode, 'lost')}. Of those who keep one, "
                f"{faster} are faster and {slower} slower by over {minutes(NOTICEABLE_S)}.",
            )


def _mostly(summary: Summary, mode: str, change: str) -> str:
    """The district that has the most of a change, if it has at least one a day."""
    prefix = f"district_{change}:"
    counts = {name: _mean(summary, mode, name) for name in summary.modes[mode] if name.startswith(prefix)}
    name = max(counts, key=counts.__getitem__, default="")
    if len(counts) < 2 or counts[name] < 1:
        return ""
    return f" ({count_text(counts[name])} of them in {name.removeprefix(prefix)})"


def _booking(share: float) -> Sentence:
    others = "the others turn up at a stop or hail a van"
    if share == 1:
        others = "set simulation.walk_up_share to have some turn up unbooked"
    return Sentence("This assumes", f"that {100 * share:.3g}% of riders book ahead where they can; {others}.")


def _noise(difference: Interval) -> str:
    if difference.standard_error is None:
        return "may be chance, since it rests on one run"
    return f"is {'beyond' if difference.excludes_zero else 'within'} the noise"


def _means(summary: Summary, mode: str) -> str:
    cost = money_text(_mean(summary, mode, "cost"), summary.currency)
    return f"with {fleet_text(summary, mode)}, for {cost} a day"


def _mean(summary: Summary, mode: str, metric: str) -> float:
    return summary.modes[mode].get(metric, Interval()).mean or 0
