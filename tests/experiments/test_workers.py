import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest

from experiments.workers import open_workers
from experiments.workers.base import KEPT
from experiments.workers.local import Processes
from scenarios import InputError
from tests.experiments import jobs


@pytest.mark.parametrize("count", [1, 2])
def test_jobs_may_fail_or_bring_more_jobs(count):
    results = []
    with open_workers(count) as workers:

        def again(result):
            workers.submit(partial(jobs.scaled, 10), result[0], results.append)

        workers.submit(jobs.refuse, None, results.append)
        for factor in (1, 2, 3):
            workers.submit(partial(jobs.scaled, factor), [1, 2], again)
        workers.drain()
    (error,) = [result for result in results if isinstance(result, Exception)]
    results.remove(error)
    assert str(error) == "no"
    assert sorted(values for values, _ in results) == [[10, 20], [20, 40], [30, 60]]
    assert {pid == os.getpid() for _, pid in results} == {count == 1}


def test_a_dying_process_costs_only_a_job_that_always_kills_it(tmp_path):
    results = {}
    with open_workers(2) as workers:
        workers.submit(jobs.die, None, partial(results.__setitem__, "always"))
        workers.submit(jobs.die_once, tmp_path / "died", partial(results.__setitem__, "once"))
        workers.submit(sum, [1, 2], partial(results.__setitem__, "never"))
        workers.drain()
    assert "died twice" in str(results.pop("always"))
    assert results == {"once": "second try", "never": 3}


def test_workers_end_when_their_parent_is_killed(tmp_path):
    marker = tmp_path / "pid"
    script = (
        "import sys; from experiments.workers import open_workers; from tests.experiments import jobs\n"
        "workers = open_workers(2)\n"
        "workers.submit(jobs.announce_and_sleep, sys.argv[1], print); workers.drain()"
    )
    parent = subprocess.Popen([sys.executable, "-c", script, marker], cwd=Path(__file__).parents[2])
    while not marker.exists() and parent.poll() is None:
        time.sleep(0.05)
    worker = psutil.Process(int(marker.read_text()))
    parent.kill()
    parent.wait()
    for _ in range(1200):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    worker.kill()
    pytest.fail("the worker outlived its parent")


def test_a_shared_value_is_sent_only_to_a_process_that_lacks_it(monkeypatch):
    sent = []
    submit = ProcessPoolExecutor.submit
    monkeypatch.setattr(
        ProcessPoolExecutor, "submit", lambda *given: sent.append(given[4] is not None) or submit(*given)
    )
    first, *others = ([number] for number in range(KEPT + 1))
    order = [first, first, *others, others[0], first]
    results = []
    with Processes(1) as workers:
        for value in order:
            workers.submit(sum, value, results.append)
        assert sent == [True], "the first job starts at once"
        unseen = [99]
        workers.submit(lambda _: "a lambda cannot be sent", unseen, results.append)
        workers.submit(sum, unseen, results.append)
        workers.drain()
    assert isinstance(results.pop(-2), Exception)
    assert results == [value[0] for value in (*order, unseen)]
    assert sent == [True, False, *[True] * KEPT, False, True, True, True]


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="1 or more"):
        open_workers(0)
