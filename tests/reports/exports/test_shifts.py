"""Drivers' shifts, against cases worked by hand and against every way to cut a block."""

from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reports import export_shifts
from reports.handouts.shifts import shifts_of
from reports.published.lines import chosen_routes
from scenarios import InputError
from scenarios.settings.base import clock_text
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


def test_a_long_block_is_cut_evenly_and_a_shift_with_no_break_is_flagged(tmp_path):
    study = shuttle("handouts.max_shift_s=7200", "handouts.break_after_s=3600")
    found = roster(study, tmp_path, "07:00 07:20 07:40 08:00 08:20 08:40 09:00 09:20")
    assert spans(found) == ["06:50-08:16", "08:10-09:36"]
    assert [shift.lacks_break for shift in found.shifts] == [True, True]
    assert "In 2 shifts (1, 2), the driver works over 1 h with no break of 20 min" in found.notes[0]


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


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 13), min_size=1, max_size=9), st.integers(30, 240))
def test_no_other_cut_has_fewer_shifts_or_then_fewer_without_a_break(slots, longest_min):
    study = shuttle(f"handouts.max_shift_s={60 * longest_min}", "handouts.break_after_s=3600")
    leave_min = [420 + 20 * slot for slot in sorted(slots)]
    plan = plan_of(study, *(f"L@{clock_text(60 * minute)}" for minute in leave_min))
    shifts = shifts_of(chosen_routes(study, plan))
    cut = [[piece.published.trip.departure_s // 60 for piece in shift.pieces] for shift in shifts]

    def lacks_break(part):
        since = part[0] - 10
        for before, minute in pairwise([part[0], *part]):
            since = minute if minute - (before + 16) >= 20 else since
            if minute + 16 - since > 60:
                return True
        return False

    every_cut = [
        [leave_min[first:end] for first, end in pairwise([0, *places, len(leave_min)])]
        for count in range(len(leave_min))
        for places in combinations(range(1, len(leave_min)), count)
    ]
    allowed = [parts for parts in every_cut if all(one[-1] - one[0] + 26 <= longest_min for one in parts)]
    assert cut in allowed
    assert [shift.lacks_break for shift in shifts] == list(map(lacks_break, cut))
    scores = [(len(parts), sum(map(lacks_break, parts))) for parts in (cut, *allowed)]
    assert scores[0] == min(scores)
