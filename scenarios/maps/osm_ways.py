"""A map's ways with the places of their nodes.

Osmium's Python objects cost microseconds for every node, and a county has hundreds of thousands. So
osmium writes the ways as its one-line text format, OPL, which is quick to take apart.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import osmium

Point = tuple[float, float]
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_TO_COMMAS = str.maketrans("xy", ",,", "n\n")


class Way(NamedTuple):
    """A way's nodes are `references`. One that the map lacks has no place."""

    id: int
    tags: dict[str, str]
    references: list[int]
    places: list[Point | None]

    @property
    def outline(self) -> list[Point]:
        """The places that are known."""
        return [place for place in self.places if place]


def read_ways(source: Any, wanted: Any, locations: Any) -> Iterator[Way]:
    """The ways that pass the osmium filter `wanted`. `locations` is a handler that has read the nodes."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "ways.opl"
        target = osmium.io.File(str(path), "opl,add_metadata=false,locations_on_ways=true")
        with osmium.SimpleWriter(target) as writer, osmium.io.Reader(source, osmium.osm.WAY) as reader:
            osmium.apply(reader, wanted, locations, writer)
        with path.open(encoding="utf-8", newline="\n") as lines:
            yield from map(_way, lines)


def _way(line: str) -> Way:
    """Read a line such as `w7 Thighway=road,name=Mill%20%St Nn1x-93y45,n2xy`."""
    number, tags, nodes = (field[1:] for field in line.split(" "))
    pairs = (pair.split("=") for pair in tags.split(",") if pair)
    cells = nodes.translate(_TO_COMMAS).split(",") if nodes.strip() else []
    return Way(
        int(number),
        {_unescaped(key): _unescaped(value) for key, value in pairs},
        list(map(int, cells[::3])),
        [
            (float(lon), float(lat)) if lon else None
            for lon, lat in zip(cells[1::3], cells[2::3], strict=True)
        ],
    )


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "%" in text else text
