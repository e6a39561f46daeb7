"""Fill the compiled kernels' cache, one process for each kind of ride."""

from concurrent.futures import ProcessPoolExecutor

from planner.model.timetable import Timetable
from planner.pricing.rerouting import route_trip
from tests.towns import small_study


def compile_for(pattern):
    route_trip(Timetable(small_study(0, pattern)), 0, [])


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ["to-hub", "point-to-point"]))
