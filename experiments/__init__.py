"""Many runs: comparisons, searches for lines, sweeps and tuning, with their statistics."""

from experiments.comparing import compare, simulate
from experiments.designing.designer import design
from experiments.outcomes.results import Comparison, Sweep, Tuning
from experiments.outcomes.saving import save_results
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summary import Summary
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.sweeping import sweep
from experiments.tuning import tune
from experiments.workers import open_workers

__all__ = [
    "Comparison",
    "Interval",
    "ReplayOptions",
    "Store",
    "Summary",
    "Sweep",
    "Tuning",
    "compare",
    "design",
    "open_workers",
    "save_results",
    "simulate",
    "sweep",
    "tune",
]
