"""A real scheduler and worker processes, all on the loopback interface and without dashboards."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from experiments import ReplayOptions, compare, open_workers, sweep
from experiments.runs.observer import Silent
from experiments.version import code_version
from scenarios import InputError, load_study
from tests.experiments.tiny_town import DISRUPTED

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@contextmanager
def running_cluster(home, workers, launcher=()):
    """The scheduler's address, and the processes: the scheduler's and then the workers'."""
    home.mkdir(exist_ok=True)
    environment = ENVIRONMENT | {"DASK_TEMPORARY_DIRECTORY": str(home)}
    start = partial(subprocess.Popen, cwd=home, env=environment, stderr=subprocess.DEVNULL)
    dask = (*launcher, sys.executable, "-m", "dask")
    card = home / "scheduler.json"
    processes = [start([*dask, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", card])]
    try:
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        processes += [
            start([*dask, "worker", address, *LOOPBACK, "--nthreads", "1", "--no-nanny"])
            for _ in range(workers)
        ]
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    with running_cluster(tmp_path / "cluster", 2) as (address, processes):
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, processes


class Sabotage(Silent):
    """Removes the study's files before the first job, and kills a process after a few."""

    def __init__(self, folder, process):
        self.folder = folder
        self.process = process
        self.left_at_the_kill = None

    def advanced(self, stage, done, total):
        if stage != "studies read":
            shutil.rmtree(self.folder, ignore_errors=True)
        if done >= 8 and self.left_at_the_kill is None:
            self.process.kill()
            self.left_at_the_kill = total - done


def test_a_cluster_gives_the_same_results_without_the_files_and_with_a_worker_killed(town, cluster, tmp_path):
    address, (scheduler, worker, _) = cluster
    study = load_study(town, DISRUPTED)
    options = ReplayOptions(replications=4)
    run = partial(sweep, town, {"service.fleet": (1, 2, 3)}, None, options, overrides=DISRUPTED)
    expected = run()
    local = compare(study, None, options)
    sabotage = Sabotage(town.parent, worker)
    with open_workers(scheduler=address) as workers:
        assert run(workers=workers, observer=sabotage) == expected
        assert sabotage.left_at_the_kill > 30
        remote = compare(study, None, options, workers=workers)
        assert remote.summary == local.summary
        for mode, replays in local.replays.items():
            assert [one.records.riders for one in remote.replays[mode]] == [
                one.records.riders for one in replays
            ]
        with pytest.raises(InputError, match="connection was lost"):
            compare(study, None, options, workers=workers, observer=Sabotage(town.parent, scheduler))


@contextmanager
def foreign_worker(folder, client, version_module, dask_version=None):
    """A worker whose only part of mind is an `experiments.version` with that text."""
    (folder / "experiments").mkdir(parents=True)
    (folder / "experiments" / "__init__.py").touch()
    (folder / "experiments" / "version.py").write_text(version_module)
    if dask_version:
        (folder / f"dask-{dask_version}.dist-info").mkdir()
        (folder / f"dask-{dask_version}.dist-info/METADATA").write_text(
            f"Name: dask\nVersion: {dask_version}"
        )
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address, *LOOPBACK, "--no-nanny"]
    environment = os.environ | {"PYTHONPATH": str(folder), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
    try:
        client.wait_for_workers(1, timeout=300)
        yield
        assert process.poll() is None
    finally:
        process.kill()
        process.wait()
        while client.nthreads():
            time.sleep(0.05)


@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_workers_of_other_versions_are_refused_and_none_is_awaited_for_ever(tmp_path, monkeypatch, caplog):
    ours = f"def code_version(): return {code_version()!r}"
    strangers = {
        "lacks this version of mind": ("",),
        "has other code of mind": ("def code_version(): return 'older'",),
        "has dask 2020.1.0, not": (ours, "2020.1.0"),
    }
    monkeypatch.setattr("experiments.workers.cluster._POLL_S", 0.05)
    monkeypatch.setattr("experiments.workers.cluster._REPLACEMENT_S", 0.2)
    with (
        running_cluster(tmp_path, 0) as (address, _),
        distributed.Client(address, set_as_default=False) as client,
    ):
        for number, (cause, files) in enumerate(strangers.items()):
            refused = pytest.raises(InputError, match=rf"the worker tcp://127\S+ {cause}")
            with foreign_worker(tmp_path / str(number), client, *files), refused:
                open_workers(scheduler=address)
        with foreign_worker(tmp_path / "alike", client, ours):
            workers = open_workers(scheduler=address)
        with workers, pytest.raises(InputError, match="it has no workers"):
            workers.submit(sum, [1, 2], print)
            workers.drain()
    assert "No Dask worker is left" in caplog.text


@pytest.mark.skipif(not (shutil.which("openssl") and shutil.which("sh")), reason="it needs openssl and sh")
def test_the_manuals_tls_settings_admit_only_the_holder_of_the_key(tmp_path):
    manual = (ROOT / "docs/reference/experiments.md").read_text("utf-8")
    subprocess.run(re.search(r"openssl req .*", manual)[0].split(), cwd=tmp_path, check=True)
    exports = re.search(r"```sh\n(.*?)```", manual, re.DOTALL)[1]
    with_tls = ("sh", "-c", f'{exports}exec "$@"', "sh")
    script = (
        "import sys; from experiments.workers import cluster\n"
        "cluster._PATIENCE_S = 300\n"
        "with cluster.Cluster(sys.argv[1]) as workers: workers.submit(sum, [1, 2], print); workers.drain()"
    )
    with running_cluster(tmp_path, 1, with_tls) as (address, _):
        assert address.startswith("tls://")
        client = [*with_tls, sys.executable, "-c", script, address]
        assert subprocess.check_output(client, cwd=tmp_path, env=ENVIRONMENT, text=True) == "3\n"
        with pytest.raises(InputError, match="TLS__CA_FILE"):
            open_workers(scheduler=address)
