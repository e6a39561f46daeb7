"""The results in a few plain sentences. No difference is claimed that lies within the noise."""

from collections.abc import Iterator, Sequence

from experiments.statistics import Interval
from experiments.summary import Summary
from reports.figures import figure, mode_label

_COMPARED = {
    "coverage": "coverage",
    "cost_per_rider": "cost per rider",
    "wait_s": "waiting",
    "total_km": "total distance",
}


def answer(summary: Summary) -> list[str]:
    """The first sentence is the headline."""
    rivals = [mode for mode in summary.modes if mode != summary.reference]
    sentences = [_headline(summary), _service(summary), *(_rival(summary, mode) for mode in rivals)]
    return [sentence for sentence in (*sentences, _noise(summary, rivals)) if sentence]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def within_noise(summary: Summary, mode: str, metric: str) -> bool:
    """Whether a paired interval exists and leaves it open which of this mode and the reference is ahead."""
    difference = summary.differences.get(mode, {}).get(metric, Interval())
    return bool(difference.standard_error) and not difference.excludes_zero


def _headline(summary: Summary) -> str:
    mode = summary.reference
    name, requests = mode_label(mode), summary.modes[mode]["requests"].mean
    if not requests:
        return "There were no requests on the days replayed."
    if not summary.modes[mode]["served"].mean:
        return f"{name} serves none of the {_count(requests)} requests of an average day."
    return (
        f"{name} serves {_count(summary.modes[mode]['served'].mean)} of {_count(requests)} requests a day "
        f"({_text(summary, mode, 'coverage')}), {_means(summary, mode)}."
    )


def _service(summary: Summary) -> str:
    mode, metrics = summary.reference, summary.modes[summary.reference]
    if not metrics["served"].mean:
        return ""
    text = (
        f"Its riders walk {_text(summary, mode, 'walk_s')} and wait {_text(summary, mode, 'wait_s')} minutes"
    )
    if metrics["checkpoints_on_time"].mean is None:
        return f"{text} on average."
    return f"{text} on average, and {_text(summary, mode, 'checkpoints_on_time')} of checkpoints are on time."


def _rival(summary: Summary, mode: str) -> str:
    name, served = _in_sentence(mode), summary.modes[mode]["served"].mean
    name = name[0].upper() + name[1:]
    if not served:
        return f"{name} serves nobody."
    facts = f"{name} serves {_count(served)} ({_text(summary, mode, 'coverage')}), {_means(summary, mode)}"
    verdicts = list(_verdicts(summary, mode))
    return f"{facts}: {listed(verdicts)}." if verdicts else f"{facts}."


def _verdicts(summary: Summary, mode: str) -> Iterator[str]:
    """A difference is the reference's value less the mode's."""
    served, cost = (summary.differences[mode].get(name, Interval()) for name in ("served", "cost_per_rider"))
    if served.mean and served.excludes_zero and not within_noise(summary, mode, "coverage"):
        side = "fewer" if served.mean > 0 else "more"
        yield f"{_count(abs(served.mean))} {side} than {_in_sentence(summary.reference)}"
    if cost.mean and cost.excludes_zero:
        yield f"{'cheaper' if cost.mean > 0 else 'dearer'} per rider"


def _noise(summary: Summary, rivals: Sequence[str]) -> str:
    if not rivals:
        return ""
    if summary.intervals_over == "nothing":
        return "One day was replayed once, so nothing tells these differences from chance."
    close = {
        mode: [words for metric, words in _COMPARED.items() if within_noise(summary, mode, metric)]
        for mode in rivals
    }
    parts = [f"from {_in_sentence(mode)} in {listed(words)}" for mode, words in close.items() if words]
    if parts:
        return f"Within the noise are the differences {'; and '.join(parts)}."
    clear = [
        words
        for metric, words in _COMPARED.items()
        if all(summary.differences[mode].get(metric, Interval()).excludes_zero for mode in rivals)
    ]
    reference = _in_sentence(summary.reference)
    return f"The differences from {reference} in {listed(clear)} are all beyond the noise." if clear else ""


def _means(summary: Summary, mode: str) -> str:
    vehicles = f"{summary.modes[mode]['vehicles'].mean or 0:,.0f}"
    fleet = f"{vehicles} vehicle{'' if vehicles == '1' else 's'}"
    cost = "\N{NO-BREAK SPACE}".join(filter(None, [summary.currency, _text(summary, mode, "cost_per_rider")]))
    return f"with {fleet}, at {cost} a rider"


def _in_sentence(mode: str) -> str:
    kind, _, seats = mode.partition("-")
    return f"{seats}-seat ride-sharing" if kind == "rideshare" else mode_label(mode).lower()


def _text(summary: Summary, mode: str, metric: str) -> str:
    return figure(metric, summary.units, summary.currency).text(summary.modes[mode][metric].mean)


def _count(value: float | None) -> str:
    return f"{value or 0:,.0f}" if (value or 0) >= 10 else f"{round(value or 0, 1):g}"
