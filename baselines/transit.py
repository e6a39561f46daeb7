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
    """Optimise a design of fixed routes, which `simulator.Simulation` replays.

    Args:
        study: Its lines are the candidates.
        options: As for `planner.solve`. Their `mode` is ignored.
        on_progress: Is told of each step of the search.

    Returns:
        The plan.
    """
    options = (options or SolveOptions()).model_copy(update={"mode": "transit"})
    return planner.solve(study, options, on_progress)
