"""Tables of bookings between a study's stations."""

import csv
from typing import NamedTuple

import numpy as np


class Call(NamedTuple):
    """What a rider asks for on the telephone."""

    id: str
    time: str
    origin: str | tuple[float, float]  # a station, or a point in metres
    destination: str
    party: int = 1
    wheelchairs: int = 0
    status: str = ""
    name: str = ""


def write_bookings(path, study, calls):
    def lonlat(end):
        network = study.network
        xy = network.station_xy[network.station_index[end]] if isinstance(end, str) else end
        return network.to_lonlat(np.array([xy], dtype=float))[0].tolist()

    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        ends = [f"{end}_{axis}" for end in ("origin", "destination") for axis in ("lon", "lat")]
        table.writerow(["id", "depart_at", *ends, "party", "wheelchairs", "status", "Name"])
        table.writerows(
            [*call[:2], *lonlat(call.origin), *lonlat(call.destination), *call[4:]] for call in calls
        )
    return path
