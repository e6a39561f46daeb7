"""The metrics of a summary: the simulator's measures, and those that need a plan or a second replay."""

from dataclasses import replace

from experiments.outcomes.pairing import CHANGES
from simulator import measures
from simulator.measures import MEASURES, Measure

METRICS = MEASURES | {
    measure.name: measure
    for measure in (
        Measure("objective", "Planner's objective", "ratio", "lower", signed=True),
        Measure("objective_bound", "Least objective of any policy", "ratio", signed=True),
        Measure("hindsight_riders", "Riders carried with hindsight", "count", "higher"),
        # A ratio and no fraction: hindsight is solved to a gap, and for cost, so it can be passed.
        Measure("hindsight_share", "Share of hindsight's riders", "ratio", "higher", "hindsight_riders"),
        Measure("gained", "Requests that gain a ride", "count", "higher"),
        Measure("lost", "Requests that lose their ride", "count", "lower"),
        Measure("faster", "Requests over 5 minutes faster", "count", "higher"),
        Measure("slower", "Requests over 5 minutes slower", "count", "lower"),
    )
}


def describe_metric(name: str) -> Measure:
    """Any metric of a summary, a district's included. An unknown name raises `KeyError`."""
    kind, colon, district = name.partition(":")
    if colon and kind in (f"district_{change}" for change in CHANGES):
        whole = METRICS[kind.removeprefix("district_")]
        return replace(whole, name=name, label=f"{whole.label} in {district}")
    return METRICS[name] if name in METRICS else measures.describe(name)
