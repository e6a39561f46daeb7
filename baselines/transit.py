"""Fixed-route transit: the same lines and rules without deviations, and a design of its own."""

from collections.abc import Callable

import planner
from planner.options import SolveOptions
from planner.plans import Plan
from planner.progress import Progress
from scenarios.study import Study


def plan_transit(
    study: Study, options: SolveOptions | None = None, on_progress: Callable[[Progress], None] | None = None
) -> Plan:
    """Optimise a fixed-route design, whatever `options.mode` says. `simulator.Simulation` replays it."""
    options = (options or SolveOptions()).model_copy(update={"mode": "transit"})
    return planner.solve(study, options, on_progress)
