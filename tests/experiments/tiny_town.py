"""A synthetic study on disk that plans and replays in a moment: a grid of streets, and a hub to its east."""

from itertools import pairwise

import numpy as np

_STUDY = """\
# A comment that tuning must keep.
name = "Tiny town"

[network]
nodes = "nodes.csv"
edges = "edges.csv"
stations = "nodes.csv"
hub = "H"

[lines]
file = "lines.csv"

[demand]
train = "train/*.csv"
test = "test/*.csv"
start = "07:00"
end = "07:40"

[service]
fleet = 2
capacity = 4
first_departure = "06:50"
headway_s = 600
slack = 1.5
stop_allowance_s = 20
dwell_s = 10
max_deviation_m = 450
max_walk_m = 150
"""
DISRUPTED = ("simulation.traffic_link_cv=0.2", "simulation.no_show_share=0.1", "simulation.cancel_share=0.1")

FROM_RECORDS = {"parts", "productivity", "counts"}  # a sweep keeps no records, so its summaries lack these


def write_tiny_town(folder, line_names=("north", "south")):
    """Three training days and two test days, of 14 requests each. Returns the study file."""
    grid = [[f"{row}{column}" for column in range(6)] for row in "abcd"]
    places = {
        name: (-93 + 0.005 * x, 45 + 0.003 * y) for y, row in enumerate(grid) for x, name in enumerate(row)
    }
    streets = [(a, b, 390, 50) for row in grid for a, b in pairwise(row)]
    streets += [(a, b, 330, 42) for column in zip(*grid, strict=True) for a, b in pairwise(column)]
    streets += [(row[-1], "H", 900, 100) for row in grid]
    nodes = [(name, *place) for name, place in (places | {"H": (-92.965, 45.0045)}).items()]
    stops = [
        (name, number + 1, stop, int(number % 2 == 0), 0)
        for name, row in zip(line_names, grid[1:3], strict=True)
        for number, stop in enumerate([*row, "H"])
    ]
    _table(folder / "nodes.csv", "id,lon,lat", nodes)
    _table(
        folder / "edges.csv", "from,to,length_m,time_s", streets + [(b, a, *rest) for a, b, *rest in streets]
    )
    _table(folder / "lines.csv", "line,seq,station,checkpoint,express", stops)
    random = np.random.default_rng(3)
    homes = list(places.values())
    for day, kind in enumerate(["train"] * 3 + ["test"] * 2, 3):
        date = f"2025-03-{day:02d}"
        rows = [
            (f"r{number}", f"{date} 07:{random.integers(40):02d}:00", *homes[random.integers(len(homes))])
            for number in range(14)
        ]
        _table(folder / kind / f"{date}.csv", "id,arrive_by,origin_lon,origin_lat", rows)
    (folder / "study.toml").write_text(_STUDY)
    return folder / "study.toml"


def _table(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
