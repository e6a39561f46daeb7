"""Which district each request belongs to."""

from weakref import WeakKeyDictionary

import numpy as np

from scenarios.arrays import Bools, Ints
from scenarios.day import Day
from scenarios.study import Study

ELSEWHERE = "elsewhere"  # the row for requests that lie in no district

_LEAVES_SOME_OUT: WeakKeyDictionary[Study, bool] = WeakKeyDictionary()


def district_names(study: Study) -> list[str]:
    """List the rows of a table by district.

    Args:
        study: The study.

    Returns:
        Its districts in order, and then `ELSEWHERE` if any of its days has a request outside them all.
    """
    if study.districts and study not in _LEAVES_SOME_OUT:
        days = (*study.train, *study.test)
        _LEAVES_SOME_OUT[study] = any(not _membership(study, day).any(axis=0).all() for day in days)
    names = [district.name for district in study.districts]
    return list(dict.fromkeys([*names, ELSEWHERE])) if _LEAVES_SOME_OUT.get(study) else names


def district_rows(study: Study, day: Day) -> dict[str, Ints]:
    """Find each district's requests. A request belongs where it starts, or, if that is a hub, where it ends.

    Args:
        study: The study.
        day: One of its days.

    Returns:
        Rows of the day for each of `district_names`.
    """
    inside = _membership(study, day)
    members = dict(zip((district.name for district in study.districts), inside, strict=True))
    members[ELSEWHERE] = members.get(ELSEWHERE, False) | ~inside.any(axis=0)
    return {name: np.flatnonzero(members[name]) for name in district_names(study)}


def _membership(study: Study, day: Day) -> Bools:
    """Which districts (rows) hold which requests (columns)."""
    xy = (day.destination if study.shape.starts_at_hub else day.origin).xy
    inside = [district.contains(xy) for district in study.districts]
    return np.array(inside, dtype=bool).reshape(len(inside), len(day))
