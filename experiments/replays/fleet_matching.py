"""How few on-demand vans would carry as many riders as the lines do."""

import math
from collections.abc import Callable

MOST_TIMES_THE_FLEET = 4


def fewest_vans(riders_with: Callable[[int], float], wanted: float, fleet: int) -> int | None:
    """A number of vans that carries `wanted` riders where one fewer does not, or `None` if none was found.

    `riders_with(vans)` replays every day, so few sizes are tried: the next is interpolated between the
    largest that fell short and the smallest that did not. Sizes go up to `MOST_TIMES_THE_FLEET` fleets.
    """
    short = 0
    short_riders = 0.0
    enough = fleet
    most = MOST_TIMES_THE_FLEET * fleet
    while (enough_riders := riders_with(enough)) < wanted:
        if enough == most:
            return None
        short = enough
        short_riders = enough_riders
        enough = min(2 * enough, most)
    while enough - short > 1:
        width = enough - short
        guess = math.ceil(width * (wanted - short_riders) / (enough_riders - short_riders))
        # Riders level off as vans are added, and interpolation alone would then creep in from one end.
        margin = max(width // 4, 1)
        vans = short + min(max(guess, margin), width - margin)
        if (riders := riders_with(vans)) < wanted:
            short = vans
            short_riders = riders
        else:
            enough = vans
            enough_riders = riders
    return enough
