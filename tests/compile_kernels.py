"""Fill the compiled kernels' cache, in two processes."""

from concurrent.futures import ProcessPoolExecutor

from planner import SolveOptions, solve
from planner.design import NetworkSpace
from planner.model.timetable import Timetable
from planner.pricing.loading import load_kernels
from simulator import Simulation
from tests.towns import small_study


def compile_for(pattern):
    load_kernels(Timetable(small_study(0, pattern)))


def compile_for_vans():
    study = small_study(0, "network")
    Simulation(study, solve(study, SolveOptions(mode="on-demand"))).run(study.test[0])


def compile_for_design():
    NetworkSpace.compile(small_study(0, "network"))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(compile_for, pattern) for pattern in ("to-hub", "point-to-point")]
        for job in (*jobs, pool.submit(compile_for_design), pool.submit(compile_for_vans)):
            job.result()
