"""The results in a few plain sentences. No difference is claimed that lies within the noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments.statistics import Interval
from experiments.summary import Summary
from reports.figures import CONNECTIONS, figure, listed, minutes, mode_label
from scenarios.findings import counted

_COMPARED = {
    "coverage": "coverage",
    "cost_per_rider": "cost per rider",
    "wait_s": "waiting",
    "total_km": "total distance",
}


@dataclass(frozen=True)
class Sentence:
    """The subject is set in bold, for the reader who skims."""

    subject: str
    rest: str


def answer(summary: Summary) -> list[Sentence]:
    """The first sentence is the headline."""
    rivals = [mode for mode in summary.modes if mode != summary.reference]
    if not summary.modes[summary.reference]["requests"].mean:
        return [Sentence("There were no requests", "on the days replayed.")]
    return [*_reference(summary), *(_rival(summary, mode) for mode in rivals), *_noise(summary, rivals)]


def within_noise(summary: Summary, mode: str, metric: str) -> bool:
    """Whether a paired interval exists and leaves it open which of this mode and the reference is ahead."""
    difference = summary.differences.get(mode, {}).get(metric, Interval())
    return bool(difference.standard_error) and not difference.excludes_zero


def _reference(summary: Summary) -> Iterator[Sentence]:
    mode, metrics = summary.reference, summary.modes[summary.reference]
    name, requests = mode_label(mode), _count(metrics["requests"].mean)
    if not metrics["served"].mean:
        yield Sentence(name, f"serves none of the {requests} requests of an average day.")
        return
    served, coverage = _count(metrics["served"].mean), _text(summary, mode, "coverage")
    yield Sentence(
        name, f"serves {served} of {requests} requests a day ({coverage}), {_means(summary, mode)}."
    )
    ride = f"walk {_duration(metrics['walk_s'].mean)} and wait {_duration(metrics['wait_s'].mean)} on average"
    if metrics["checkpoints_on_time"].mean is not None:
        ride += f", and {_text(summary, mode, 'checkpoints_on_time')} of checkpoints are on time"
    yield Sentence("Its riders", f"{ride}.")
    needed, held, missed = (metrics.get(name, Interval()).mean for name in CONNECTIONS)
    if needed:
        facts = (
            f"{_count(needed)} a day, with {_count(held)} held for a late feeder and {_count(missed)} missed."
        )
        yield Sentence("Its connections:", facts)


def _rival(summary: Summary, mode: str) -> Sentence:
    name, served = _in_sentence(mode).capitalize(), summary.modes[mode]["served"].mean
    if not served:
        return Sentence(name, "serves nobody.")
    facts = f"serves {_count(served)} ({_text(summary, mode, 'coverage')}), {_means(summary, mode)}"
    verdicts = listed(list(_verdicts(summary, mode)))
    against = f": {verdicts} than {_in_sentence(summary.reference)}" if verdicts else ""
    return Sentence(name, f"{facts}{against}.")


def _verdicts(summary: Summary, mode: str) -> Iterator[str]:
    """A difference is the reference's value less the mode's."""
    for metric, words in ("coverage", "{} coverage"), ("cost_per_rider", "a {} cost per rider"):
        difference = summary.differences[mode].get(metric, Interval())
        if difference.mean and difference.excludes_zero:
            yield words.format("lower" if difference.mean > 0 else "higher")


def _noise(summary: Summary, rivals: Sequence[str]) -> Iterator[Sentence]:
    if not rivals:
        return
    reference = _in_sentence(summary.reference)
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
    fleets = {mode for mode in rivals if mode.startswith("rideshare")}
    as_one = fleets if fleets <= set(modes) else set()
    names = ("ride-sharing" if mode in as_one else _in_sentence(mode) for mode in modes)
    return " or ".join(dict.fromkeys(names))


def _duration(seconds: float | None) -> str:
    whole = round(seconds or 0)
    return counted(whole, "second") if whole < 60 else minutes(seconds or 0)


def _means(summary: Summary, mode: str) -> str:
    fleet = counted(round(summary.modes[mode]["vehicles"].mean or 0), "vehicle")
    cost = "\N{NO-BREAK SPACE}".join(filter(None, [summary.currency, _text(summary, mode, "cost_per_rider")]))
    return f"with {fleet}, at {cost} a rider"


def _in_sentence(mode: str) -> str:
    kind, _, seats = mode.partition("-")
    return f"{seats}-seat ride-sharing" if kind == "rideshare" else mode_label(mode).lower()


def _text(summary: Summary, mode: str, metric: str) -> str:
    return figure(metric, summary.units, summary.currency).text(summary.modes[mode][metric].mean)


def _count(value: float | None) -> str:
    return f"{value or 0:,.0f}" if (value or 0) >= 10 else f"{round(value or 0, 1):g}"
