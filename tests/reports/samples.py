"""Studies, plans and feeds that the tests of reports share."""

import csv
import io
import zipfile
from dataclasses import replace
from functools import cache

import shapely

from experiments.comparing import compare
from experiments.outcomes.saving import save_comparison
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summarising import summarise
from experiments.outcomes.summary import Summary
from experiments.runs.options import ReplayOptions
from experiments.runs.result import RunResult
from reports import write_report
from scenarios import load_study, write_example
from scenarios.roads.features import MapFeatures
from scenarios.service import on_demand
from simulator.measures import MEASURES
from tests.towns import small_study, written_study

PATTERNS = ("to-hub", "from-hub", "point-to-point", "transfers")
AWKWARD = ("</script><b>", "=1+1", 'São João, "Centro"')


def street(lines, train=((),), **settings):
    """A street from A to E and on to the hub, a minute a block, with X beside B and Y beside D."""
    stations = {name: (500 * at, 0) for at, name in enumerate("ABCDE")}
    stations |= {"X": (500, 200), "Y": (1500, 200), "H": (4000, 0)}
    edges = [(a, b, 60) for a, b in ("AB", "BC", "CD", "DE")] + [
        ("B", "X", 20),
        ("D", "Y", 20),
        ("E", "H", 200),
    ]
    rules = {"hubs": ("H",), "slack": 2, "stop_allowance_s": 0, "dwell_s": 0, "max_deviation_m": 250}
    rules |= {"first_departure": "07:00", "headway_s": 1800, "fleet": 9}
    return written_study(stations, edges, lines, train, **(rules | settings))


def network_example(folder, *overrides):
    """The bundled town with a feed, for one day of each kind on which nothing goes wrong."""
    path = write_example(folder, "network")
    path.write_text(path.read_text("utf-8").partition("[simulation]")[0], "utf-8")
    return load_study(path, ["demand.train_days=1", "demand.test_days=1", *overrides])


def with_awkward_names(study):
    """The same study, with markup, a formula and quotes in its own, its lines' and its stations' names."""
    count = len(study.network.station_ids)
    names = (*AWKWARD, *(f"{AWKWARD[at % 3]} {at}" for at in range(3, count)))
    return replace(
        study,
        settings=study.settings.model_copy(update={"name": " ".join(AWKWARD)}),
        network=replace(study.network, station_ids=names, station_names=names),
        lines=tuple(replace(line, id=name) for line, name in zip(study.lines, AWKWARD, strict=True)),
    )


def with_features(study):
    """The same study on a map with a village, a main street, a pond, a long brook and a distant town."""
    shapes = {
        ("place", AWKWARD[0], "village"): shapely.Point(1000, 500),
        ("place", "Faraway", "town"): shapely.Point(50_000, 0),
        ("street", "Main Street", "primary"): shapely.LineString([(0, 0), (2000, 0)]),
        ("water", "Mill Pond", "water"): shapely.box(1000, -700, 1600, -300),
        ("water", "Otter Brook", "river"): shapely.LineString([(250, -9000), (250, 9000)]),
    }
    router = replace(study.network.router, features=MapFeatures.of(list(shapes), list(shapes.values())))
    return replace(study, network=replace(study.network, router=router))


def read_feed(path):
    with zipfile.ZipFile(path) as feed:
        return {
            name.removesuffix(".txt"): list(csv.DictReader(io.StringIO(feed.read(name).decode())))
            for name in feed.namelist()
        }


def compared(study, folder, modes=None, **replaying):
    """Plan and replay the study, and leave the folder as `mind compare` does."""
    comparison = compare(study, replaying=ReplayOptions(hindsight_share=False, **replaying), modes=modes)
    save_comparison(comparison, folder)
    write_report(comparison, folder)
    return comparison


def exactly(**values):
    """Metrics for `summary_of` that have no spread."""
    return {name: (value, value, value) for name, value in values.items()}


def day(requests, served, cost=1000, late=0, lost_s=600):
    """A run in which the requests `served` (a number of the first ones, or their rows) get a ride."""
    rows = set(range(served) if isinstance(served, int) else served)
    metrics = {"requests": requests, "served": len(rows), "coverage": len(rows) / requests}
    metrics |= {"served_in_time": len(rows) - late, "riders": len(rows), "time_lost_s": lost_s}
    metrics |= {"cost": cost, "annual_cost": 250 * cost, "cost_per_rider": cost / max(len(rows), 1)}
    return RunResult(
        metrics, [1] * requests, [lost_s if row in rows else None for row in range(requests)], {}
    )


def summarised(**runs):
    """The summary of runs written by hand, a `day` each. Every mode has one van, and `today` is today's."""
    study = _small_town()
    days = len(next(iter(runs.values())))
    test = tuple(replace(study.test[0], name=f"day {number}", weight=1 / days) for number in range(days))
    vans = on_demand(study, 1)
    services = [replace(vans, name=name, label=name.title(), as_published=name == "today") for name in runs]
    return summarise(replace(study, test=test, alternatives=tuple(services)), ReplayOptions(), {}, runs)


@cache
def _small_town():
    return small_study(0)


def summary_of(modes, differences=None, **more):
    """A summary from `(mean, low, high)` by mode and metric. Any metric left out has no value."""

    def intervals(given):
        found = {name: Interval() for name in MEASURES}
        for name, (mean, low, high) in given.items():
            found[name] = Interval(mean=mean, low=low, high=high, standard_error=(high - low) / 4)
        return found

    facts = {"name": "Town", "policy": "immediate", "day_set": "test", "days": ("1", "2"), "seed": 0}
    facts |= {"plans": {}, "replications": 1, "intervals_over": "days", "currency": "USD"}
    return Summary(
        modes={mode: intervals(given) for mode, given in modes.items()},
        reference=next(iter(modes)),
        differences={mode: intervals(given) for mode, given in (differences or {}).items()},
        **(facts | more),
    )
