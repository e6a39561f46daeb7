"""Plans that release 0.1.0 saved on an OpenStreetMap study, whose map is now read differently."""

import json
from dataclasses import replace

import pytest

from planner import load_plan
from planner.plans.plan_file import map_notes, trips_of
from scenarios import InputError, load_study
from simulator import Simulation
from tests.compatibility.outputs import mind
from tests.compatibility.record_release import RELEASES

RELEASE = RELEASES / "0.1.0"


@pytest.mark.parametrize("release", [RELEASE], ids=["0.1.0"])
def test_it_replays_with_a_note(copy):
    given = "studies/map-and-feed.toml --plan saved/plans/map-and-feed"
    mind(copy, f"simulate {given} --out replay --workers 1")
    mind(copy, f"export gtfs {given} --out feed.zip")
    summary = json.loads((copy / "replay/summary.json").read_text("utf-8"))
    assert summary["modes"]["microtransit"]["served"]["mean"] > 0
    assert any("its times no longer fit the map" in note for note in summary["notes"])


def test_lines_that_are_no_longer_generated_are_rebuilt_from_it():
    plan = load_plan(RELEASE / "saved/plans/all-generated")
    study = load_study(RELEASE / "studies/all-generated.toml")
    swapped = tuple(
        replace(one, id=other.id) for one, other in zip(study.lines, study.lines[::-1], strict=True)
    )
    study = replace(study, lines=swapped, earlier_rules=True)
    timetable, trips = trips_of(plan, study)
    planned = {run.trip: [call.station for call in run.calls if call.checkpoint] for run in plan.days[0].runs}
    for trip in (timetable.trips[index] for index in trips):
        assert [study.network.station_ids[at] for at in trip.timed_line.checkpoint_stations] == planned[
            trip.id
        ]
    assert map_notes(plan, study)
    assert any(
        rider.status == "served" for day in study.train for rider in Simulation(study, plan).run(day).riders
    )


def test_it_is_refused_on_other_roads():
    study = load_study(RELEASE / "studies/map-and-feed.toml", ["network.speed_factor=0.5"])
    with pytest.raises(InputError, match=r"speed_factor was 1\S* and is now 0.5"):
        trips_of(load_plan(RELEASE / "saved/plans/map-and-feed"), study)
