"""Riders drawn from nothing but the counts of known ones fare as those do when a route is cut."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from scenarios import Day, load_study, write_example
from scenarios.demand.counts.calls import Calls, changes_between
from scenarios.demand.counts.journeys import JourneyFinder


def journeys(study, day, without=None):
    trips = (trip for trip in study.today.trips if study.today.lines[trip.line].route.id != without)
    calls = Calls.of(replace(study.today, trips=tuple(trips)), study.network, study.settings.service.dwell_s)
    finder = JourneyFinder(study.settings, calls, changes_between(calls, study.settings, study.network))
    return calls, finder.best(day)


def test_cutting_a_route_loses_as_many_drawn_riders_as_hidden_ones(tmp_path):
    path = write_example(tmp_path, "network")
    text = path.read_text("utf-8").partition("[simulation]")[0]
    path.write_text(text.replace("counts =", "# counts ="), "utf-8")
    known = load_study(path)
    requests = Day.join([*known.train, *known.test], "all")
    calls, found = journeys(known, requests)
    hidden = requests.take(np.flatnonzero(found.found))
    by_call = {
        "route": np.array(calls.route_names)[calls.route],
        "stop": np.array(known.network.station_ids)[calls.station],
        "ons": np.bincount(found.boardings[found.boardings >= 0], minlength=len(calls)),
        "offs": np.bincount(found.alightings[found.alightings >= 0], minlength=len(calls)),
    }
    pl.DataFrame(by_call).group_by("route", "stop", maintain_order=True).sum().write_csv(
        tmp_path / "counts.csv"
    )

    path.write_text(text.replace('file = "trips.csv"', ""), "utf-8")
    (drawn,) = load_study(path, ["demand.train_days=1", "demand.test_days=1"]).test
    assert len(drawn) == pytest.approx(len(hidden), rel=0.1)
    for route in "14":
        hidden_kept, drawn_kept = (journeys(known, day, route)[1].found.mean() for day in (hidden, drawn))
        assert hidden_kept < 0.8
        assert drawn_kept == pytest.approx(hidden_kept, abs=0.05)
