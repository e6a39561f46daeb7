"""What runs add up to: statistics, pairing, summaries, and saving them."""

from experiments.outcomes.facts import LostStop, Verdict
from experiments.outcomes.kinds import Kind
from experiments.outcomes.leads import Evidence, Lead, paired_lead
from experiments.outcomes.metrics import describe_metric
from experiments.outcomes.pairing import CHANGES, NOTICEABLE_S, changes
from experiments.outcomes.results import Comparison, Point, Replay, Sweep, Tuning
from experiments.outcomes.saved import Saved
from experiments.outcomes.saving import (
    load_summary,
    load_sweep,
    save_comparison,
    save_simulation,
    save_sweep,
    save_tuning,
)
from experiments.outcomes.sensitivity import leading_modes, sensitivity_row
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summary import FewestVans, LineSearch, Sensitivity, ServiceChange, Summary

__all__ = [
    "CHANGES",
    "NOTICEABLE_S",
    "Comparison",
    "Evidence",
    "FewestVans",
    "Interval",
    "Kind",
    "Lead",
    "LineSearch",
    "LostStop",
    "Point",
    "Replay",
    "Saved",
    "Sensitivity",
    "ServiceChange",
    "Summary",
    "Sweep",
    "Tuning",
    "Verdict",
    "changes",
    "describe_metric",
    "leading_modes",
    "load_summary",
    "load_sweep",
    "paired_lead",
    "save_comparison",
    "save_simulation",
    "save_sweep",
    "save_tuning",
    "sensitivity_row",
]
