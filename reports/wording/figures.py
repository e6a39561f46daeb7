"""Modes and metrics as a reader meets them: named in words, and in minutes, miles or money."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.outcomes import CHANGES, Interval, Summary, describe_metric
from scenarios.findings import counted
from scenarios.settings import Units

KM_PER_MILE = 1.609344
NO_VALUE = "\N{EN DASH}"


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


def main_metrics(summary: Summary) -> dict[str, tuple[str, ...]]:
    """The metrics worth a row, by topic. Those that no mode has are left out."""

    def if_any(*names: str) -> tuple[str, ...]:
        return names if occurs(summary, names[0]) else ()

    topics = {
        "Who is served": (
            *("requests", "served", "coverage", "served_in_time", "in_time_share"),
            *if_any("declined"),
            "riders",
        ),
        "Against today": ("todays_riders_kept", *CHANGES) if summary.today else (),
        "The ride": (
            *("time_lost_s", "walk_s", "wait_s", "detour", "late_s", "early_s", "slower_than_walking"),
            *punctuality_rows(summary),
        ),
        "Changing vehicles": if_any("connections", "held_connections", "missed_connections"),
        "What it takes": (
            *("vehicle_hours", "internal_km", "boardings_per_ntd_hour", "cost"),
            *if_any("paratransit_cost"),
            *("cost_per_rider", "annual_cost"),
            *if_any("fares", "annual_net_cost"),
        ),
        "Beyond the map": if_any("off_map_hours", "off_map_km"),
    }
    known = {name for metrics in summary.modes.values() for name in metrics}
    return {topic: tuple(name for name in names if name in known) for topic, names in topics.items()}


def punctuality_rows(summary: Summary) -> tuple[str, ...]:
    """Every mode's rides in time. Checkpoints too, unless all are on time as nothing can delay them."""
    shares = (metrics.get("checkpoints_on_time", Interval()).mean for metrics in summary.modes.values())
    delayed = summary.delays or any(share not in (None, 1) for share in shares)
    return ("punctuality", "checkpoints_on_time") if delayed else ("punctuality",)


def sweep_columns(summaries: Sequence[Summary]) -> tuple[str, ...]:
    """What a sweep shows of each point. One that an earlier release saved lacks some of the columns."""
    names = [
        *(summary.ranked_by for summary in summaries),
        *("coverage", "cost", "cost_per_rider", "time_lost_s", "wait_s"),
        *(name for summary in summaries for name in punctuality_rows(summary)),
        *("todays_riders_kept", "gained", "lost"),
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
    vehicles = counted(fleet.vehicles, "vehicle" if mode in summary.services else "car")
    if not fleet.seats:
        return vehicles
    return f"{vehicles} of {' or '.join([*map(str, fleet.seats[:-1]), counted(fleet.seats[-1], 'seat')])}"


def named(summary: Summary, mode: str) -> str:
    """A mode inside a sentence. A label may be a whole clause, so it is quoted."""
    return "today's service" if mode == summary.today else f"“{summary.labels[mode]}”"


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def signed_text(amount: int) -> str:
    """A difference, with its sign."""
    return f"{amount:+,}".replace("-", "\N{MINUS SIGN}") if amount else "0"


def share_text(part: float, whole: float) -> str:
    """A whole percentage, which is 0% or 100% only if it is exactly so. Nothing for a share of nothing."""
    if not whole:
        return ""
    text = f"{part / whole:.0%}"
    if text == "100%" and part < whole:
        return "over 99%"
    return "under 1%" if text == "0%" and part > 0 else text
