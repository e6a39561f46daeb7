"""Times and distances between stations from the user's own router."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.cache import Arrays, cached
from scenarios.findings import Findings, counted
from scenarios.roads.geometry import Projection
from scenarios.roads.router import Matrix
from scenarios.roads.shortest_paths import pack, unpack
from scenarios.tables.header import Heading
from scenarios.tables.table import read_table

COLUMNS = {
    "from": Heading("from|origin|from_id|origin_id|from_station|source", required=True),
    "to": Heading("to|destination|to_id|destination_id|to_station|target", required=True),
    "time_s": Heading("time_s|duration_s|travel_time_s|seconds", required=True),
    "length_m": Heading("length_m|distance_m|metres|meters", required=True),
}


def read_matrix(name: str, ids: tuple[str, ...], lonlat: Floats, findings: Findings) -> Matrix:
    """The matrix, in which a pair goes by way of other stations if it is missing or that is quicker."""
    table = read_table(findings.path(name), COLUMNS, findings)
    tail, head = (table.lookup(key, ids, "stations") for key in ("from", "to"))
    repeated = np.ones(len(table), dtype=bool)
    repeated[np.unique(tail * len(ids) + head, return_index=True)[1]] = False
    table.refuse(repeated, "from", "is paired with the same station twice", "Keep one row for each pair")
    time_s = table.numbers("time_s", default=np.inf)
    length_m = table.numbers("length_m", default=np.inf)
    known = np.isfinite(time_s + length_m) & (tail != head)
    table.refuse(known & (time_s > 86_400), "time_s", "is more than a day", "Give it in seconds")
    table.refuse(known & (length_m > 500_000), "length_m", "is more than 500 km", "Give it in metres")
    ends = tail[known].astype(np.int32), head[known].astype(np.int32)
    weight = pack(time_s[known], length_m[known])

    def close() -> Arrays:
        return {"weight": csgraph.shortest_path(csr_array((weight, ends), shape=(len(ids),) * 2))}

    seconds, metres = unpack(cached("matrix", (len(ids), ends, weight), close)["weight"])
    for origin, destination in np.argwhere(np.isinf(seconds))[:1]:
        cause = f"it gives no way from {ids[origin]} to {ids[destination]}"
        raise InputError(table.where, cause, "Add a row for each pair of stations, in both directions")
    if missing := len(ids) * (len(ids) - 1) - int(known.sum()):
        findings.warn(
            f"{name} lacks {counted(missing, 'pair')} of stations; they go by way of other stations."
        )
    if quicker := int((seconds[ends] < time_s[known] - 0.001).sum()):
        findings.warn(
            f"In {name}, a quicker way through another station replaces {counted(quicker, 'pair')}."
        )
    projection = Projection.around(lonlat)
    return Matrix(projection, projection.to_xy(lonlat), seconds, metres)
