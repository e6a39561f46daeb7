"""Kernels are compiled once, ahead of their use."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from planner import solve
from planner.pricing.kernel import compiled
from planner.pricing.kernel.chain import price_chains
from planner.pricing.kernel.itinerary import price_itineraries
from tests.towns import small_study


@pytest.mark.parametrize(
    ("pattern", "kernel"), [("to-hub", price_chains), ("point-to-point", price_itineraries)]
)
def test_a_search_uses_the_types_that_were_compiled_ahead(pattern, kernel):
    solve(small_study(0, pattern, requests=4))
    assert len(kernel.signatures) == 1


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core compiles in its own process")
def test_another_process_fills_the_cache(tmp_path):
    (tmp_path / "twice.py").write_text(
        "from planner.pricing.kernel import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"
    )
    (tmp_path / "use.py").write_text(
        "from planner.pricing.kernel.ahead import compiling\nfrom twice import twice\n"
        "with compiling([(twice, (0,))]):\n    pass\n"
        "print(twice(21), len(twice.stats.cache_hits), len(twice.stats.cache_misses))\n"
    )
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": str(Path(__file__).parents[3]),
    }
    ran = subprocess.run(
        [sys.executable, tmp_path / "use.py"], env=environment, capture_output=True, text=True
    )
    assert ran.stdout == "42 1 0\n", ran.stderr


def test_a_damaged_cache_in_the_chosen_folder_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("MIND_CACHE_DIR", str(tmp_path))

    def is_cached():
        kernel = compiled(twice)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    assert [is_cached(), is_cached()] == [False, True]
    for suffix, damage in (
        (".nbi", lambda old: old[:40]),
        (".nbc", lambda old: old[:900] + b"?" + old[901:]),
    ):
        (file,) = tmp_path.glob(f"kernel-*/*{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert [is_cached(), is_cached()] == [False, True]


def twice(number):
    return 2 * number
