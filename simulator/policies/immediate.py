"""First come, first served."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulator.dispatch.desk import Desk


@dataclass(frozen=True)
class Immediate:
    """Gives each request, as it is booked, the ride that adds least to the plan's objective."""

    name: str = "immediate"

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        for request in requests:
            if quote := desk.best_quote(request, below=0.0):
                desk.accept(quote)
