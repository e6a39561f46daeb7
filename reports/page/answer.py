"""The results in a few plain sentences. No difference is claimed that lies within the noise."""

from collections.abc import Iterator, Sequence

from experiments.outcomes import Interval, Summary
from experiments.runs import is_headline
from reports.wording.figures import (
    CONNECTIONS,
    count_text,
    duration_text,
    figure,
    fleet_text,
    listed,
    mode_noun,
    money_text,
    verb,
)
from reports.wording.verdict import Sentence, searches, verdict

_COMPARED = {"coverage": "coverage", "cost_per_rider": "cost per rider", "time_lost_s": "time lost"}


def answer(summary: Summary) -> list[Sentence]:
    """The first sentence is the headline: the verdict, or what the reference mode does if there is none."""
    if not summary.modes[summary.reference]["requests"].mean:
        return [Sentence("There were no requests", "on the days replayed.")]
    rivals = [mode for mode in summary.modes if mode != summary.reference]
    opening = list(verdict(summary))
    if not opening:
        others = [_rival(summary, mode) for mode in rivals]
        return [
            *_reference(summary),
            *_reliability(summary),
            *others,
            *_noise(summary, rivals),
            *searches(summary),
        ]
    return [*opening, *_reliability(summary), *_cars(summary)]


def within_noise(summary: Summary, mode: str, metric: str) -> bool:
    """Whether a paired interval exists and leaves it open which of this mode and the reference is ahead."""
    difference = summary.differences.get(mode, {}).get(metric, Interval())
    return bool(difference.standard_error) and not difference.excludes_zero


def _reference(summary: Summary) -> Iterator[Sentence]:
    mode = summary.reference
    metrics = summary.modes[summary.reference]
    name = mode_noun(mode).capitalize()
    serves = verb(mode, "serve")
    requests = count_text(metrics["requests"].mean)
    if not metrics["served"].mean:
        yield Sentence(name, f"{serves} none of the {requests} requests of an average day.")
        return
    served = count_text(metrics["served"].mean)
    coverage = _text(summary, mode, "coverage")
    yield Sentence(
        name, f"{serves} {served} of {requests} requests a day ({coverage}), {_means(summary, mode)}."
    )
    walk, wait = (duration_text(metrics[metric].mean) for metric in ("walk_s", "wait_s"))
    ride = f"walk {walk} and wait {wait} on average"
    if (lost_s := metrics.get("time_lost_s", Interval()).mean) is not None:
        ride += f", and lose {duration_text(lost_s)} in all against driving straight there"
    yield Sentence("Riders", f"{ride}.")


def _reliability(summary: Summary) -> Iterator[Sentence]:
    """Of the reference mode. Being on time is no news where nothing could delay a vehicle."""
    metrics = summary.modes[summary.reference]
    name = mode_noun(summary.reference)
    on_time = metrics["checkpoints_on_time"].mean
    if on_time is not None and (summary.delays or on_time < 1):
        share = _text(summary, summary.reference, "checkpoints_on_time")
        yield Sentence("On time:", f"{share} of the calls that {name} makes at checkpoints.")
    needed, held, missed = (metrics.get(metric, Interval()).mean for metric in CONNECTIONS)
    if needed:
        troubles = f", with {count_text(held)} held for a late feeder and {count_text(missed)} missed"
        shown = troubles if summary.delays or held or missed else ""
        yield Sentence("Changes of vehicle:", f"{count_text(needed)} requests a day with {name}{shown}.")


def _rival(summary: Summary, mode: str) -> Sentence:
    name = mode_noun(mode).capitalize()
    served = summary.modes[mode]["served"].mean
    if not served:
        return Sentence(name, f"{verb(mode, 'serve')} nobody.")
    coverage = _text(summary, mode, "coverage")
    facts = f"{verb(mode, 'serve')} {count_text(served)} ({coverage}), {_means(summary, mode)}"
    clear = listed(list(_clear_differences(summary, mode)))
    return Sentence(name, f"{facts}: {clear} than {mode_noun(summary.reference)}." if clear else f"{facts}.")


def _cars(summary: Summary) -> Iterator[Sentence]:
    fleets = [
        f"{_text(summary, mode, 'coverage')} with {fleet_text(summary, mode)}"
        for mode in summary.modes
        if not is_headline(mode)
    ]
    if fleets:
        unlike = "These are other fleets, at a car's rates and with standby unpaid."
        yield Sentence("Ride-sharing", f"serves {listed(fleets)}. {unlike}")


def _clear_differences(summary: Summary, mode: str) -> Iterator[str]:
    """A difference is the reference's value less the mode's."""
    for metric, words in ("coverage", "{} coverage"), ("cost_per_rider", "a {} cost per rider"):
        difference = summary.differences.get(mode, {}).get(metric, Interval())
        if difference.mean and difference.excludes_zero:
            yield words.format("lower" if difference.mean > 0 else "higher")


def _noise(summary: Summary, rivals: Sequence[str]) -> Iterator[Sentence]:
    if not rivals:
        return
    reference = mode_noun(summary.reference)
    close = {
        words: [mode for mode in rivals if within_noise(summary, mode, metric)]
        for metric, words in _COMPARED.items()
    }
    clear = [
        words
        for metric, words in _COMPARED.items()
        if all(summary.differences[mode].get(metric, Interval()).excludes_zero for mode in rivals)
    ]
    if summary.intervals_over == "nothing":
        yield Sentence("One day was replayed once,", "so nothing tells these differences from chance.")
    elif parts := [f"from {_named(modes, rivals)} in {words}" for words, modes in close.items() if modes]:
        yield Sentence("Within the noise:", f"{reference} cannot be told apart {', or '.join(parts)}.")
    elif clear:
        yield Sentence("Beyond the noise:", f"every difference from {reference} in {listed(clear)}.")


def _named(modes: Sequence[str], rivals: Sequence[str]) -> str:
    """Where all the ride-sharing fleets are meant, they are named as one."""
    fleets = {mode for mode in rivals if not is_headline(mode)}
    as_one = fleets if fleets <= set(modes) else set()
    names = ("ride-sharing" if mode in as_one else mode_noun(mode) for mode in modes)
    return " or ".join(dict.fromkeys(names))


def _means(summary: Summary, mode: str) -> str:
    cost = money_text(summary.modes[mode]["cost_per_rider"].mean, summary.currency, digits=2)
    return f"with {fleet_text(summary, mode)}, at {cost} a rider"


def _text(summary: Summary, mode: str, metric: str) -> str:
    return figure(metric, summary.units, summary.currency).text(summary.modes[mode][metric].mean)
