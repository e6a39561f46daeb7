"""Drivers' shifts, against cases worked by hand and against every way to cut a block."""

from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reports import export_shifts
from reports.handouts import count_drivers
from reports.handouts.crew import crew_of
from reports.published.service import published_service
from scenarios import InputError
from scenarios.service import Shift, TodayTrip
from scenarios.settings.base import clock_seconds, clock_text
from tests.reports.exports.services import as_today, with_zone
from tests.reports.samples import street
from tests.simulator.rehearsal import plan_of


def shuttle(*overrides, line="A E A", **service):
    """One vehicle, whose trips take 16 minutes and may leave every 20 from 07:00 until noon."""
    rules = {"pattern": "point-to-point", "hubs": (), "fleet": 1, "headway_s": 1200, "layover_s": 0}
    return street({"L": line}, overrides=["demand.end=12:00", *overrides], **(rules | service))


def roster(study, folder, times):
    return export_shifts(study, plan_of(study, *(f"L@{time}" for time in times.split())), folder / "s.html")


def spans(found):
    return [f"{clock_text(shift.start_s)}-{clock_text(shift.end_s)}" for shift in found.shifts]


def test_a_block_that_fits_is_one_shift_with_its_breaks(tmp_path):
    found = roster(shuttle(), tmp_path, "07:00 07:20 08:00 08:20")
    assert (found.drivers, spans(found), found.notes) == (1, ["06:50-08:36"], ())
    assert [tuple(map(clock_text, pause)) for pause in found.shifts[0].breaks_s] == [("07:36", "08:00")]


def test_a_long_block_is_cut_evenly(tmp_path):
    found = roster(
        shuttle("handouts.max_shift_s=7200"), tmp_path, "07:00 07:20 07:40 08:00 08:20 08:40 09:00 09:20"
    )
    assert spans(found) == ["06:50-08:16", "08:10-09:36"]


def test_one_relief_driver_gives_two_drivers_their_breaks_in_turn(tmp_path):
    # Each bus runs every 20 minutes from 07:00 to 09:56, so a break must start by 08:50 and end from 07:56.
    rules = {"pattern": "point-to-point", "hubs": (), "fleet": 2, "headway_s": 1200, "layover_s": 0}
    overrides = ["demand.end=12:00", "handouts.break_after_s=7200"]
    study = street({"L": "A E A", "M": "A D A"}, overrides=overrides, **rules)
    trips = [f"{line}@{clock_text(25200 + 1200 * slot)}" for line in "LM" for slot in range(9)]
    found = export_shifts(study, plan_of(study, *trips), tmp_path / "s.html")
    first, second, relief = found.shifts
    assert (found.drivers, found.notes, relief.relief) == (3, (), True)
    assert [trip[-5:] for trip in relief.trips] == ["07:40", "08:00"]
    assert sorted(first.trips + second.trips + relief.trips) == sorted(trips)
    resumed = sorted(clock_text(to_s) for shift in (first, second) for _, to_s in shift.breaks_s)
    assert resumed == ["08:00", "08:20"]


def test_the_way_to_where_a_driver_takes_over_is_no_part_of_a_break():
    rules = {"pattern": "network", "hubs": (), "timetable": "free", "fleet": 1, "headway_s": 1200}
    study = street({"L": "A E", "L-back": "E A"}, **rules)
    (shift,) = crew_of(published_service(study, plan_of(study, "L@07:00", "L-back@07:20", "L@07:40"))).shifts
    # Without the middle trip, the driver is at E from 07:08 and needs four minutes to get back to A.
    relieved = replace(shift, pieces=shift.pieces[::2])
    assert [tuple(map(clock_text, pause)) for pause in relieved.breaks_s] == [("07:08", "07:36")]


def test_a_relief_driver_for_one_break_gives_way_to_two_shorter_shifts(tmp_path):
    times = "07:00 07:20 07:40 08:00 08:20 08:40"
    found = roster(shuttle("handouts.break_after_s=4200"), tmp_path, times)
    assert spans(found) == ["06:50-07:56", "07:50-08:56"]


@pytest.mark.parametrize(("second", "drivers"), [("07:40", 1), ("07:20", 2)], ids=["a break", "no break"])
def test_a_driver_takes_a_second_bus_only_after_a_break(tmp_path, second, drivers):
    study = shuttle(fleet=2)
    plan = plan_of(study, "L@07:00", f"L@{second}")
    trips = [trip.model_copy(update={"vehicle": f"V{at}"}) for at, trip in enumerate(plan.trips, 1)]
    found = export_shifts(study, plan.model_copy(update={"trips": tuple(trips)}), tmp_path / "s.html")
    assert found.drivers == drivers
    page = (tmp_path / "s.html").read_text("utf-8")
    assert ("Park the vehicle." in page) == ("Take vehicle V2" in page) == (drivers == 1)


def test_a_trip_that_is_too_long_for_a_break_is_flagged(tmp_path):
    found = roster(shuttle("handouts.break_after_s=900"), tmp_path, "07:00")
    assert found.shifts[0].lacks_break
    assert "In 1 shift (1), a single trip keeps the driver at work for over 15 min" in found.notes[0]


def test_a_vans_long_day_is_shared_by_two_drivers_who_each_have_a_break(tmp_path):
    study = with_zone(shuttle("demand.end=19:00"), shifts=(Shift(7 * 3600, 19 * 3600),), lines=False)
    found = export_shifts(study, plan_of(study, mode="mix"), tmp_path / "s.html")
    assert spans(found) == ["06:50-13:00", "12:50-19:00"]
    assert [(shift.zone, len(shift.breaks_s), shift.lacks_break) for shift in found.shifts] == [
        ("north", 1, False)
    ] * 2
    assert count_drivers(study, "mix", None) == count_drivers(study, "on-demand", None) == 2


@pytest.mark.parametrize(("end", "drivers"), [("14:50", 1), ("14:51", 2)])
def test_signing_on_counts_toward_a_van_drivers_eight_hours(end, drivers):
    study = with_zone(shuttle("demand.end=19:00"), shifts=(Shift(7 * 3600, clock_seconds(end)),), lines=False)
    assert count_drivers(study, "mix", None) == drivers


def test_running_beyond_the_map_is_work_and_no_break(tmp_path):
    study = as_today()
    trips = TodayTrip(0, 7 * 3600, "V1", "t1", after_s=2400), TodayTrip(0, 8 * 3600, "V1", "t2", 300, 900)
    study = replace(study, today=replace(study.today, trips=trips))
    found = export_shifts(study, plan_of(study, mode="today"), tmp_path / "s.html")
    assert (spans(found), found.shifts[0].breaks_s) == (["06:50-08:25"], ())


def test_the_cut_moves_if_that_gives_every_driver_a_break(tmp_path):
    times = "07:00 07:20 08:00 08:20 08:40 09:00 09:20"
    longest = "handouts.max_shift_s=7800"
    assert spans(roster(shuttle(longest), tmp_path, times)) == ["06:50-07:36", "07:50-09:36"]
    found = roster(shuttle(longest, "handouts.break_after_s=4200"), tmp_path, times)
    assert (spans(found), found.notes) == (["06:50-08:36", "08:30-09:36"], ())


def test_empty_runs_from_and_to_the_depot_are_part_of_a_shift(tmp_path):
    # The depot is at A, two minutes from C and four from E.
    assert spans(roster(shuttle(line="C E"), tmp_path, "07:00")) == ["06:48-07:08"]


def test_a_trip_longer_than_a_shift_is_flagged_and_kept(tmp_path):
    found = roster(shuttle("handouts.max_shift_s=1800", slack=4), tmp_path, "07:00 08:00")
    assert [(shift.trips, shift.too_long) for shift in found.shifts] == [
        (("L@07:00",), True),
        (("L@08:00",), True),
    ]
    assert "max_shift_s" in found.notes[0]


def test_an_empty_plan_is_refused(tmp_path):
    study = shuttle()
    with pytest.raises(InputError, match="runs no trips"):
        export_shifts(study, plan_of(study).model_copy(update={"trips": (), "days": ()}), tmp_path / "s.html")


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 13), min_size=1, max_size=9), st.integers(30, 240))
def test_no_cut_of_a_block_whose_shifts_all_have_breaks_needs_fewer_drivers(slots, longest_min):
    study = shuttle(f"handouts.max_shift_s={60 * longest_min}", "handouts.break_after_s=3600")
    leave_min = [420 + 20 * slot for slot in sorted(slots)]
    plan = plan_of(study, *(f"L@{clock_text(60 * minute)}" for minute in leave_min))
    shifts = crew_of(published_service(study, plan)).shifts
    found = [[piece.published.trip.departure_s // 60 for piece in shift.pieces] for shift in shifts]

    def lawful(part):
        since = part[0] - 10
        for before, minute in pairwise([part[0], *part]):
            since = minute if minute - (before + 16) >= 20 else since
            if minute + 16 - since > 60:
                return False
        return part[-1] - part[0] + 26 <= longest_min

    every_cut = [
        [leave_min[first:end] for first, end in pairwise([0, *places, len(leave_min)])]
        for count in range(len(leave_min))
        for places in combinations(range(1, len(leave_min)), count)
    ]
    assert sorted(minute for part in found for minute in part) == leave_min
    assert all(map(lawful, found))
    assert len(found) <= min(len(parts) for parts in every_cut if all(map(lawful, parts)))


@pytest.mark.parametrize("line", ["A C E", "A E A"], ids=["one way", "loop"])
def test_on_many_buses_everybody_has_a_break_and_time_to_reach_the_next_bus(line):
    rules = {"pattern": "network", "hubs": (), "timetable": "free", "fleet": 5, "headway_s": 300}
    overrides = ["demand.end=11:00", "handouts.break_after_s=9000", "service.layover_s=60"]
    study = street({"L": line, "M": "X D X"}, overrides=overrides, **rules)
    plan = plan_of(study)
    shifts = crew_of(published_service(study, plan)).shifts
    assert any(shift.relief and len(shift.vehicles) > 1 for shift in shifts)
    driven = [piece.published.trip.id for shift in shifts for piece in shift.pieces]
    assert sorted(driven) == sorted(trip.id for trip in plan.trips)
    for shift in shifts:
        since_s = shift.start_s
        for before, after in pairwise(shift.pieces):
            way_s = study.drive_s[before.line.line.stops[-1], after.published.empty_from]
            free_s = after.start_s - before.end_s - way_s
            assert free_s >= 0
            since_s = after.start_s - way_s if free_s >= 1200 else since_s
            assert after.end_s - since_s <= 9000
