"""What a dispatch policy has to provide."""

from collections.abc import Sequence
from typing import Protocol

from simulator.dispatch.desk import Desk


class Policy(Protocol):
    """Answers bookings. One object serves many days, in any process, so it should keep no state."""

    @property
    def name(self) -> str: ...

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        """Accept quotes for some of the requests, and defer others. The rest get no booking on a line.

        Args:
            desk: Gives quotes, and takes the answers.
            requests: Those just booked, or put off until now.
        """
