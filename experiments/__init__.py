"""Many runs: comparisons, sweeps and tuning, with their statistics."""

from experiments.comparing import compare, simulate
from experiments.grid import as_overrides, parse_vary
from experiments.options import ReplayOptions
from experiments.rehearsal import modes_of
from experiments.results import Comparison, Sweep, Tuning
from experiments.saving import load_summary, load_sweep, load_tuning, save_comparison, save_sweep, save_tuning
from experiments.statistics import Interval
from experiments.store import Store
from experiments.summary import Summary
from experiments.sweeping import sweep
from experiments.tuning import tune
from experiments.workers import Workers, open_workers

__all__ = [
    "Comparison",
    "Interval",
    "ReplayOptions",
    "Store",
    "Summary",
    "Sweep",
    "Tuning",
    "Workers",
    "as_overrides",
    "compare",
    "load_summary",
    "load_sweep",
    "load_tuning",
    "modes_of",
    "open_workers",
    "parse_vary",
    "save_comparison",
    "save_sweep",
    "save_tuning",
    "simulate",
    "sweep",
    "tune",
]
