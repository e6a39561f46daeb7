"""Timing the whole `mind plan` command."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import run_mind, sets

HEADINGS = ("time", "peak memory", "bound", "best plan", "gap", "riders a day")


@dataclass(frozen=True)
class Planned:
    seconds: float
    peak_mb: float
    lower_bound: float | None
    objective: float
    gap: float | None
    riders: float

    def reached(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap

    def cells(self) -> list[str]:
        return [
            f"{self.seconds:.1f} s",
            f"{self.peak_mb:,.0f} MB",
            "none" if self.lower_bound is None else f"{self.lower_bound:,.0f}",
            f"{self.objective:,.0f}",
            "none" if self.gap is None else f"{self.gap:.2%}",
            f"{self.riders:.1f}",
        ]


def plan(study: Path, settings: Sequence[str], gap: float | None, limit_s: float, *options: str) -> Planned:
    """Without a `gap` the command has no limits, and ends when it stalls."""
    with TemporaryDirectory() as out:
        limits = () if gap is None else ("--gap", str(gap), "--time-limit", str(limit_s))
        measured = run_mind("plan", str(study), *sets(*settings), *limits, *options, "--out", out)
        saved = json.loads((Path(out) / "plan.json").read_text(encoding="utf-8"))
    served = [
        len({request for run in day["runs"] for call in run["calls"] for request in call["board"]})
        for day in saved["days"]
    ]
    figures = saved["lower_bound"], saved["objective"], saved["gap"], sum(served) / len(served)
    return Planned(measured.seconds, measured.peak_mb, *figures)
