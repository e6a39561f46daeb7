"""How long a line may take, if its vehicle is to be back just in time to leave again."""

import numpy as np


def filled_cycle_s(held_s: int, headway_s: int, step_s: int, random: np.random.Generator) -> int:
    """A multiple of the headway near `held_s`, most often above it; or of half, for two routes to share."""
    unit_s = max(headway_s // (1 if random.random() < 2 / 3 else 2) // step_s, 1) * step_s
    return unit_s * max(int(held_s / unit_s + random.uniform(0.4, 1)), 1)
