"""Each service's few figures for the first page.

They are rounded once, here, and every share and difference is worked out from the rounded values, so that a
reader with a calculator finds what is printed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from experiments.outcomes import Summary
from reports.wording.figures import NO_VALUE, money_text, occurs, share_text
from reports.wording.kinds import kinds_text
from reports.wording.tables import TextCell, TextRow, TextTable

_WHOLE_FROM = 20  # rides a day; fewer are given a decimal
_COST_DIGITS = 3
_HALVES_UP = 1e-9  # `round` alone takes 34.5 down and 103.5 up


@dataclass(frozen=True)
class Printed:
    """One service as printed. Counts are requests a day. Without today's service, all are `new`."""

    mode: str
    rides: float
    in_time: float
    kept: float
    new: float
    cost: float


@dataclass(frozen=True)
class Standings:
    """The services of a summary, and how their figures are written."""

    summary: Summary

    def __getitem__(self, mode: str) -> Printed:
        summary = self.summary
        served = summary.mean(mode, "served")
        gained = summary.mean(mode, "gained") if summary.today else served
        kept = self._rounded(served - gained)
        new = self._rounded(gained)
        rides = self._rounded(kept + new)
        late = self._rounded(served - summary.mean(mode, summary.ranked_by))
        return Printed(
            mode,
            rides,
            in_time=self._rounded(max(rides - late, 0)),
            kept=kept,
            new=new,
            cost=round(summary.mean(mode, self._cost_metric), self._cost_digits),
        )

    @property
    def requests(self) -> float:
        return self._rounded(self.summary.mean(self.summary.reference, "requests"))

    @property
    def some_are_late(self) -> bool:
        """Whether any service has fewer rides in time than rides."""
        return any(self[mode].in_time != self[mode].rides for mode in self.summary.services)

    @property
    def period(self) -> str:
        """What a cost is for. The first release did not work out a year's."""
        return "year" if self._cost_metric == "annual_cost" else "day"

    @property
    def days(self) -> float:
        """The days of service in that period."""
        dearest = max(self.summary.modes, key=lambda mode: self.summary.mean(mode, "cost"))
        day_cost = self.summary.mean(dearest, "cost")
        return round(self.summary.mean(dearest, self._cost_metric) / day_cost, 1) if day_cost else 1

    def count(self, value: float) -> str:
        """A number of requests a day."""
        return f"{value:z,.{self._count_digits}f}".removesuffix(".0")

    def money(self, amount: float, digits: int = 0) -> str:
        return money_text(amount, self.summary.currency, digits)

    def against_today(self, mode: str) -> str:
        """Such as `USD 5,000 more than today`. Nothing for today itself, or without it."""
        today = self.summary.today
        if today is None or mode == today:
            return ""
        extra = self[mode].cost - self[today].cost
        if not extra:
            return "the same as today"
        return f"{self.money(abs(extra))} {'more' if extra > 0 else 'less'} than today"

    def table(self, drivers: Mapping[str, int] | None = None) -> TextTable:
        """A row for each service, today's first and then in order of rank.

        Args:
            drivers: How many drivers each service needs a day, where that is known.
        """
        summary = self.summary
        columns = {
            "kept": "Today's riders kept" if summary.today else "",
            "new": "New riders" if summary.today else "",
            "rides": "Rides a day",
            "in_time": "Rides on time" if self.some_are_late else "",
            "time_lost": "Time lost a ride" if occurs(summary, "time_lost_s") else "",
            "cost": f"A {self.period}'s cost",
            "vehicles": "Vehicles",
            "drivers": "Drivers" if drivers else "",
        }
        modes = sorted(summary.ranked, key=lambda mode: mode != summary.today)
        rows = [
            TextRow(
                mode,
                self._head(mode),
                self._cells(mode, drivers or {}),
            )
            for mode in modes
        ]
        return TextTable("Service", {key: heading for key, heading in columns.items() if heading}, rows)

    def _head(self, mode: str) -> TextCell:
        broken = bool(self.summary.broken_rules(mode))
        notes = kinds_text(self.summary, mode), "breaks a rule that was set for it" if broken else ""
        return TextCell(self.summary.labels[mode], "; ".join(filter(None, notes)), flagged=broken)

    def _cells(self, mode: str, drivers: Mapping[str, int]) -> dict[str, TextCell]:
        summary = self.summary
        own = self[mode]
        todays_riders = self[summary.today].rides if summary.today else 0
        fleet = summary.fleets.get(mode)
        vehicles = fleet.vehicles if fleet else round(summary.mean(mode, "vehicles"))
        vans = f"{fleet.vans:,} on demand" if fleet and 0 < fleet.vans < vehicles else ""
        of_requests = f"{share_text(own.rides, self.requests)} of {self.count(self.requests)} requests"
        lost = f"{summary.mean(mode, 'time_lost_s') / 60:z.0f} min" if own.rides else NO_VALUE
        return {
            "kept": TextCell(self.count(own.kept), share_text(own.kept, todays_riders)),
            "new": TextCell(NO_VALUE if mode == summary.today else self.count(own.new)),
            "rides": TextCell(
                self.count(own.rides), "" if summary.today or not self.requests else of_requests
            ),
            "in_time": TextCell(self.count(own.in_time), share_text(own.in_time, own.rides)),
            "time_lost": TextCell(lost),
            "cost": TextCell(self.money(own.cost), self.against_today(mode).removesuffix(" than today")),
            "vehicles": TextCell(f"{vehicles:,}", vans),
            "drivers": TextCell(f"{drivers[mode]:,}" if mode in drivers else NO_VALUE),
        }

    def _rounded(self, count: float) -> float:
        return round(count + _HALVES_UP, self._count_digits)

    @cached_property
    def _count_digits(self) -> int:
        return int(max(self.summary.mean(mode, "served") for mode in self.summary.modes) < _WHOLE_FROM)

    @cached_property
    def _cost_metric(self) -> str:
        return "annual_cost" if occurs(self.summary, "annual_cost") else "cost"

    @cached_property
    def _cost_digits(self) -> int:
        """Every cost is rounded to one step: the third digit of the greatest."""
        modes = self.summary.services or self.summary.modes
        greatest = max(self.summary.mean(mode, self._cost_metric) for mode in modes)
        return min(_COST_DIGITS - 1 - math.floor(math.log10(max(greatest, 1))), 0)
