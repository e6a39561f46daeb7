"""Where, as demand is scaled, the lines and the on-demand vans change places."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from experiments.outcomes import Interval, Summary, Sweep
from experiments.runs import is_headline
from experiments.sweeping import DEMAND_SCALES
from reports.wording.figures import listed, mode_noun, verb
from simulator.records import ON_DEMAND

# For each metric: the sign of the better direction, and the words for being ahead.
_CONTESTS = {"served": (1, "serve", "more requests"), "cost_per_rider": (-1, "cost", "less a rider")}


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
        return list(
            dict.fromkeys(mode for one in self.summaries.values() for mode in one.modes if is_headline(mode))
        )

    def series(self, mode: str, metric: str) -> dict[float, Interval]:
        """A metric at each scale where it has a value."""
        found = {scale: one.modes[mode][metric] for scale, one in self.summaries.items() if mode in one.modes}
        return {scale: interval for scale, interval in found.items() if interval.mean is not None}

    def leads(self, mode: str, metric: str) -> dict[float, float]:
        """How far a mode is ahead of on-demand vans, at each scale where the two are not level."""
        own = self.series(mode, metric)
        vans = self.series(ON_DEMAND, metric)
        ahead = {scale: (own[scale].mean or 0) - (vans[scale].mean or 0) for scale in own if scale in vans}
        return {scale: _CONTESTS[metric][0] * lead for scale, lead in ahead.items() if lead}

    def crossings(self, mode: str, metric: str) -> Iterator[Crossing]:
        """Each change of places between a mode and the vans, from the lowest scale up."""
        vans = {scale: found.mean or 0 for scale, found in self.series(ON_DEMAND, metric).items()}
        for (low, before), (high, after) in pairwise(self.leads(mode, metric).items()):
            if before * after < 0:
                share = before / (before - after)
                value = vans[low] + share * (vans[high] - vans[low])
                yield Crossing((low, high), low + share * (high - low), value)

    def sentences(self) -> Iterator[str]:
        """For each mode with lines, where it changes places with the vans, or that it never does."""
        for mode in self.modes:
            for metric in _CONTESTS:
                if leads := self.leads(mode, metric):
                    text = self._contest(mode, metric, leads)
                    yield f"With {self.settings}, {text}" if self.settings else text[0].upper() + text[1:]

    def _contest(self, mode: str, metric: str, leads: dict[float, float]) -> str:
        _, action, advantage = _CONTESTS[metric]
        first, second = (mode, ON_DEMAND) if next(iter(leads.values())) > 0 else (ON_DEMAND, mode)
        text = f"{mode_noun(first)} {verb(first, action)} {advantage} than {mode_noun(second)}"
        crossings = list(self.crossings(mode, metric))
        if not crossings:
            level = "" if len(leads) == len(self.series(mode, metric)) else ", or the same,"
            least = min(self.summaries)
            most = max(self.summaries)
            text += f"{level} at every scale tried, from {least:g} to {most:g} times the demand."
        else:
            text += f" up to about {crossings[0].scale:.2g} times the demand"
            text += (
                f" (between {crossings[0].between[0]:g} and {crossings[0].between[1]:g}), where they cross"
            )
            text += "".join(f", and again at about {later.scale:.2g}" for later in crossings[1:]) + "."
        close = [f"{scale:g}" for scale in leads if self._within_noise(scale, mode, metric)]
        return text + (f" The difference is within the noise at {listed(close)} times." if close else "")

    def _within_noise(self, scale: float, mode: str, metric: str) -> bool:
        """By the paired difference where the summary has one, and else by whether the intervals overlap."""
        summary = self.summaries[scale]
        if summary.reference in (mode, ON_DEMAND):
            return not summary.differences[ON_DEMAND if summary.reference == mode else mode][
                metric
            ].excludes_zero
        own = summary.modes[mode][metric]
        vans = summary.modes[ON_DEMAND][metric]
        return (own.low or 0) <= (vans.high or 0) and (vans.low or 0) <= (own.high or 0)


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
