"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), for the searches over trips and over lines."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

State = TypeVar("State")


def anneal(
    start: State,
    neighbour: Callable[[State], State | None],
    cost: Callable[[State], float],
    temperatures: Iterable[float],
    random: np.random.Generator,
) -> State:
    """Walk from neighbour to neighbour, accepting a loss of `d` with probability `exp(-d / temperature)`.

    Args:
        start: The first state.
        neighbour: Draws a change of a state, or gives `None` if the one drawn breaks a rule.
        cost: A state's cost.
        temperatures: One for each draw. The walk ends with them.
        random: Decides which losses are accepted.

    Returns:
        The cheapest state that the walk passed.
    """
    best = current = start
    best_cost = current_cost = cost(start)
    for temperature in temperatures:
        trial = neighbour(current)
        if trial is None:
            continue
        trial_cost = cost(trial)
        if trial_cost < current_cost + temperature * random.exponential():
            current = trial
            current_cost = trial_cost
            if current_cost < best_cost:
                best = current
                best_cost = current_cost
    return best
