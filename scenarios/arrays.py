"""Array types and the index arithmetic that tables of ragged rows share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


def starts_of(owner: Ints, count: int) -> Ints:
    """Where each of `count` owners' entries begin in a table sorted by owner, and then its length."""
    return np.searchsorted(owner, np.arange(count + 1))


def spread(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For every entry of the given ragged `rows`: its row's position in `rows`, and its own index."""
    sizes = start[rows + 1] - start[rows]
    position = np.repeat(np.arange(len(rows)), sizes)
    return position, np.arange(len(position)) + (start[rows] - np.cumsum(sizes) + sizes)[position]


def round_up(seconds: Ints | Floats, step_s: int = 1) -> Ints:
    """Round up to a multiple of `step_s`, without letting 42.000000001 become 43."""
    return np.asarray(np.ceil(np.asarray(seconds) / step_s - 1e-9), dtype=np.int64) * step_s


def concatenate(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Arrays of one type, joined. Records are copied as bytes, which is far faster than field by field."""
    dtype = parts[0].dtype
    if dtype.names is None:
        return np.concatenate(parts, dtype=dtype)
    return np.concatenate([np.ascontiguousarray(part).view(np.uint8) for part in parts]).view(dtype)
