import itertools
import math
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pulp
import pytest

from planner.solvers import Model, SolverError, cbc, highs, highs_run, require_solver, solver_notes
from scenarios.errors import InputError


@pytest.fixture(params=["cbc", "highs", "highs in a process", "scip"])
def solver(request, monkeypatch):
    if request.param == "scip":
        pytest.importorskip("pyscipopt", reason="SCIP is optional: pip install pyscipopt")
    if request.param == "highs in a process":
        monkeypatch.setattr(highs, "_MOST_IN_PROCESS", 0)
    return request.param.split()[0]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "scratch with spaces"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    def install(script):
        path = tmp_path / "cbc"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setattr(cbc, "executable", lambda: str(path))

    return install


def knapsack(seed, items=12):
    """A model with three knapsack rows, and its optimum by enumeration."""
    random = np.random.default_rng(seed)
    costs = -random.uniform(1e5, 2e5, items)
    weights = random.integers(5, 30, (3, items))
    model = Model()
    for cost in costs:
        model.variable(cost, integer=True)
    for row in weights:
        model.row(range(items), row, high=row.sum() // 2)
    choices = np.array(list(itertools.product([0, 1], repeat=items)))
    return model, (choices @ costs)[(choices @ weights.T <= weights.sum(axis=1) // 2).all(axis=1)].min()


def market_split():
    """Far too hard to finish, and with a planted solution that costs 1000."""
    random = np.random.default_rng(0)
    model = Model()
    planted = random.integers(0, 2, 60)
    for _ in planted:
        model.variable(integer=True)
    model.variable(1000, low=1, high=1)
    for row in random.integers(0, 100, (7, 60)):
        over = model.variable(1, high=math.inf)
        under = model.variable(1, high=math.inf)
        model.row([*range(60), over, under], [*row, -1, 1], row @ planted, row @ planted)
    return model


@pytest.mark.parametrize("lean", [False, True])
def test_the_optimum_equals_enumeration(solver, lean, scratch):
    model, optimum = knapsack(1)
    solution = model.solve(solver, time_limit_s=60, lean=lean)
    assert solution.status == "optimal"
    assert [solution.objective, solution.bound, solution.values @ model.costs] == pytest.approx(
        [optimum] * 3, abs=1e-4
    )
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("solver", ["cbc", "highs", "scip"], indirect=True)
def test_a_loose_gap_gives_the_bound_and_not_the_incumbent(solver):
    short = 0
    for seed in range(10):
        model, optimum = knapsack(seed)
        solution = model.solve(solver, time_limit_s=60, gap=0.2, lean=seed % 2 == 0)
        assert solution.objective * 1.26 <= solution.bound <= optimum + 1e-6
        short += solution.objective > optimum + 1
    assert short


@pytest.mark.parametrize("lean", [False, True])
def test_a_cutoff_that_nothing_beats_is_the_bound(solver, lean):
    model, optimum = knapsack(2)
    start = np.zeros(12)
    beaten = model.solve(solver, time_limit_s=60, cutoff=optimum + 10, start=start, lean=lean)
    assert beaten.objective == pytest.approx(optimum)
    unbeaten = model.solve(solver, time_limit_s=60, cutoff=optimum - 10, start=start, lean=lean)
    assert (unbeaten.status, unbeaten.values, unbeaten.bound) == ("infeasible", None, optimum - 10)


def test_ranges_free_variables_repeats_and_every_digit(solver):
    model = Model()
    unused = model.variable()
    free = model.variable(1, low=-math.inf, high=math.inf)
    model.row([free, free, unused], [1, 1, 0], low=-24691357.8246, high=5)
    solution = model.solve(solver, time_limit_s=60)
    assert [solution.values[free], solution.bound] == pytest.approx([-12345678.9123] * 2, abs=1e-5)


def test_infeasible_and_empty_models(solver):
    model = Model()
    assert model.solve(solver, time_limit_s=60).objective == 0
    model.row([model.variable(integer=True), model.variable(integer=True)], 2, low=1, high=1)
    solution = model.solve(solver, time_limit_s=60)
    assert (solution.status, solution.bound) == ("infeasible", math.inf)


def test_a_time_limit_leaves_a_true_bound(solver):
    solution = market_split().solve(solver, time_limit_s=0.7)
    assert solution.status == "stopped"
    assert solution.bound <= 1000 < solution.objective


def test_a_node_limit_stops_at_the_same_point_every_time(solver):
    one, other = (market_split().solve(solver, time_limit_s=60, node_limit=30, lean=True) for _ in range(2))
    assert (one.status, one.objective, one.bound) == ("stopped", other.objective, other.bound)
    assert 999 < one.bound <= 1000


def test_should_stop_ends_a_running_solve(solver, scratch):
    calls = itertools.count()
    solution = market_split().solve(solver, time_limit_s=math.inf, should_stop=lambda: next(calls) > 25)
    assert solution.status == "stopped"
    assert solution.bound <= 1000
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_threads_solve_side_by_side(solver):
    models, optima = zip(*map(knapsack, range(4)), strict=True)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda model: model.solve(solver, time_limit_s=60).objective, models))
    assert found == pytest.approx(optima)


def test_a_missing_solver_lists_the_others(monkeypatch):
    with pytest.raises(InputError, match=r"no solver named gurobee.*cbc, highs"):
        require_solver("gurobee")
    monkeypatch.setattr(cbc, "executable", lambda: None)
    with pytest.raises(InputError, match="Choose one of highs"):
        require_solver("gurobee")


@pytest.mark.parametrize(
    ("bundled", "fault"),
    [(b"\xcf\xfa\xed\xfe another processor's", "format"), (b"#!/bin/sh\nexit 127", "127"), (None, "No such")],
)
@pytest.mark.parametrize("on_path", ["working", "broken", "none"])
def test_a_cbc_that_cannot_run_gives_way_with_a_note(tmp_path, monkeypatch, bundled, fault, on_path):
    assert solver_notes("cbc") == solver_notes("highs") == ()
    starts = tmp_path / "starts"
    scripts = {"working": f'echo $1 >> "{starts}"; exec "{cbc.executable()}" "$@"', "broken": "exit 1"}
    programs = {"bundled": bundled, "cbc": on_path in scripts and f"#!/bin/sh\n{scripts[on_path]}".encode()}
    for name, content in programs.items():
        if content:
            (tmp_path / name).write_bytes(content)
            (tmp_path / name).chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(tmp_path / "bundled"))
    monkeypatch.setenv("PATH", str(tmp_path))
    model, optimum = knapsack(4, items=6)
    assert [model.solve("cbc", time_limit_s=60).bound for _ in range(2)] == pytest.approx([optimum] * 2)
    (note,) = solver_notes("cbc")
    assert fault in note
    assert solver_notes("highs") == ()
    if on_path == "working":
        assert "the cbc on PATH is used" in note
        assert starts.read_text().split() == ["-quit", "model.mps", "model.mps"]
    else:
        assert "HiGHS is used" in note


@pytest.mark.parametrize("time_limit_s", [math.inf, 1e30])
def test_a_time_limit_may_be_endless(solver, time_limit_s):
    model, optimum = knapsack(4, items=6)
    assert model.solve(solver, time_limit_s=time_limit_s).bound == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("script", "message"),
    [("echo out of memory; exit 3", r"exit code 3 \(out of memory\)"), ("true", "wrote no solution")],
)
def test_a_crash_of_cbc_is_explained(fake_cbc, scratch, script, message):
    fake_cbc(script)
    with pytest.raises(SolverError, match=f"{message}. Try --solver highs"):
        knapsack(0)[0].solve("cbc", time_limit_s=60)
    assert not list(scratch.iterdir())


def test_a_failure_of_highs_is_explained(monkeypatch):
    monkeypatch.setattr(highs_run, "run", lambda *_: highs_run.Answer("kSolveError", None, math.inf, 0))
    with pytest.raises(SolverError, match=r"SolveError\. Try --solver cbc"):
        knapsack(0)[0].solve("highs", time_limit_s=60)


def test_a_cbc_that_ignores_its_limit_is_killed(fake_cbc, scratch, tmp_path):
    pid = tmp_path / "pid"
    fake_cbc(f"trap '' INT; echo $$ > '{pid}'; exec sleep 600")
    solution = knapsack(0)[0].solve("cbc", time_limit_s=1)
    assert (solution.status, solution.values, solution.bound) == ("stopped", None, -math.inf)
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)
    assert not list(scratch.iterdir())


def test_the_logged_bound_allows_for_rounding():
    log = "Cbc0005I Partial search - best objective -10352064 (best possible -10427193), took 9 iterations"
    assert cbc._logged_bound(log) == -10427194


@pytest.mark.parametrize("time_limit_s", [60, math.inf])
@pytest.mark.parametrize("finished", [True, False])
def test_another_solver_gives_a_bound_only_when_it_is_certain(monkeypatch, finished, time_limit_s):
    class Other(pulp.HiGHS):
        def actualSolve(self, problem):  # noqa: N802
            super().actualSolve(problem)
            if not finished:
                problem.sol_status = pulp.LpSolutionIntegerFeasible

    monkeypatch.setattr(pulp, "listSolvers", lambda **_: ["OTHER_CMD"])
    monkeypatch.setattr(pulp, "getSolver", lambda _, **options: Other(**options))
    model, optimum = knapsack(3)
    solution = model.solve("other", time_limit_s=time_limit_s)
    assert solution.objective == pytest.approx(optimum)
    assert solution.bound == (pytest.approx(optimum) if finished else -math.inf)
