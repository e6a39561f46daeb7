"""Every method against brute force, and against the optima of an independent implementation."""

import math
from collections import Counter
from functools import cache

import pytest

from planner import SolveOptions, solve
from planner.methods.classic import size
from planner.solvers import Model, Solution, SolverError
from scenarios import load_study
from scenarios.errors import InputError
from tests.planner.brute_force import BruteForce
from tests.planner.cases import PATTERNS, varied_study
from tests.towns import small_study, with_settings

FORMULATIONS = ("subpath", "path", "segment", "compact")
EXACT = ("dd-ils", "ub-dd", *FORMULATIONS)
RELAXED = ("dd", "dd-trip", "benders")
NEED_A_HUB = ("segment", "compact", "dd-trip")
SEEDS = dict.fromkeys(("dd", "dd-ils", "ub-dd", "path"), (2, 3, 5, 6))
CENT = 0.01
GAP_SEED = 21  # a town where splitting runs beats every plan


def solved(study, way, **options):
    method = {"method": "extensive", "formulation": way} if way in FORMULATIONS else {"method": way}
    return solve(study, SolveOptions(**{"gap": 0, "threads": 1} | method | options))


@cache
def case(seed, pattern):
    """A study, the options that vary with its seed, and its optimum."""
    study = varied_study(seed, pattern)
    mode = "transit" if seed % 4 == 3 else "microtransit"
    options = {"mode": mode, "solver": ("highs", "cbc")[seed % 2], "warm_start": seed % 3 == 0}
    return study, options, BruteForce(study, mode).optimum()


def cases(ways):
    return [
        (way, each) for way in ways for each in PATTERNS if each != "point-to-point" or way not in NEED_A_HUB
    ]


@pytest.mark.parametrize(("way", "pattern"), cases(EXACT))
def test_exact_methods_reach_and_prove_the_optimum(way, pattern):
    for seed in SEEDS.get(way, (3, 5)):
        study, options, optimum = case(seed, pattern)
        plan = solved(study, way, **options)
        assert [plan.lower_bound, plan.objective] == pytest.approx([optimum] * 2, abs=5 * CENT), seed
        assert plan.lower_bound <= optimum + 1e-4, seed


@pytest.mark.parametrize(("way", "pattern"), cases(RELAXED))
def test_relaxed_methods_enclose_the_optimum_closely(way, pattern):
    for seed in SEEDS.get(way, (3, 5, 6)):
        study, options, optimum = case(seed, pattern)
        plan = solved(study, way, **options)
        assert plan.lower_bound - 1e-4 <= optimum <= plan.objective + 1e-4, seed
        assert plan.objective - optimum <= 0.001 * abs(optimum), seed
        assert optimum - plan.lower_bound <= 0.05 * abs(optimum), seed


@pytest.mark.parametrize("way", ["dd", "dd-ils", "ub-dd", "dd-trip", "subpath"])
def test_no_bound_on_the_way_to_a_loose_gap_passes_the_optimum(way):
    for seed in range(3, 6):
        study, options, optimum = case(seed, "to-hub")
        plan = solved(study, way, **options, gap=0.1)
        assert plan.gap <= 0.1
        assert max(step.lower_bound or -math.inf for step in plan.history) <= optimum + 1e-4


def test_exact_methods_close_an_integrality_gap():
    study = small_study(GAP_SEED)
    optimum = BruteForce(study).optimum()
    relaxed = [solved(study, way, warm_start=False) for way in ("benders", "dd-trip")]
    assert relaxed[0].lower_bound == pytest.approx(relaxed[1].lower_bound, abs=CENT)
    for plan in (*relaxed, solved(study, "dd")):
        assert (plan.status, plan.lower_bound < optimum - 1) == ("converged", True)
    for way in ("dd-ils", "ub-dd"):
        plan = solved(study, way)
        assert [plan.lower_bound, plan.objective] == pytest.approx([optimum] * 2, abs=5 * CENT)


@pytest.mark.parametrize("way", [*EXACT, "dd", "dd-trip"])
def test_a_plan_with_changes_and_standby_riders(way):
    study, _, optimum = case(7, "transfers")
    plan = solved(study, way, mode="transit", warm_start=False)
    assert plan.objective == pytest.approx(optimum, abs=CENT)
    assert any(run.standby for day in plan.days for run in day.runs)
    boardings = [
        Counter(name for run in day.runs for call in run.calls for name in call.board) for day in plan.days
    ]
    assert any(2 in day.values() for day in boardings)


def test_transfers_never_make_the_optimum_worse():
    gains = []
    for seed in range(1, 5):
        study = varied_study(seed, "transfers")
        without = solved(with_settings(study, "service.allow_transfers=false"), "dd-ils")
        gains.append(without.objective - solved(study, "dd-ils").objective)
    assert min(gains) >= -CENT
    assert max(gains) > 1000


@pytest.mark.parametrize("way", [*EXACT, *RELAXED])
def test_days_without_riders_need_no_trips(way):
    plan = solved(small_study(0, requests=0), way)
    assert (plan.trips, plan.objective, plan.status) == ((), 0, "optimal")


@pytest.mark.parametrize("way", ["dd", "dd-trip", "subpath"])
def test_a_required_trip_that_cannot_be_filled_is_refused(way):
    study = small_study(0, requests=1, capacity=8, load_factor=0.1, require_trips=["L1@06:55"])
    with pytest.raises(InputError, match=r"service\.require_trips.*load_factor"):
        solved(study, way)


@pytest.mark.parametrize("way", NEED_A_HUB)
def test_what_needs_a_hub_names_what_to_use_instead(way):
    with pytest.raises(InputError, match=r"For point-to-point use .*--method dd"):
        solved(small_study(0, "point-to-point"), way)


@pytest.mark.parametrize("way", [*FORMULATIONS, "benders"])
@pytest.mark.parametrize("per_offer", [0, 1000])
def test_a_model_that_is_too_large_is_refused_with_its_size(way, per_offer, monkeypatch):
    monkeypatch.setattr(size, "MOST_VARIABLES", 60)
    monkeypatch.setattr(size, "VARIABLES_PER_OFFER", per_offer)
    with pytest.raises(
        InputError, match=r"5 trips, 2 days .* [\d,]+ variables, and 60 are allowed. Use --method dd"
    ):
        solved(small_study(1), way)


def test_a_solver_that_crashes_leaves_the_best_plan_so_far(monkeypatch):
    real = Model.solve
    answers = []

    def once(*arguments, **options):
        if answers:
            raise SolverError("cbc", "it ended with exit code 139")
        answers.append(real(*arguments, **options))
        return answers[0]

    monkeypatch.setattr(Model, "solve", once)
    plan = solved(small_study(GAP_SEED), "dd-trip", warm_start=False)
    assert (plan.status, plan.lower_bound) == ("solver-failed", answers[0].bound)
    assert plan.trips
    assert "exit code 139" in plan.notes[0]


def test_a_solver_that_times_out_empty_handed_leaves_the_required_trips(monkeypatch):
    monkeypatch.setattr(Model, "solve", lambda *_, **__: Solution("stopped"))
    plan = solved(small_study(0, require_trips=["L1@06:55"]), "subpath")
    assert (plan.status, plan.lower_bound, len(plan.trips)) == ("time-limit", None, 1)


KNOWN = {
    "as given": ((), "microtransit", -317_619.63),
    "transit": ((), "transit", -96_357.98),
    "nearest leg": (("service.boarding=nearest-leg",), "microtransit", -276_244.63),
    "dwell": (("service.dwell_s=20", "service.capacity=6"), "microtransit", -212_767.92),
    "ten lines": (("lines.limit=10", "service.fleet=10"), "microtransit", -609_561.16),
    "skipping": (("service.max_skip=1",), "microtransit", -379_913),
}


@pytest.mark.parametrize(
    ("name", "way", "solver"),
    [(name, "dd", solver) for name in KNOWN for solver in ("cbc", "highs")]
    + [("as given", way, "highs") for way in ("dd-ils", "ub-dd", "dd-trip", "benders", "compact")]
    + [("dwell", way, "cbc") for way in ("subpath", "path")]
    + [("transit", "segment", "cbc")],
)
def test_known_optima_of_manhattan(shared_data, name, way, solver):
    overrides, mode, optimum = KNOWN[name]
    study = load_study(shared_data / "manhattan" / "airport.toml", overrides)
    plan = solved(study, way, mode=mode, solver=solver, gap=0.0001, warm_start=way != "dd-trip")
    assert plan.objective == pytest.approx(optimum, rel=0.0002)
    assert 1.001 * optimum <= plan.lower_bound <= optimum + 2


def test_short_legs_that_overflow_the_beam_are_still_decomposed(shared_data):
    # The route builder alone ends 4% short on Midtown, with only a simple bound.
    plan = solve(load_study(shared_data / "manhattan" / "midtown.toml"), SolveOptions(gap=0.02))
    assert plan.gap <= 0.02
    assert plan.objective <= -1_713_597 * 0.99  # the plan of the first release
    assert plan.lower_bound <= -1_713_597
