"""Finding rows of a table by key and time."""

import numpy as np

from scenarios.arrays import Ints


def entries_between(key: Ints, time_s: Ints, wanted_key: Ints, from_s: Ints, to_s: Ints) -> tuple[Ints, Ints]:
    """For each query, the entries that have its key and a time from `from_s` to `to_s`, soonest first.

    With the keys `[7, 7, 8]` at the times `[10, 20, 10]`, one query for the key 7 from 0 to 30 gives the
    queries `[0, 0]` and the entries `[0, 1]`.
    """
    clock = int(time_s.max(initial=0)) + 2  # no time is negative, so keys cannot run into one another
    stamp = key.astype(np.int64) * clock + time_s
    order = np.argsort(stamp, kind="stable")
    stamp = stamp[order]
    midnight = wanted_key.astype(np.int64) * clock
    low = np.searchsorted(stamp, midnight + np.clip(from_s, 0, clock - 1))
    high = np.searchsorted(stamp, midnight + np.clip(to_s, -1, clock - 1), side="right")
    found = np.maximum(high - low, 0)
    query = np.repeat(np.arange(len(found)), found)
    rank = np.arange(len(query)) - (np.cumsum(found) - found)[query]
    return query, order[low[query] + rank]


def entries_with(key: Ints, wanted_key: Ints) -> tuple[Ints, Ints]:
    """The same at any time."""
    always = np.zeros_like(wanted_key)
    return entries_between(key, np.zeros_like(key), wanted_key, always, always)
