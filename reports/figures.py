"""Modes and metrics as a reader meets them: named in words, and in minutes, miles or money."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.metrics import describe_metric
from experiments.statistics import Interval
from experiments.summary import Summary
from scenarios.settings.publishing import Units

KM_PER_MILE = 1.609344
NO_VALUE = "\N{EN DASH}"
CONNECTIONS = ("connections", "held_connections", "missed_connections")  # shown where any rider changes


@dataclass(frozen=True)
class Figure:
    """How one metric is written. `unit` goes beside its label, and `sign` straight after each value."""

    name: str
    label: str
    factor: float = 1
    digits: int = 1
    unit: str = ""
    sign: str = ""

    def number(self, value: float | None) -> str:
        return NO_VALUE if value is None else f"{value * self.factor:z,.{self.digits}f}"

    def text(self, value: float | None) -> str:
        return NO_VALUE if value is None else self.number(value) + self.sign

    def range(self, interval: Interval) -> str:
        """The 95% interval, or nothing where there is none or it has no width."""
        if interval.standard_error is None or interval.low == interval.high:
            return ""
        return f"{self.number(interval.low)} to {self.number(interval.high)}"

    def converted(self, interval: Interval) -> Interval:
        values = {name: value * self.factor for name, value in interval if value is not None}
        return Interval(**values)


def figure(name: str, units: Units, currency: str) -> Figure:
    metric = describe_metric(name)
    label = metric.label
    if metric.unit == "fraction" or name in ("hindsight_share", "utilisation"):
        return Figure(name, label, 100, sign="%")
    return {
        "count": Figure(name, label),
        "ratio": Figure(name, label, digits=0 if name.startswith("objective") else 2),
        "s": Figure(name, label, 1 / 60, unit="min"),
        "h": Figure(name, label, unit="h"),
        "km": Figure(name, label, 1 if units == "km" else 1 / KM_PER_MILE, 0, units),
        "kg": Figure(name, label, digits=0, unit="kg"),
        "money": Figure(name, label, digits=2 if metric.per else 0, unit=currency),
    }[metric.unit]


def occurs(summary: Summary, name: str) -> bool:
    """Whether any mode has a value other than zero."""
    return any(metrics.get(name, Interval()).mean for metrics in summary.modes.values())


def minutes(seconds: float) -> str:
    amount = f"{round(seconds / 60, 1):,g}"
    return f"{amount} minute{'' if amount == '1' else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def mode_label(mode: str) -> str:
    kind, _, seats = mode.partition("-")
    if kind == "rideshare":
        return f"Ride-sharing, {seats} seat{'' if seats == '1' else 's'}"
    return "Fixed-route transit" if mode == "transit" else mode.capitalize()
