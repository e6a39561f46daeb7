"""Keys that change whenever the content they are made from does."""

import dataclasses
import hashlib

import numpy as np
import shapely


def digest(*parts: object) -> str:
    """A short hash of arrays, shapes, dataclasses, sequences, bytes and plain values."""
    state = hashlib.sha256()

    def feed(part: object) -> None:
        if isinstance(part, np.ndarray):
            state.update(f"{part.dtype.str}{part.shape}".encode())
            state.update(part.tobytes())
        elif dataclasses.is_dataclass(part):
            feed([getattr(part, field.name) for field in dataclasses.fields(part)])
        elif isinstance(part, shapely.Geometry):
            feed(shapely.to_wkb(part))
        elif isinstance(part, list | tuple):
            state.update(f"[{len(part)}".encode())
            for item in part:
                feed(item)
        else:
            content = part if isinstance(part, bytes) else repr(part).encode()
            state.update(f"{len(content)}:".encode())
            state.update(content)

    feed(parts)
    return state.hexdigest()[:24]
