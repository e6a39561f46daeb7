"""Many runs: comparisons, searches for lines, sweeps and tuning, with their statistics."""

from experiments.comparing import compare, simulate
from experiments.designing import design
from experiments.options import ReplayOptions
from experiments.results import Comparison, Sweep, Tuning
from experiments.saving import save_results
from experiments.statistics import Interval
from experiments.store import Store
from experiments.summary import Summary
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
