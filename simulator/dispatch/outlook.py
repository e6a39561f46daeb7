"""What is left of a trip, as the dispatcher forecasts it."""

from dataclasses import dataclass, field

from planner.model import Offer, Ride, Visit
from planner.pricing import Position


@dataclass(frozen=True)
class Outlook:
    """What is left of a trip if every drive from now on takes its planned time.

    Where it is late, its checkpoint times and its promises are relaxed to what its present route
    achieves. That route then stays possible, and a new rider makes no lateness worse.
    """

    start: Position | None
    checkpoint_s: tuple[int, ...]
    held: tuple[Offer, ...]
    cost: float
    late_s: int  # at the next checkpoint
    visits: tuple[Visit, ...] = field(default=(), compare=False)  # its present route
    visit_s: tuple[int, ...] = field(default=(), compare=False)  # the forecast time of each visit
    rides: tuple[Ride, ...] = field(default=(), compare=False)  # the `held` offers at those times
