"""What only a real process can show: what it imports, signals, and being killed."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cli_arguments import Source
from planner import SolveOptions, check_plan, load_plan
from scenarios import load_study
from tests.experiments.tiny_town import DISRUPTED, write_tiny_town

ROOT = Path(__file__).parents[1]
posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends signals")


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], cwd=ROOT, capture_output=True, text=True)


def _imported(*words):
    log = python("-X", "importtime", "-m", "cli", *words).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_and_plan_import_only_what_they_need(tmp_path):
    assert not {"numpy", "pydantic"} & _imported("--help")
    planning = _imported("plan", write_tiny_town(tmp_path), "--out", tmp_path / "out")
    assert "planner" in planning
    assert not {"simpy", "jinja2", "scipy.stats", "distributed", "experiments"} & planning
    assert not {"scenarios.examples", "reports.page", "reports.content", "reports.gtfs"} & planning


def test_loading_counts_against_the_time_limit():
    begun_long_ago = Source(Path(), (), time.monotonic() - 600)
    assert 200 < begun_long_ago.within_time(SolveOptions(time_limit_s=900)).time_limit_s <= 300
    assert 0 < begun_long_ago.within_time(SolveOptions(time_limit_s=5)).time_limit_s < 1


@posix_only
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    script = """
import signal, cli
from reports.terminal.progress import Display

def press_once(display, mode, progress):
    if progress.objective and progress.objective < 0:
        Display.searching = lambda *_: None
        signal.raise_signal(signal.SIGINT)

Display.searching = press_once
signal.signal(signal.SIGINT, signal.default_int_handler)
cli.main()
"""
    town = write_tiny_town(tmp_path)
    result = python(
        "-c", script, "plan", town, "--out", tmp_path / "out", "--gap", 0, "--pricing", "heuristic"
    )
    assert result.returncode == 0, result.stderr
    plan = load_plan(tmp_path / "out")
    assert plan.status == "interrupted"
    assert plan.objective < 0
    assert check_plan(load_study(town), plan) == []


@posix_only
def test_being_terminated_leaves_no_solver_folder(tmp_path):
    script = """
import signal, sys, tempfile, cli
from planner.solvers import cbc

tempfile.tempdir = sys.argv.pop(1)
cbc.supervise = lambda *_: signal.raise_signal(signal.SIGTERM)
cli.main()
"""
    town = write_tiny_town(tmp_path)
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    result = python("-c", script, scratch, "plan", town, "--out", tmp_path / "out", "--method", "extensive")
    assert result.returncode == 130, result.stderr
    assert list(scratch.iterdir()) == []


@posix_only
def test_a_killed_sweep_resumes_to_the_same_table(tmp_path):
    town = write_tiny_town(tmp_path)
    changes = [f"--set={change}" for change in DISRUPTED]
    sweep = [
        "-m",
        "cli",
        "sweep",
        town,
        "--vary=service.fleet=1,2",
        "--replications=20",
        "--workers=1",
        *changes,
    ]
    process = subprocess.Popen([sys.executable, *sweep, "--out", tmp_path / "cut"], cwd=ROOT)
    while len(list(tmp_path.glob("cut/runs/*.json"))) < 6 and process.poll() is None:
        time.sleep(0.01)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    kept = {path: path.stat().st_ino for path in tmp_path.glob("cut/runs/*.json")}
    resumed, fresh = (python(*sweep, "--json", "--out", tmp_path / name) for name in ("cut", "fresh"))
    assert json.loads(resumed.stdout) == json.loads(fresh.stdout)
    assert (tmp_path / "cut/sweep.csv").read_bytes() == (tmp_path / "fresh/sweep.csv").read_bytes()
    assert kept == {path: path.stat().st_ino for path in kept}
