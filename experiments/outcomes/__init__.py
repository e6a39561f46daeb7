"""What runs add up to: statistics, pairing, summaries, and saving them."""

from experiments.outcomes.metrics import describe_metric
from experiments.outcomes.pairing import CHANGES, NOTICEABLE_S, changes
from experiments.outcomes.results import Comparison, Point, Replay, Sweep, Tuning
from experiments.outcomes.saving import (
    load_summary,
    load_sweep,
    save_comparison,
    save_simulation,
    save_sweep,
    save_tuning,
)
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summary import FewestVans, Saved, Summary, Verdict

__all__ = [
    "CHANGES",
    "NOTICEABLE_S",
    "Comparison",
    "FewestVans",
    "Interval",
    "Point",
    "Replay",
    "Saved",
    "Summary",
    "Sweep",
    "Tuning",
    "Verdict",
    "changes",
    "describe_metric",
    "load_summary",
    "load_sweep",
    "save_comparison",
    "save_simulation",
    "save_sweep",
    "save_tuning",
]
