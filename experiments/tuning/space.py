"""The combinations of settings that tuning may try, and which to try next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from experiments.outcomes.statistics import Interval
from experiments.runs.grid import Values
from experiments.tuning.goals import Metrics, Targets
from scenarios import Settings
from scenarios.arrays import Floats

# For each key, the position of a value among those to try.
Levels = tuple[int, ...]
_LEADERS = 3
_RIDGE = 0.05


@dataclass(frozen=True)
class Space:
    """Each key's values in rising order, and the combination nearest to the study's own."""

    axes: Mapping[str, tuple[float, ...]]
    start: Levels

    @classmethod
    def around(
        cls, settings: Settings, *, larger_fleets: bool, transit: bool, own_timetable: bool = True
    ) -> "Space":
        """The values of `[tuning.search]`, or else usual ones. Today's trips fix the times and the fleet."""
        service = settings.service
        fleets = (0.5, 0.75, 1.25, 1.5) if larger_fleets else (0.75,)
        usual: dict[str, Sequence[float]] = {
            "slack": (1.0, 1.1, 1.2, 1.3, 1.45, 1.6),
            # Less than the dwell, and the timetable could not be kept without slack.
            "stop_allowance_s": [service.dwell_s + spare_s for spare_s in (0, 15, 30, 60)],
            "max_deviation_m": [service.max_deviation_m * scale for scale in (0.5, 1.5) if not transit],
            "max_skip": () if transit else (0, 1),
            "fleet": [max(round(service.fleet * scale), 1) for scale in fleets],
            "capacity": [max(round(service.capacity * scale), 1) for scale in (0.75, 1.25)],
        }
        if not own_timetable:
            for key in ("slack", "stop_allowance_s", "fleet"):
                if not getattr(settings.tuning.search, key):
                    del usual[key]
        axes = {}
        start = []
        for key, values in usual.items():
            in_force = service.key_in_force(key, transit=transit)
            own = getattr(service, in_force)
            axis = tuple(sorted(set(getattr(settings.tuning.search, key) or (*values, own))))
            axes[f"service.{in_force}"] = axis
            start.append(int(np.abs(np.array(axis) - own).argmin()))
        return cls(axes, tuple(start))

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def values(self, levels: Levels) -> Values:
        """The settings at those levels."""
        return {key: axis[level] for (key, axis), level in zip(self.axes.items(), levels, strict=True)}

    def opening(self, candidates: int, seed: int) -> list[Levels]:
        """Everything, if that many may be tried. Else the start, and a Latin hypercube of half as many."""
        if math.prod(self.sizes) <= candidates:
            return list(product(*map(range, self.sizes)))
        random = np.random.default_rng(seed)
        count = candidates // 2
        columns = [((random.permutation(count) + 0.5) * size / count).astype(int) for size in self.sizes]
        return list(dict.fromkeys([self.start, *zip(*(column.tolist() for column in columns), strict=True)]))

    def promising(self, tried: Mapping[Levels, Metrics], targets: Targets) -> list[Levels]:
        """The untried combinations within two steps of a leader, best first by their forecast metrics."""
        leaders = sorted(tried, key=lambda levels: targets.standing(tried[levels]))[:_LEADERS]
        near = {levels for leader in leaders for step in self._steps(leader) for levels in self._steps(step)}
        untried = sorted(near - set(tried))
        forecasts = {name: self._forecast(tried, name, leaders[0], untried) for name in targets.metrics}
        standings = {
            levels: targets.standing({name: column[row] for name, column in forecasts.items()})
            for row, levels in enumerate(untried)
        }
        return sorted(untried, key=standings.__getitem__)

    def _steps(self, levels: Levels) -> list[Levels]:
        """These levels, and those that differ by one step of one key."""
        return [
            (*levels[:key], level, *levels[key + 1 :])
            for key, size in enumerate(self.sizes)
            for level in range(max(levels[key] - 1, 0), min(levels[key] + 2, size))
        ]

    def _forecast(
        self, tried: Mapping[Levels, Metrics], name: str, leader: Levels, untried: Sequence[Levels]
    ) -> list[Interval]:
        """A plane through the leader's value, fitted to the others, of which the nearer count for more."""
        means = {levels: metrics.get(name, Interval()).mean for levels, metrics in tried.items()}
        known = {levels: mean for levels, mean in means.items() if mean is not None}
        if leader not in known:
            return [Interval()] * len(untried)

        def offsets(points: Sequence[Levels]) -> Floats:
            return np.asarray((np.array(points).reshape(-1, len(leader)) - leader) / self.sizes)

        moves = offsets(list(known))
        changes = np.array(list(known.values())) - known[leader]
        weighted = moves.T / (0.1 + (moves**2).sum(axis=1))
        slopes = np.linalg.solve(weighted @ moves + _RIDGE * np.eye(len(leader)), weighted @ changes)
        error = tried[leader][name].standard_error
        return [
            Interval(mean=mean, standard_error=error) for mean in known[leader] + offsets(untried) @ slopes
        ]
