"""Placing names and markers on a printed map, so that none covers another. Units are the map's own."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity

_LETTER_WIDTH = 0.56  # of the font's size, on average
_MOST_BEND = 0.97  # a stretch takes a name if its ends are this share of its length apart
_AROUND = [(math.cos(turn), math.sin(turn)) for turn in np.radians([-45, -135, 45, 135, -90, 90, 0, 180])]


@dataclass(frozen=True)
class PlacedLabel:
    """Text centred on a point, turned clockwise by `degrees`."""

    text: str
    kind: str
    size: float
    x: float
    y: float
    degrees: float = 0

    @property
    def box(self) -> shapely.Geometry:
        across = len(self.text) * self.size * _LETTER_WIDTH / 2 + 2
        up = self.size * 0.62
        upright = shapely.box(self.x - across, self.y - up, self.x + across, self.y + up)
        return affinity.rotate(upright, self.degrees)


class Labels:
    """The labels so far. One that finds no free place inside the frame is left out."""

    def __init__(self, frame: shapely.Geometry) -> None:
        self.frame = frame
        self.placed: list[PlacedLabel] = []
        self._taken: list[shapely.Geometry] = []

    def reserve(self, shape: shapely.Geometry) -> None:
        shapely.prepare(shape)
        self._taken.append(shape)

    def is_free(self, shape: shapely.Geometry) -> bool:
        return bool(self.frame.contains(shape)) and not shapely.intersects(self._taken, shape).any()

    def marker(self, x: float, y: float, radius: float) -> tuple[float, float]:
        """The centre of a disc on a point, or else as near to it as there is room."""
        steps = [(0.0, 0.0), *((dx * far, dy * far) for far in (2.2, 3.4, 4.6, 6.8, 9) for dx, dy in _AROUND)]
        centres = [(x + dx * radius, y + dy * radius) for dx, dy in steps]
        centre = next((one for one in centres if self.is_free(shapely.Point(one).buffer(radius))), (x, y))
        self.reserve(shapely.Point(centre).buffer(radius))
        return centre

    def at_point(self, text: str, kind: str, size: float, x: float, y: float) -> bool:
        """Put a name beside a point."""
        across = len(text) * size * _LETTER_WIDTH / 2 + 5
        sides = (0, -size), (0, size), (across, 0), (-across, 0)
        return any(self._put(PlacedLabel(text, kind, size, x + dx, y + dy)) for dx, dy in sides)

    def along(self, text: str, kind: str, size: float, path: shapely.Geometry) -> bool:
        """Put a name on or beside a straight stretch of a path, as near to its middle as there is room."""
        width = len(text) * size * _LETTER_WIDTH
        for part in sorted(shapely.get_parts(path), key=lambda part: -part.length):
            starts = np.arange(0, part.length - width, 8)
            for start in starts[np.argsort(np.abs(starts - (part.length - width) / 2), kind="stable")]:
                first, last = shapely.get_coordinates(part.interpolate([start, start + width]))
                if math.dist(first, last) < _MOST_BEND * width:
                    continue
                (dx, dy) = (last - first) / math.dist(first, last)
                (x, y) = (first + last) / 2
                degrees = (math.degrees(math.atan2(dy, dx)) + 90) % 180 - 90
                for aside in (0.7 * size, -0.7 * size, 1.3 * size, -1.3 * size):
                    if self._put(PlacedLabel(text, kind, size, x + dy * aside, y - dx * aside, degrees)):
                        return True
        return False

    def _put(self, label: PlacedLabel) -> bool:
        if free := self.is_free(label.box):
            self.placed.append(label)
            self.reserve(label.box)
        return free
