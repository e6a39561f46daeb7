"""A metric's label and its figures, in the units that people read."""

from dataclasses import dataclass

from experiments.metrics import describe_metric
from experiments.statistics import Interval
from scenarios.settings.publishing import Units

_KM_IN_A_MILE = 1.609344


@dataclass(frozen=True)
class Figure:
    label: str
    scale: float = 1
    decimals: int = 1

    @classmethod
    def of(cls, name: str, units: Units, currency: str) -> "Figure":
        metric = describe_metric(name)
        match "fraction" if name == "hindsight_share" else metric.unit:
            case "fraction":
                return cls(f"{metric.label}, %", 100)
            case "s":
                return cls(f"{metric.label}, min", 1 / 60)
            case "km":
                return cls(f"{metric.label}, {units}", 1 if units == "km" else 1 / _KM_IN_A_MILE, 0)
            case "money":
                return cls(f"{metric.label}, {currency}".removesuffix(", "), 1, 2 if metric.per else 0)
            case "ratio":
                return cls(metric.label, 1, 2)
            case "count":
                return cls(metric.label)
            case unit:
                return cls(f"{metric.label}, {unit}")

    def number(self, value: float | None) -> str:
        return "-" if value is None else f"{value * self.scale:z,.{self.decimals}f}"

    def text(self, found: Interval | None) -> str:
        """The mean, and the interval's longer side."""
        if found is None or found.mean is None:
            return "-"
        if found.standard_error is None or found.low is None or found.high is None:
            return self.number(found.mean)
        return (
            f"{self.number(found.mean)} ±{self.number(max(found.high - found.mean, found.mean - found.low))}"
        )
