"""The compiled estimate against the simulator, and the search against trying every design."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from planner.design import Attempt, Brief, Limits, NetworkSpace, StartState
from planner.design.networks.sketch import Catchment, NetworkRoute, Sketch, ZoneSketch
from planner.solving import bare_plan
from scenarios.service import Line, Shift
from simulator import Simulation
from simulator.measures import measure_day
from tests.planner.design.towns import cross_town, random_rides
from tests.towns import Ride, written_study

ALL_KINDS = frozenset({"fixed", "deviating", "zones"})


def space_of(study, kinds=ALL_KINDS):
    return NetworkSpace(study, "mixed", Brief.of(study), frozenset(kinds))


def replayed(space, sketch):
    study, _ = space.study_with(sketch)
    simulation = Simulation(study, bare_plan(study, "mixed"))
    days = [measure_day(study, simulation.run(day, "immediate")) for day in study.train]
    return {name: np.mean([day[name] for day in days]) for name in ("served", "cost")}


@pytest.mark.parametrize("overrides", [[], ["service.allow_transfers=false"], ["service.max_wait_s=600"]])
def test_fixed_routes_carry_and_cost_what_the_simulator_says(overrides):
    space = space_of(cross_town(*overrides))
    estimated, real = space.figures(space.today), replayed(space, space.today)
    assert estimated.riders == real["served"] > 0
    assert estimated.cost == pytest.approx(real["cost"], rel=1e-3)


def test_deviations_and_vans_carry_about_what_the_simulator_says():
    space = space_of(cross_town("service.fleet=3", requests=60))
    index = space.study.network.station_index
    east = ZoneSketch(Catchment((index["E2"],), 70), (Shift(7 * 3600, 10 * 3600),), "default", (index["C"],))
    deviating = Sketch(tuple(route.with_all(deviates=True) for route in space.today.routes))
    before = space.figures(space.today).riders
    for sketch in (deviating, replace(space.today, zones=(east,))):
        estimated, real = space.figures(sketch), replayed(space, sketch)
        assert estimated.riders > before + 3
        assert estimated.riders == pytest.approx(real["served"], rel=0.1)
        assert estimated.cost == pytest.approx(real["cost"], rel=0.03)


@pytest.mark.parametrize(("tolerance_s", "served"), [(2359, 0), (2360, 1)])
def test_a_rider_declines_exactly_beyond_the_tolerance(tolerance_s, served):
    """The rider waits 300 s, rides 540 s, waits 360 s and rides 180 s, against 280 s by car.

    That loses 1,100 s. The 660 s of waiting count again, and the change 600 s.
    """
    study = cross_town("choice.never_book_share=0")
    like = written_study(
        dict(zip(study.network.station_ids, study.network.station_xy, strict=True)),
        [
            ("N3", "W1", 280),
            *((stop, "N3", 900) for stop in study.network.station_ids if stop not in ("N3", "W1")),
        ],
        {},
        [[Ride("r", "07:10", "N3", "W1", arrive_by=False)]],
        max_walk_m=200,
        pattern="network",
    )
    space = space_of(
        replace(study, train=(replace(like.train[0], tolerance_s=np.array([float(tolerance_s)])),))
    )
    assert space.figures(space.today).riders == served


def test_an_edit_is_judged_as_a_whole_day_would_be_though_fewer_riders_are_served_again():
    """With seats to spare, nobody on fixed routes is in anybody's way, so the order makes no difference."""
    walk = space_of(cross_town("service.fleet=4"), {"fixed"}).walk(np.random.default_rng(0))
    current, judged = walk.judge(space_of(cross_town()).today), 0
    for operator in [one for one, weight in walk.operators.items() if weight] * 4:
        if (edited := operator(current)) and (quick := walk.judge_edit(edited, current, lambda _: False)):
            whole = walk.judge(edited).figures
            assert (quick.figures.riders, quick.figures.cost) == pytest.approx((whole.riders, whole.cost))
            current = quick if quick.figures.riders >= current.figures.riders - 3 else current
            judged += 1
    assert judged > 20


def test_tiny_towns_do_about_as_well_as_with_every_design_within_the_budget():
    """The search is no proof. In the first town a single design serves 8, and costs 69.85."""
    short = [riders_short_of_the_best(seed, budget) for seed, budget in [(0, 70), (1, 140), (2, 100)]]
    assert sum(max(one, 0) for one in short) <= 1


def riders_short_of_the_best(seed, budget):
    """The best is of any one or two loops from C through one or two stations, at any headway and offset."""
    places = {"C": (0, 0), "A": (900, 0), "B": (0, 900), "D": (-900, 0)}
    roads = [("C", stop, 150) for stop in "ABD"] + [("A", "B", 220)]
    rides = [random_rides(seed, ["C", "C", "A", "B", "D"], 14, hours=1)]
    rides = [[ride for ride in rides[0] if ride.origin != ride.destination]]
    rules = {"fleet": 2, "headways_min": [15, 30], "headway_s": 900, "max_wait_s": 900, "max_walk_m": 100}
    study = written_study(
        places,
        roads,
        {},
        rides,
        pattern="network",
        first_departure="07:00",
        overrides=[f"design.budget={budget}"],
        **rules,
    )
    space = space_of(study, {"fixed"})
    routes = []
    for inner, (every_s, offset_s) in product(
        ["A", "B", "D", "AB", "BA", "AD", "BD"], [(900, 0), (1800, 0), (1800, 900)]
    ):
        stops = tuple(study.network.station_index[stop] for stop in f"C{inner}C")
        line = Line(
            f"L{len(routes)}",
            stops,
            (True,) * len(stops),
            (False,) * len(stops),
            12,
            deviates=False,
            layover_s=180,
        )
        line = replace(line, departures_s=tuple(range(7 * 3600 + offset_s, 8 * 3600, every_s)))
        routes.append(NetworkRoute((space.parts().drafter.runnable(line),)))
    limits = Limits(budget)
    every = (space.figures(Sketch(chosen)) for size in (1, 2) for chosen in combinations(routes, size))
    most = max(figures.riders for figures in every if not limits.shortfalls(figures))

    found = []
    for start in range(2):
        state = StartState(space.nothing, space.penalties, building=True)
        for attempt in range(6):
            state = Attempt((start, attempt), state, limits, 1 - attempt / 5)(space)
            found += [] if limits.shortfalls(state.figures) else [state]
    best = max(found, key=lambda state: state.figures.riders)
    real = replayed(space, best.design)
    assert most > 0 and real["cost"] <= budget
    return most - real["served"]
