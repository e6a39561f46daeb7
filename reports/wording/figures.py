"""Modes and metrics as a reader meets them: named in words, and in minutes, miles or money."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.outcomes import Interval, Summary, describe_metric
from experiments.runs import is_headline
from scenarios.findings import counted
from scenarios.settings import Units
from simulator.records import ON_DEMAND, TODAY

KM_PER_MILE = 1.609344
NO_VALUE = "\N{EN DASH}"
CONNECTIONS = ("connections", "held_connections", "missed_connections")  # shown where any rider changes
_LABELS = {"transit": "Fixed-route transit", TODAY: "Today's timetable", ON_DEMAND: "On-demand vans"}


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
        """The value in its shown unit, or a dash."""
        return NO_VALUE if value is None else f"{value * self.factor:z,.{self.digits}f}"

    def text(self, value: float | None) -> str:
        """The same, with its sign."""
        return NO_VALUE if value is None else self.number(value) + self.sign

    def range(self, interval: Interval) -> str:
        """The 95% interval, or nothing where there is none or it has no width."""
        if interval.standard_error is None or interval.low == interval.high:
            return ""
        return f"{self.number(interval.low)} to {self.number(interval.high)}"

    def converted(self, interval: Interval) -> Interval:
        """The interval in its shown unit."""
        values = {name: value * self.factor for name, value in interval if value is not None}
        return Interval(**values)


def figure(name: str, units: Units, currency: str) -> Figure:
    """How to write the metric of that name."""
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


def money_rows(summary: Summary) -> tuple[str, ...]:
    """The costs worth a row: paratransit and fares only where the study has any."""
    paratransit = ("paratransit_cost",) * occurs(summary, "paratransit_cost")
    fares = ("fares", "annual_net_cost") * occurs(summary, "fares")
    return ("cost", *paratransit, "cost_per_rider", "annual_cost", *fares)


def punctuality_rows(summary: Summary) -> tuple[str, ...]:
    """The share on time, unless it is 100% only because nothing could delay a vehicle."""
    shares = (metrics.get("checkpoints_on_time", Interval()).mean for metrics in summary.modes.values())
    return ("checkpoints_on_time",) * (summary.delays or any(share not in (None, 1) for share in shares))


def sweep_columns(summaries: Sequence[Summary]) -> tuple[str, ...]:
    """What a sweep shows beyond coverage and cost. One saved without `time_lost_s` lacks that column."""
    names = [
        "time_lost_s",
        "wait_s",
        *(name for one in summaries for name in punctuality_rows(one)),
        "gained",
        "lost",
    ]
    known = {name for summary in summaries for metrics in summary.modes.values() for name in metrics}
    return tuple(name for name in dict.fromkeys(names) if name in known)


def occurs(summary: Summary, name: str) -> bool:
    """Whether any mode has a value other than zero."""
    return any(metrics.get(name, Interval()).mean for metrics in summary.modes.values())


def minutes(seconds: float) -> str:
    """Such as `2.5 minutes`."""
    amount = f"{round(seconds / 60, 1):,g}"
    return f"{amount} minute{'' if amount == '1' else 's'}"


def listed(words: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count_text(value: float | None) -> str:
    """A mean count, with a decimal only where it is small."""
    return f"{value or 0:,.0f}" if (value or 0) >= 10 else f"{round(value or 0, 1):g}"


def duration_text(seconds: float | None) -> str:
    """In seconds below a minute, and else in minutes."""
    whole = round(seconds or 0)
    return counted(whole, "second") if abs(whole) < 60 else minutes(seconds or 0)


def money_text(amount: float | None, currency: str, digits: int = 0) -> str:
    """Such as `USD 1,200`, never broken across lines."""
    return "\N{NO-BREAK SPACE}".join(filter(None, [currency, f"{amount or 0:,.{digits}f}"]))


def fleet_text(summary: Summary, mode: str) -> str:
    """Such as `3 vehicles of 18 seats`. A summary without fleets gives the vehicles that were used."""
    fleet = summary.fleets.get(mode)
    if fleet is None:
        return counted(round(summary.modes[mode]["vehicles"].mean or 0), "vehicle")
    vehicles = counted(fleet.vehicles, "vehicle" if is_headline(mode) else "car")
    if not fleet.seats:
        return vehicles
    return f"{vehicles} of {' or '.join([*map(str, fleet.seats[:-1]), counted(fleet.seats[-1], 'seat')])}"


def mode_label(mode: str) -> str:
    """A mode as a heading."""
    kind, _, seats = mode.partition("-")
    if kind == "rideshare":
        return f"Ride-sharing, {seats} seat{'' if seats == '1' else 's'}"
    return _LABELS.get(mode, mode.capitalize())


def mode_noun(mode: str) -> str:
    """A mode inside a sentence."""
    return mode_label(mode).lower() if is_headline(mode) else f"{mode.partition('-')[2]}-seat ride-sharing"


def verb(mode: str, stem: str) -> str:
    """A regular verb that agrees with `mode_noun`."""
    return stem if mode == ON_DEMAND else f"{stem}s"
