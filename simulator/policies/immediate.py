"""First come, first served."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulator.dispatch.desk import Desk


@dataclass(frozen=True)
class Immediate:
    """Gives each request, as it is booked, the ride that adds least to the plan's objective.

    Attributes:
        name: Its name in results.
    """

    name: str = "immediate"

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        """Accept the cheapest quote of each request, if it is worth giving.

        Args:
            desk: Gives quotes, and takes the answers.
            requests: Those just booked, or put off until now.
        """
        for request in requests:
            if quote := desk.best_quote(request, below=0.0):
                desk.accept(quote)
