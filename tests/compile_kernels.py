"""Fill the compiled kernels' cache, one process for each kind of ride."""

from concurrent.futures import ProcessPoolExecutor

from planner.routing import route_trip
from planner.timetable import Timetable
from tests.towns import small_study


def compile_for(pattern):
    route_trip(Timetable(small_study(0, pattern)), 0, [])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ["to-hub", "point-to-point"]))
