"""What `mind dispatch` writes."""

import re

import numpy as np
import pytest

from reports.handouts.manifests import dispatch_bookings
from scenarios import InputError, load_study, write_example
from scenarios.service import Shift
from scenarios.settings import clock_text
from scenarios.spreadsheet import read_csv
from tests.experiments.dispatching.bookings import Call, write_bookings
from tests.reports.exports.services import mixed_street
from tests.reports.samples import PATTERNS
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study

PRIVATE = "</p><script>Ann Private</script>"
CALLS = (
    Call("=1+1", "07:00", "X", "H", party=2, name=PRIVATE),
    Call("w", "07:10", "A", "E", wheelchairs=1, name="Will Private"),
    Call("gone", "07:10", "A", "E", status="cancelled", name="Gil Private"),
    Call("bad", "Bea Private", "A", "E"),
    Call("late", "07:55", "E", "A", name="Lee Private"),
)


def dispatched(folder, calls=CALLS, name="bookings.csv"):
    """The first rider takes a van to C and changes to M there."""
    study = mixed_street("service.max_walk_m=50", "service.max_ride_factor=5")
    plan = plan_of(study, "L@07:10", "M@07:10", mode="mix")
    return dispatch_bookings(study, plan, write_bookings(folder / name, study, calls), folder)


def test_private_cells_reach_the_manifests_of_those_who_ride_and_nothing_else(tmp_path):
    summary = dispatched(tmp_path)
    assert (summary.served, summary.refused, summary.cancelled, summary.invalid) == (2, 1, 1, 1)
    texts = {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()}
    assert "Private" not in texts["answers.csv"] + texts["promises.json"] + " ".join(summary.notes)
    assert [
        name for name in ("Ann", "Will", "Gil", "Bea", "Lee") if f"{name} Private" in texts["manifests.html"]
    ] == ["Ann", "Will"]
    assert "'=1+1" in texts["answers.csv"]
    assert read_csv(tmp_path / "answers.csv")["request"].to_list() == [call.id for call in CALLS]
    dispatched(tmp_path)
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == texts


def test_the_folder_remembers_its_answers_and_damage_to_them_stops_the_run(tmp_path):
    dispatched(tmp_path)
    assert "1 promise cancelled" in dispatched(tmp_path, CALLS[1:]).notes[-1]
    (tmp_path / "promises.json").write_text("{")
    with pytest.raises(InputError, match="holds the promises already given"):
        dispatched(tmp_path)


def test_a_door_is_given_by_a_link_to_where_the_van_stops(tmp_path):
    overrides = ["demand.train_days=1", "demand.test_days=1"]
    study = load_study(write_example(tmp_path, "mixed"), overrides)
    day = study.test[0]
    inside = study.zones[0].holds(day.origin.xy) & ~np.isin(day.origin.node, study.network.station_node)
    doors = day.origin.xy[inside][[0, -1]]
    bookings = write_bookings(tmp_path / "bookings.csv", study, [Call("a", "09:00", *map(tuple, doors))])
    dispatch_bookings(study, plan_of(study, mode="feeder"), bookings, tmp_path / "day")
    page = (tmp_path / "day/manifests.html").read_text("utf-8")
    lonlat = np.array(re.findall(r'href="geo:(.+?),(.+?)"', page), dtype=float)[:, ::-1]
    assert study.network.to_xy(lonlat) == pytest.approx(doors, abs=150)


def test_each_of_a_vans_drivers_gets_the_stops_of_their_own_hours(tmp_path):
    study = mixed_street("demand.end=19:00", lines=False, shifts=(Shift(7 * 3600, 19 * 3600),))
    calls = [Call("evening", "18:59", "X", "Y"), Call("morning", "08:00", "X", "Y")]
    dispatch_bookings(
        study, plan_of(study, mode="mix"), write_bookings(tmp_path / "b.csv", study, calls), tmp_path
    )
    sheets = (tmp_path / "manifests.html").read_text("utf-8").split("<article")[1:]
    assert [re.findall("morning|evening", sheet) for sheet in sheets] == [["morning"] * 2, ["evening"] * 2]
    *_, dropped_off, signed_off = re.findall(r'<th scope="row">(.+?)<', sheets[1])
    assert "19:00" < dropped_off <= signed_off


def test_a_van_that_is_early_for_its_next_rider_is_told_to_wait(tmp_path):
    study = mixed_street(lines=False)
    calls = [Call("first", "07:00", "X", "Y"), Call("second", "07:40", "Y", "X")]
    bookings = write_bookings(tmp_path / "b.csv", study, calls)
    dispatch_bookings(study, plan_of(study, mode="mix"), bookings, tmp_path)
    page = (tmp_path / "manifests.html").read_text("utf-8")
    assert re.findall(r"Wait here until (.+?)\.", page) == ["07:40"]


@pytest.mark.parametrize("pattern", [*PATTERNS, "today"])
def test_in_every_pattern_each_promised_ride_has_its_pickup_and_its_drop_off(tmp_path, pattern):
    study = small_study(2, pattern, lines=3, requests=12, fleet=20)
    day = study.test[0]
    leave_s = day.time_s - day.arrive_by * day.direct_s
    rows = zip(day.ids, leave_s.clip(7 * 3600).tolist(), day.origin.xy, day.destination.xy, strict=True)
    calls = [Call(name, clock_text(time_s), *ends) for name, time_s, *ends in rows]
    for count in (6, 12):
        bookings = write_bookings(tmp_path / "b.csv", study, calls[:count])
        summary = dispatch_bookings(study, plan_of(study), bookings, tmp_path)
    changes = read_csv(tmp_path / "answers.csv")["onward_vehicle"].count()
    page = (tmp_path / "manifests.html").read_text("utf-8")
    assert page.count("Pick up") == page.count("Drop off") == summary.served + changes > 2


def test_nothing_is_written_if_the_bookings_would_be_written_over(tmp_path):
    with pytest.raises(InputError, match="inputs"):
        dispatched(tmp_path, name="answers.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["answers.csv"]
