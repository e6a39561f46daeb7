"""Speeds fitted to a feed, checkpoints thinned, and lines with no time to drive."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.model.timetable import Timetable
from scenarios.feeds import FeedRoute
from scenarios.feeds.checkpoints import with_fewer_checkpoints
from scenarios.loading import under_earlier_rules
from scenarios.service import Line
from tests.scenarios.timetables import write_feed

# 10 m a second, so 200 s from the café to the hub.
EDGES = (
    "from,to,length_m,speed_kph\n1,2,400,36\n2,1,400,36\n2,3,400,36\n3,2,400,36\n3,4,1200,36\n4,3,1200,36\n"
)


@pytest.fixture
def streets(town):
    return town.write("edges.csv", EDGES)


def across_s(study):
    index = study.network.station_index
    return study.network.drive_s[index["007"], index["HUB"]]


def test_a_quarter_of_the_timetable_has_nothing_to_spare(streets):
    # After a dwell, these leave 250, 400, 800 and 1,000 s to drive. The two quickest have 27% of the time.
    ends = ("7:04:30", "7:07:00", "7:13:40", "7:17:00")
    study = write_feed(streets, *(f"R 007=7:00 HUB={end}" for end in ends)).load()
    assert (study.settings.network.speed_factor, study.today.fitted_speed_factor) == (0.5, 0.5)
    assert (across_s(study), study.train[0].direct_s[0]) == (400, 160)
    assert study.today.beats_map_share == pytest.approx(270 / 2530)
    written = streets.load("network.speed_factor=0.5", "service.dwell_s=40")
    assert (written.fingerprint, across_s(under_earlier_rules(written))) == (study.fingerprint, 400)
    assert across_s(under_earlier_rules(study)) == 200


@pytest.mark.parametrize(
    ("calls", "factor"),
    [
        ("007=7:00 HUB=7:02", 1),
        ("007=7:00 C=7:03-7:30 HUB=7:34:20", 0.5),  # standing is not traffic
        ("007=7:00 HUB!ask C=7:11:20", 0.5),  # there is time for a call on request
        ("007=7:00 B!ask HUB!ask C=7:11:20", 0.5),  # at the furthest
        ("007=7:00 B=7:01 C=7:01:30 HUB=7:07:40", 0.5),  # short hops say more of rounding than of traffic
        ("007=7:00 C=7:03 FAR=8:00 HUB=9:00", 0.5),
    ],
)
def test_only_driving_time_tells_of_traffic(streets, calls, factor):
    assert write_feed(streets, f"R {calls}").load().settings.network.speed_factor == factor


def test_each_trip_counts_in_that_quarter(streets):
    slow = (f"R 007={hour}:00 HUB={hour}:13:40" for hour in (7, 8))
    assert write_feed(streets, "R 007=9:00 HUB=9:07", *slow).load().today.fitted_speed_factor == 0.25


def test_a_factor_that_is_set_stays_and_so_do_times_that_are_given(town):
    study = write_feed(town, "R 007=7:00 HUB=7:20").load()
    assert (study.today.fitted_speed_factor, across_s(study)) == (None, 180)
    study = town.write("edges.csv", EDGES).load("network.speed_factor=1")
    assert (study.today.fitted_speed_factor, across_s(study)) == (None, 200)


def test_timepoint_flags_do_not_change_the_speeds(streets):
    def factor(flag):
        rows = f"t1,7:00,007,1,1\nt1,7:06,HUB,2,{flag}\nt1,7:20,007,3,1\n"
        write_feed(streets, "R", stop_times="trip_id,arrival_time,stop_id,stop_sequence,timepoint\n" + rows)
        return streets.load().settings.network.speed_factor

    assert factor(0) == factor(1) == 0.59


def timed_line(name, stops, times_s):
    route = FeedRoute(name, name, "", "", "", None, None, 1)
    every = (True,) * len(stops)
    return Line(
        name, tuple(stops), every, (False,) * len(stops), 9, tuple(times_s), route=route, all_timed=True
    )


def checkpoints(line):
    return [stop for stop, timed in zip(line.stops, line.checkpoint, strict=True) if timed]


def test_a_crossing_and_a_terminus_are_kept_but_not_a_shared_street():
    main = timed_line("main", range(10), range(0, 600, 60))
    crossing = timed_line("crossing", (20, 2, 21), (0, 60, 120))
    joining = timed_line("joining", (22, 4, 5, 6, 7), range(0, 300, 60))
    assert checkpoints(with_fewer_checkpoints([main, crossing, joining], 600)[0]) == [0, 2, 7, 9]


def test_a_quiet_crossing_is_kept_only_where_a_checkpoint_is_due():
    others = [timed_line(f"from {start}", (start, 0), (0, 60)) for start in range(30, 35)]
    crossing = timed_line("crossing", (20, 2, 21), (0, 60, 120))
    lines = [timed_line("main", range(9), range(0, 540, 60)), crossing, *others]
    assert checkpoints(with_fewer_checkpoints(lines, 600)[0]) == [0, 8]
    assert checkpoints(with_fewer_checkpoints(lines, 400)[0]) == [0, 2, 8]


def test_legs_are_even_where_nothing_else_decides():
    (line,) = with_fewer_checkpoints([timed_line("only", range(13), range(0, 780, 60))], 600)
    assert checkpoints(line) == [0, 6, 12]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 700), min_size=1, max_size=20))
def test_only_a_leg_with_no_stop_inside_is_too_long(hops_s):
    times_s = [sum(hops_s[:stop]) for stop in range(len(hops_s) + 1)]
    kept = checkpoints(with_fewer_checkpoints([timed_line("only", range(len(times_s)), times_s)], 600)[0])
    assert (kept[0], kept[-1]) == (0, len(hops_s))
    assert all(times_s[last] - times_s[first] <= 600 or last == first + 1 for first, last in pairwise(kept))


def test_a_table_line_with_no_time_to_drive_is_retimed_with_a_note(village):
    study = village.write("lines.csv", "line,station,time_s\nL,007,0\nL,C,130\nL,HUB,160\n").load()
    # The drive to the hub takes 100 s, and the call there 20 s.
    assert Timetable(study, "microtransit").timed_lines[0].offsets_s.tolist() == [0, 130, 250]
    assert any("L (by 90 s)" in note for note in study.notes)


def test_only_todays_own_trips_may_beat_the_map(town):
    write_feed(town, "R C=7:00 HUB=7:01 C=7:11", "R C=8:00 HUB=8:01 C=8:12")
    assert not any("retimed" in note for note in town.load("lines.max_leg_s=60").notes)
    assert any("R (by 60 s)" in note for note in town.load("lines.max_leg_s=60", "lines.gtfs=feed").notes)
