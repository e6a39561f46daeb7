"""What a map shows besides the way to go: names and water."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from scenarios.arrays import Ints

Layer = Literal["street", "place", "landmark", "water"]


@dataclass(frozen=True)
class MapFeature:
    """Something to draw or to label. `kind` is the map's word for it, such as `primary` or `village`."""

    name: str  # may be empty for water
    kind: str
    shape: Any  # a Shapely geometry in local metres


@dataclass(frozen=True, eq=False)
class MapFeatures:
    """A map's features as arrays, which are quick to cache and to send. Shapes are made on demand.

    Feature `f` has the shape `wkb[start[f]:start[f + 1]]`. Its layer, name and kind are the `words` at
    `label[f]`.
    """

    words: NDArray[np.str_] = field(default_factory=lambda: np.zeros(0, dtype=np.str_))
    label: Ints = field(default_factory=lambda: np.zeros((0, 3), dtype=np.int64))
    start: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    wkb: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, dtype=np.uint8))

    @classmethod
    def of(cls, labels: Sequence[tuple[Layer, str, str]], shapes: Any) -> Self:
        """From each feature's layer, name and kind, and its shape."""
        packed = shapely.to_wkb(np.asarray(shapes, dtype=object)).tolist()
        words = dict[str, int]()
        numbers = [words.setdefault(word, len(words)) for label in labels for word in label]
        return cls(
            np.array(list(words), dtype=np.str_),
            np.array(numbers, dtype=np.int64).reshape(-1, 3),
            np.cumsum([0, *map(len, packed)]),
            np.frombuffer(b"".join(packed), np.uint8),
        )

    def of_layer(self, layer: Layer) -> list[MapFeature]:
        """The features of one layer, with their shapes."""
        rows = np.flatnonzero((self.words == layer)[self.label[:, 0]])
        words = self.words.tolist()
        shapes = shapely.from_wkb([self.wkb[self.start[row] : self.start[row + 1]].tobytes() for row in rows])
        return [
            MapFeature(words[name], words[kind], shape)
            for (_, name, kind), shape in zip(self.label[rows].tolist(), shapes, strict=True)
        ]
