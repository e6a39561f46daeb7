"""The metrics of a summary: the simulator's measures, and those that need a plan or a second replay."""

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
    )
}


def describe_metric(name: str) -> Measure:
    """Any metric of a summary, a district's included. An unknown name raises `KeyError`."""
    return METRICS[name] if name in METRICS else measures.describe(name)
