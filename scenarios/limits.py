"""The largest inputs that are read. Beyond them memory would run out, so they are refused at once."""

import math
import os
import sys
from dataclasses import dataclass

from scenarios.errors import InputError


@dataclass(frozen=True)
class Limit:
    """The most of something that is read, and what to do about more."""

    most: int
    things: str
    remedy: str

    def check(self, count: float, where: object) -> None:
        """Raise if the count is over the limit."""
        if count > self.most:
            raise InputError(where, f"this is over the limit of {self.most:,} {self.things}", self.remedy)


STATIONS = Limit(6_000, "stations", "List fewer, raise network.spacing_m, or draw a smaller network.area")
LINES = Limit(2_000, "lines", "Set lines.limit, or pick some with lines.routes")
LINE_STOPS = Limit(500, "stops on a line", "Split the line, or remove stops")
ROAD_POINTS = Limit(5_000_000, "points along roads", "Cut the map down to the town")
ROWS = Limit(20_000_000, "rows in a table", "Keep only the days and the area that the study needs")
DAY_REQUESTS = Limit(
    200_000, "requests in a day", "Bring demand.start and demand.end closer, or take a sample"
)
REQUESTS = Limit(3_000_000, "requests in a study", "Lower demand.train_days and demand.test_days")
FILE_BYTES = Limit(2_000_000_000, "bytes in a file, once unpacked", "Keep only the part that the study needs")

ROW_BYTES = 400  # of memory while a table of trips is read, as measured
RESERVED_SHARE = 0.4  # of the address space that Polars reserves, the share that it fills


def check_rows(count: int, where: object) -> None:
    """Refuse a table over the limit, or too large for this computer: Polars would abort the process."""
    ROWS.check(count, where)
    if count * ROW_BYTES > _memory_bytes():
        raise InputError(where, f"there is not enough memory to read its {count:,} rows", ROWS.remedy)


def _memory_bytes() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return installed if cap == resource.RLIM_INFINITY else min(installed, cap * RESERVED_SHARE)
