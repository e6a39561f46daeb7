"""Where, as demand is scaled, the lines and the on-demand vans change places."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from experiments.outcomes import Evidence, Interval, Summary, Sweep
from experiments.sweeping import DEMAND_SCALES
from reports.wording.figures import capitalised, listed, named
from reports.wording.trade_offs import trade_offs


class _Contest(NamedTuple):
    """The sign of a metric's better direction, and the words for being ahead in it."""

    better: int
    words: str


_CONTESTS = {
    "served_in_time": _Contest(1, "serves more requests on time"),
    "served": _Contest(1, "serves more requests"),
    "cost_per_rider": _Contest(-1, "costs less a rider"),
}


@dataclass(frozen=True)
class Crossing:
    """Between two neighbouring scales, a mode overtakes on-demand vans, or else falls behind them.

    `scale` and `value` are where straight lines between the two points meet.
    """

    between: tuple[float, float]
    scale: float
    value: float


@dataclass(frozen=True)
class DemandCurve:
    """The points of a sweep that differ in the scale of demand alone. `settings` names the rest."""

    settings: str
    summaries: dict[float, Summary]  # in rising order of scale

    @property
    def modes(self) -> list[str]:
        return self._first.services

    @property
    def vans(self) -> str | None:
        """The first service that has nothing but zones, which the others are set against."""
        return next((mode for mode in self.modes if self._first.kinds[mode] == ("zones",)), None)

    @property
    def ranked_by(self) -> str:
        return self._first.ranked_by

    def series(self, mode: str, metric: str) -> dict[float, Interval]:
        """A metric at each scale where it has a value."""
        found = {scale: one.modes[mode][metric] for scale, one in self.summaries.items() if mode in one.modes}
        return {scale: interval for scale, interval in found.items() if interval.mean is not None}

    def leads(self, mode: str, metric: str) -> dict[float, float]:
        """How far a mode is ahead of the vans, at each scale where the two are not level."""
        own = self.series(mode, metric)
        vans = self._vans_means(metric)
        ahead = {scale: (own[scale].mean or 0) - vans[scale] for scale in own if scale in vans}
        return {scale: _CONTESTS[metric].better * lead for scale, lead in ahead.items() if lead}

    def crossings(self, mode: str, metric: str) -> Iterator[Crossing]:
        """Each change of places between a mode and the vans, from the lowest scale up."""
        vans = self._vans_means(metric)
        for (low, before), (high, after) in pairwise(self.leads(mode, metric).items()):
            if before * after < 0:
                share = before / (before - after)
                value = vans[low] + share * (vans[high] - vans[low])
                yield Crossing((low, high), low + share * (high - low), value)

    def sentences(self) -> Iterator[str]:
        """For each other service, where it changes places with the vans, or that it never does."""
        for mode in self.modes:
            for metric in (self.ranked_by, "cost_per_rider"):
                if self.vans is not None and self.leads(mode, metric):
                    text = self._contest(mode, self.vans, metric)
                    yield f"With {self.settings}, {text}" if self.settings else capitalised(text)

    @property
    def _first(self) -> Summary:
        return next(iter(self.summaries.values()))

    def _vans_means(self, metric: str) -> dict[float, float]:
        series = self.series(self.vans, metric) if self.vans else {}
        return {scale: found.mean or 0 for scale, found in series.items()}

    def _contest(self, mode: str, vans: str, metric: str) -> str:
        leads = self.leads(mode, metric)
        first, second = (mode, vans) if next(iter(leads.values())) > 0 else (vans, mode)
        text = f"{named(self._first, first)} {_CONTESTS[metric].words} than {named(self._first, second)}"
        crossings = list(self.crossings(mode, metric))
        if not crossings:
            level = "" if len(leads) == len(self.series(mode, metric)) else ", or the same,"
            scales = f"from {min(self.summaries):g} to {max(self.summaries):g} times the demand"
            text += f"{level} at every scale tried, {scales}."
        else:
            low, high = crossings[0].between
            text += f" up to about {crossings[0].scale:.2g} times the demand"
            text += f" (between {low:g} and {high:g}), where they cross"
            text += "".join(f", and again at about {later.scale:.2g}" for later in crossings[1:]) + "."
        close = [
            f"{scale:g}"
            for scale in leads
            if self.summaries[scale].lead(mode, vans, metric).evidence is Evidence.NOTHING
        ]
        return text + (f" At {listed(close)} times the difference could be chance." if close else "")


def sweep_answer(sweep: Sweep) -> list[str]:
    """Where the modes cross, if the sweep scales demand. Otherwise, what more money buys."""
    crossings = [text for curve in demand_curves(sweep) for text in curve.sentences()]
    return crossings or list(trade_offs(sweep))


def demand_curves(sweep: Sweep) -> list[DemandCurve]:
    """A curve for each combination of the other keys, if the sweep scales demand."""
    key = next((key for key in DEMAND_SCALES if key in sweep.keys), None)
    groups: dict[str, dict[float, Summary]] = {}
    for point in sweep.points if key else ():
        scale = point.values[str(key)]
        if point.summary is not None and isinstance(scale, int | float):
            others = (
                f"{name} = {json.dumps(value, ensure_ascii=False)}"
                for name, value in point.values.items()
                if name != key
            )
            groups.setdefault(", ".join(others), {})[scale] = point.summary
    return [DemandCurve(name, dict(sorted(own.items()))) for name, own in groups.items() if len(own) > 1]
