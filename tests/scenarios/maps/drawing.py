"""Small synthetic maps and studies on them, drawn in metres east and north."""

from xml.sax.saxutils import quoteattr

import numpy as np

from scenarios import load_study
from scenarios.roads.geometry import Projection

CENTRE = Projection(-93, 45)
STREET = {"highway": "residential", "maxspeed": "36"}  # 10 m a second
ONE_WAY = STREET | {"oneway": "yes"}


def lonlat(xy):
    return "{:.7f},{:.7f}".format(*CENTRE.to_lonlat(np.array(xy, dtype=float)))


def tag_xml(pairs):
    return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in pairs.items())


def drawn_osm(ways, places, node_tags=(), ways_first=False, restrictions=()):
    """Ways are numbered from 1. A restriction is its tags, from way, via node or ways, and to way."""
    nodes = "".join(
        '<node id="{}" lon="{}" lat="{}">'.format(name, *lonlat(xy).split(","))
        + f"{tag_xml(dict(node_tags).get(name, {}))}</node>"
        for name, xy in places.items()
    )
    lines = "".join(
        f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tag_xml(pairs)}</way>"
        for number, (refs, pairs) in enumerate(ways, 1)
    )
    relations = ""
    for number, (pairs, from_way, via, to_way) in enumerate(restrictions, 1):
        members = [("node", via, "via")] if isinstance(via, int) else [("way", way, "via") for way in via]
        members += [("way", from_way, "from"), ("way", to_way, "to")]
        relations += f'<relation id="{number}">{tag_xml({"type": "restriction"} | pairs)}'
        relations += "".join('<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in members)
        relations += "</relation>"
    return f'<osm version="0.6">{lines + nodes if ways_first else nodes + lines}{relations}</osm>'.encode()


def study_on(folder, content, stations, lines, *overrides, doors=None):
    """A study to the station H. A line is a text of one-letter stations. With none, they are generated."""
    doors = doors or [next(iter(stations.values()))]
    files = {
        "stations.csv": ["id,lon,lat", *(f"{name},{lonlat(xy)}" for name, xy in stations.items())],
        "lines.csv": ["line,station", *(f"{line},{stop}" for line in lines for stop in line)],
        "trips.csv": ["time,origin_lon,origin_lat", *(f"2025-03-17 07:10,{lonlat(xy)}" for xy in doors)],
        "study.toml": [
            'network = { roads = "map.osm", stations = "stations.csv", hub = "H" }',
            'demand.file = "trips.csv"',
            'lines.file = "lines.csv"' if lines else "",
        ],
    }
    (folder / "map.osm").write_bytes(content)
    for name, rows in files.items():
        (folder / name).write_text("\n".join(rows), encoding="utf-8")
    return load_study(folder / "study.toml", overrides)


def along(study, stops, measure="drive_m"):
    """The metres, or the seconds, of driving through one-letter stations in turn."""
    at = [study.network.station_index[stop] for stop in stops]
    return float(getattr(study.network, measure)[at[:-1], at[1:]].sum())
