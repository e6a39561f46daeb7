from itertools import pairwise

import numpy as np
import pytest

from planner.design.shuttles.drafts import Draft, DraftStop, LineRules
from planner.design.shuttles.edits import Editor
from scenarios.lines.rules import checked
from tests.towns import Ride, small_study, written_study

PATTERNS = ["to-hub", "from-hub", "point-to-point", "transfers"]


def street(line, *overrides, **service):
    """Five stations 100 s apart. A hop is timetabled at 1.2 x 100 + 30 = 150 s."""
    stations = {name: (500 * at, 0) for at, name in enumerate("ABCDE")}
    edges = [(*pair, 100) for pair in pairwise("ABCDE")]
    service = {"pattern": "point-to-point", "stop_allowance_s": 30} | service
    return written_study(
        stations, edges, {"L": line}, [[Ride("r", "07:10", "A", "E")]], overrides=overrides, **service
    )


def test_a_deviating_line_spreads_its_spare_time_and_a_fixed_route_waits_at_the_checkpoint():
    study = street("A E")
    draft = Draft((DraftStop(0, 0), DraftStop(1), DraftStop(2, 60)), 12)
    assert LineRules(study, deviates=True).line(draft).times_s == (0, 180, 360)
    assert LineRules(study, deviates=False).line(draft).times_s == (0, 150, 360)


def test_a_leg_that_is_too_long_gets_a_checkpoint_in_its_middle():
    study = street("A (B) (C) (D) E", "lines.max_leg_s=400")
    rules = LineRules(study, deviates=True)
    assert rules.line(rules.draft_of(study.lines[0])).checkpoint == (True, False, True, False, True)


def test_a_hop_that_is_too_long_gets_a_stop_on_its_way_or_is_refused():
    study = street("A E", "lines.max_leg_s=300")
    assert LineRules(study, deviates=True).draft_of(study.lines[0]).stations == [0, 2, 4]
    study = street("A E", "lines.max_leg_s=100")
    assert LineRules(study, deviates=True).draft_of(study.lines[0]) is None


def test_a_hop_that_the_slack_leaves_no_time_for_is_no_draft():
    rules = LineRules(street("A B", slack=0.9, dwell_s=10), deviates=True)
    near, far = (Draft((DraftStop(0, 0), DraftStop(end, 0)), 12) for end in (2, 3))
    assert (rules.repaired(near), rules.repaired(far)) == (near, None)  # 210 s for 210, and 300 s for 310


@pytest.mark.parametrize("timetable", ["free", "clock-face"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_no_run_of_edits_breaks_a_rule(pattern, timetable):
    overrides = ["lines.stops=5", "lines.max_leg_s=240"]
    study = small_study(3, pattern, overrides=overrides, timetable=timetable)
    rules = LineRules(study, deviates=True)
    hubs = study.network.hubs
    editor = Editor(rules, np.random.default_rng(0))
    draft = rules.draft_of(study.lines[0])
    seen = set()
    for _ in range(150):
        draft = editor.edited(draft) or draft
        for line in [rules.line(draft)]:
            seen.add(line.stops)
            assert checked(line, study.network, study.shape, "line") == line
            assert len(set(line.stops) - set(hubs)) <= 5 + study.shape.several_hubs
            assert len(set(line.stops)) == len(line.stops)
            assert (np.diff(line.times_s) >= study.hop_s[line.stops[:-1], line.stops[1:]]).all()
            for first, last in pairwise(np.flatnonzero(line.checkpoint)):
                leg_s = line.times_s[last] - line.times_s[first]
                assert leg_s <= 240 or (
                    last == first + 1 and {line.stops[first], line.stops[last]} & set(hubs)
                )
                assert timetable == "free" or leg_s % 60 == 0
    assert len(seen) > 10
