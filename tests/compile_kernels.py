"""Fill the compiled kernels' cache, one process for each kind of ride."""

from concurrent.futures import ProcessPoolExecutor

from planner.model.timetable import Timetable
from planner.pricing.loading import load_kernels
from tests.towns import small_study


def compile_for(pattern):
    load_kernels(Timetable(small_study(0, pattern)))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_for, ["to-hub", "point-to-point"]))
