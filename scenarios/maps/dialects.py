"""OpenStreetMap files as editors and Overpass save them, turned into the plain form that osmium reads."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

import osmium

from scenarios.errors import InputError
from scenarios.files.reading import to_utf8
from scenarios.findings import Findings

# Deleted or new things from an editor, coordinates inside a way, and Overpass's word that it gave up.
MARKS = (rb"action=.delete", rb"visible=.false", rb"<nd (?:ref=.-|[^>l]*+l)", rb"<remark")
NEW_IDS_FROM = 2**50  # an editor's new things have negative ids, which osmium cannot index


@dataclass
class _Map:
    """Things by id. The last version of each stands, but one that Overpass repeats bare keeps its tags."""

    places: dict[int, tuple[float, float]] = field(default_factory=dict)
    things: dict[tuple[str, int], dict[str, Any]] = field(default_factory=dict)
    unnamed: dict[tuple[float, float], int] = field(default_factory=dict)

    def add(self, thing: dict[str, Any]) -> None:
        key = thing["type"], _positive(thing["id"])
        if thing.get("action") == "delete" or thing.get("visible") in ("false", False):
            self.things.pop(key, None)
            if key[0] == "node":
                self.places.pop(key[1], None)
            return
        if key[0] == "node" and "lat" in thing:
            self.places[key[1]] = float(thing["lon"]), float(thing["lat"])
        drawn = [point and (float(point["lon"]), float(point["lat"])) for point in thing.get("geometry", ())]
        nodes = [_positive(node) for node in thing.get("nodes", ())] or [self._node_at(at) for at in drawn]
        self.places |= {node: place for node, place in zip(nodes, drawn, strict=False) if place}
        if thing.get("tags") or "version" in thing or key not in self.things:
            self.things[key] = thing | {"nodes": nodes}

    def xml(self) -> Iterator[str]:
        yield '<osm version="0.6">'
        for node, (lon, lat) in sorted(self.places.items()):
            tags = _tags(self.things.get(("node", node), {}))
            yield f'<node id="{node}" lon="{lon:.7f}" lat="{lat:.7f}">{tags}</node>'
        for (kind, number), thing in self.things.items():
            if kind != "node":
                parts = [f'<nd ref="{node}"/>' for node in thing["nodes"]] + [
                    f'<member type={quoteattr(member["type"])} ref="{_positive(member["ref"])}" '
                    f"role={quoteattr(member.get('role', ''))}/>"
                    for member in thing.get("members", ())
                ]
                yield f'<{kind} id="{number}">{"".join(parts)}{_tags(thing)}</{kind}>'
        yield "</osm>"

    def _node_at(self, place: tuple[float, float] | None) -> int:
        """With no ids for their nodes, ways meet where their coordinates do."""
        return self.unnamed.setdefault(place, 2 * NEW_IDS_FROM + len(self.unnamed)) if place else 0


@contextmanager
def opened_osm(data: bytes, where: object) -> Iterator[Any]:
    """A map as a source for osmium. Damage that shows while it is read becomes an `InputError`."""

    def unreadable(error: Exception) -> InputError:
        remedy = "Download it again, as .pbf, .osm or .osm.gz, or save a graph from OSMnx as GraphML"
        return InputError(where, f"it is not a readable OpenStreetMap file ({error})", remedy)

    try:
        plain = _plain(data, where)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ElementTree.ParseError) as error:
        raise unreadable(error) from error
    try:
        yield osmium.io.FileBuffer(*plain)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise unreadable(error) from error


def _plain(data: bytes, where: object) -> tuple[bytes, str]:
    """A map's content in a form that osmium reads rightly, and osmium's name for that form."""
    if b"OSMHeader" in data[:64]:
        return data, "pbf"
    if data.startswith(b"\xff\xe0\x04o5m"):
        return data, "o5m"
    data = _as_utf8(data, where)
    if not data:
        raise InputError(where, "it is empty", "Download it again")
    if re.search(rb"<(osmChange|osmAugmentedDiff)", data[:1000]):
        raise InputError(where, "it lists changes to a map, and is no map", "Save the whole map as .osm")
    if data.startswith(b"{"):
        things = _from_json(json.loads(data), where)
    elif any(re.search(mark, data) for mark in MARKS):
        things = _from_xml(ElementTree.fromstring(data), where)
    else:
        return data, "osm"
    whole = _Map()
    for thing in things:
        if thing["type"] in ("node", "way", "relation"):
            whole.add(thing)
    return "\n".join(whole.xml()).encode(), "osm"


def _as_utf8(data: bytes, where: object) -> bytes:
    """The text in UTF-8, without the declaration that may name another encoding."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    data = data.decode(declared[1].decode()).encode() if declared else to_utf8(data, where, Findings(Path()))
    declaration = re.match(rb"\s*(<\?xml[^>]*>)?\s*", data)
    return data[declaration.end() if declaration else 0 :]


def _from_json(document: dict[str, Any], where: object) -> Iterable[dict[str, Any]]:
    if "elements" not in document:
        remedy = "Export it again as raw OpenStreetMap data. GeoJSON does not say where roads join"
        raise InputError(where, "it is JSON, but not OpenStreetMap's", remedy)
    _require_whole(document.get("remark", ""), where)
    return list(document["elements"])


def _from_xml(root: ElementTree.Element, where: object) -> Iterator[dict[str, Any]]:
    _require_whole(root.findtext("remark", ""), where)
    for element in root:
        points = [point.attrib for point in element.iterfind("nd")]
        yield {
            **element.attrib,
            "type": element.tag,
            "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in element.iterfind("tag")},
            "nodes": [point["ref"] for point in points if "ref" in point],
            "geometry": [point if "lat" in point else None for point in points],
            "members": [member.attrib for member in element.iterfind("member")],
        }


def _require_whole(remark: str, where: object) -> None:
    if "error" in remark:
        cause = f"Overpass stopped before the map was whole ({remark.strip()[:120]})"
        raise InputError(where, cause, "Download it again, with a longer timeout or a smaller area")


def _positive(reference: int | str) -> int:
    return number if (number := int(reference)) >= 0 else NEW_IDS_FROM - number


def _tags(thing: dict[str, Any]) -> str:
    pairs = thing.get("tags", {}).items()
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(str(value))}/>" for key, value in pairs)
