"""`[choice]`: what each request would put up with, and whether it would ever book."""

import hashlib
from dataclasses import replace

import numpy as np

from scenarios.arrays import Floats
from scenarios.day import Day
from scenarios.service import perceived_loss_s
from scenarios.settings import ChoiceSettings, Settings


def with_choices(settings: Settings, day: Day) -> Day:
    """Draw each request's tolerance, and whether it never books.

    A request's draws follow from its id and the day's name alone, so they are the same in every mode and
    whatever other requests there are.

    Args:
        settings: The study's. Without `[choice]`, everyone books and accepts any journey.
        day: Its earlier draws play no part.

    Returns:
        The day with `tolerance_s` and `never_books` filled.
    """
    choice = settings.choice
    if choice is None:
        return replace(day, tolerance_s=np.full(len(day), np.inf), never_books=np.zeros(len(day), dtype=bool))
    patience, habit = _uniform_pairs(day).T
    drawn_s = -choice.mean_tolerance_s * np.log1p(-patience)
    on_foot_s = walking_loss_s(choice, day, settings.service.walk_speed_mps)
    tolerance_s = np.where(day.wheelchairs > 0, drawn_s, np.minimum(drawn_s, on_foot_s))
    return replace(
        day,
        tolerance_s=np.where(day.todays_rider, day.todays_loss_s + drawn_s, tolerance_s),
        never_books=(habit < choice.never_book_share) & ~day.books_today,
    )


def walking_loss_s(choice: ChoiceSettings, day: Day, walk_speed_mps: float) -> Floats:
    """Each request's perceived loss if it walked all the way."""
    walk_s = day.walking_s(walk_speed_mps)
    none = np.zeros(len(day))
    return perceived_loss_s(
        choice, time_lost_s=walk_s - day.direct_s, walk_s=walk_s, wait_s=none, changes=none, booked=none
    )


def _uniform_pairs(day: Day) -> Floats:
    """Two independent numbers in [0, 1) for each request."""
    hashes = (hashlib.blake2b(f"{day.name}\n{name}".encode(), digest_size=8).digest() for name in day.ids)
    return np.asarray(np.frombuffer(b"".join(hashes), dtype="<u4").reshape(-1, 2) / 2**32)
