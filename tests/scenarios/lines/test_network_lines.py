"""Lines of the network pattern, from a table, a feed and the generator, and what they can carry."""

from dataclasses import replace

import numpy as np
import pytest

from reports.terminal.studies import lines_to_publish
from scenarios import InputError, describe, generate_lines, write_lines
from scenarios.lines import lines_text
from scenarios.lines.coverage import can_carry
from scenarios.lines.directions import reverse
from scenarios.lines.running_times import stop_offsets_s
from tests.scenarios.timetables import as_network, write_feed
from tests.scenarios.village import stop_ids
from tests.towns import Ride, small_study, with_settings, written_study


def with_table(village, *rows, header="line,station"):
    return as_network(village, '[lines]\nfile = "lines.csv"').write("lines.csv", "\n".join([header, *rows]))


def directions(study):
    return {line.id: (" ".join(stop_ids(study, line)), line.opposite) for line in study.lines}


def test_directions_are_paired_or_else_added(village):
    rows = "out,007 out,B out,C ring,B ring,HUB ring,B far,C far,HUB in,C in,007"
    study = with_table(village, *rows.split()).load()
    assert directions(study) == {
        "out": ("007 B C", "in"),
        "ring": ("B HUB B", None),
        "far": ("C HUB", "far-back"),
        "far-back": ("HUB C", "far"),
        "in": ("C 007", "out"),
    }
    assert any("way back was added" in note and "far-back" in note for note in study.notes)
    assert list(directions(village.load("lines.limit=1"))) == ["out", "in"]


def test_two_short_lines_in_one_direction_are_not_opposites(village):
    study = with_table(village, "a,007", "a,B", "b,007", "b,B").load()
    assert [line.opposite for line in study.lines] == ["a-back", "a", "b-back", "b"]


def test_the_way_back_mirrors_the_stops_and_crosses_a_divided_road():
    places = {"A": (0, 0), "B": (500, 0), "B2": (500, 30), "C": (1000, 0), "D": (3000, 0)}
    roads = [("A", ">B", 50), ("B", ">C", 50), ("C", ">B2", 50), ("B2", ">A", 50), ("C", "D", 200)]
    study = written_study(
        places, roads, {"L": "A (B) C >D"}, [[Ride("r", "07:10", "A", "C")]], pattern="network"
    )
    back = reverse(replace(study.lines[0], no_boarding=(2,)), "back", study.network)
    assert stop_ids(study, back) == ["D", "C", "B2", "A"]
    assert (back.express, back.checkpoint) == ((False, True, False, False), (True, True, False, True))
    assert (back.no_boarding, back.no_alighting) == ((), (1,))


def test_a_table_keeps_its_own_times_names_and_opposites(village, tmp_path):
    rows = "L,007,0,M,=Main,", "L,B,,,,1", "L,C,162,,,", "M,HUB,,,,", "M,B,,,,"
    study = with_table(village, *rows, header="line,station,time_s,opposite,name,no_boarding").load()
    timed, other = study.lines
    assert (timed.times_s, timed.checkpoint, timed.no_boarding) == ((0, 82, 162), (True, False, True), (1,))
    assert (timed.name, other.name, other.opposite, other.times_s) == ("=Main", None, "L", None)
    write_lines(study, study.lines, str(tmp_path / "again.csv"))
    assert village.load("lines.file=again.csv").lines == study.lines
    assert not any("time_s allows less" in note for note in study.notes)
    assert any("time_s allows less" in note for note in village.edit("lines.csv", "162", "100").load().notes)


def test_a_column_of_stop_names_is_not_the_lines_name(village):
    study = with_table(village, "L,007,Café", "L,B,Mill", header="line,station,name").load()
    assert study.lines[0].name is None


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("L,007,0, L,B,90, L,C,80,", "row 4: time_s '80' is less than at an earlier stop"),
        ("L,007,0, L,B,90, L,C,,", "row 4: time_s is blank at a checkpoint"),
        ("L,007,0, L,B,0,", "gives the line no time"),
        ("L,007,,Q L,B,,", "row 2: opposite 'Q' is not among the lines"),
        ("L,007,,L L,B,,", "is the line itself"),
        ("L,007,,M L,B,, M,B,, M,007,, N,C,,M N,B,,", "row 6: opposite 'M' disagrees"),
    ],
)
def test_faulty_times_and_opposites_are_explained(village, rows, message):
    with pytest.raises(InputError, match=message):
        with_table(village, *rows.split(), header="line,station,time_s,opposite").load()


def test_a_feed_gives_its_main_variants_with_their_usual_times(village, tmp_path):
    out = [f"R 007={hour}:00 B C HUB={hour}:{15 if hour == 7 else 10}" for hour in range(7, 11)]
    others = "R 007=6:00 C HUB=6:10", "R HUB=8:00 C B 007=8:20", "S B=7:00 C=7:05 B=7:10"
    study = as_network(write_feed(village, *others, *out), '[lines]\ngtfs = "feed"').load()
    assert directions(study) == {
        "R-1": ("007 B C HUB", "R-2"),
        "S": ("B C B", None),
        "R-2": ("HUB C B 007", "R-1"),
    }
    assert study.lines[0].times_s == (0, 120, 240, 600)
    write_lines(study, lines_to_publish(study), tmp_path / "written.csv")
    as_listed = tuple(replace(line, all_timed=False) for line in study.lines)  # only a feed says that
    assert village.drop("gtfs").load("lines.file=written.csv").lines == as_listed


@pytest.mark.parametrize("seed", range(3))
def test_generated_lines_meet_and_keep_their_legs_short(seed):
    overrides = ["lines.max_leg_s=240", "lines.stops=12"]
    study = small_study(seed, "network", stations=45, requests=60, overrides=overrides)
    lines = generate_lines(study)
    by_id = {line.id: line for line in lines}
    assert {line.opposite is None for line in lines} == {True, False}
    for line in lines:
        assert line.stops[0] == line.stops[-1] or by_id[line.opposite].stops == line.stops[::-1]
        assert np.diff(stop_offsets_s(study, line)[list(line.checkpoint)]).max() <= 240
        assert len(line.stops) <= 12
    assert set.intersection(*(set(np.array(line.stops)[list(line.checkpoint)]) for line in lines))


def test_generated_loops_leave_the_busiest_place_for_where_the_riders_are():
    arms = {"N": (0, 700), "W": (-700, 0), "E": (700, 0)}
    places = {"X": (0, 0)} | {
        f"{arm}{at}": (x * at, y * at) for arm, (x, y) in arms.items() for at in (1, 2, 3)
    }
    roads = [(f"{arm}{at}", f"{arm}{at - 1}" if at > 1 else "X", 70) for arm in arms for at in (1, 2, 3)]
    rides = [Ride(name, "07:10", name, "X") for name in places if name[0] in "NW"]
    study = written_study(places, roads, {}, [rides], pattern="network", fleet=2, max_deviation_m=0)
    loops = [stop_ids(study, line) for line in generate_lines(with_settings(study, "lines.count=2"))]
    assert {loop[0] for loop in loops} == {"X"}
    assert {name for loop in loops for name in loop} == {name for name in places if name[0] != "E"}


@pytest.mark.parametrize(
    ("overrides", "fixed", "deviating"),
    [
        ([], "AC AD TC", "AC AD AS SD"),
        (["service.allow_transfers=false"], "AC", "AC AS"),
        (["service.slack=1"], "AC AD TC", "AC AD"),
        (["service.max_deviation_m=100"], "AC AD TC", "AC AD"),
    ],
)
def test_what_lines_can_carry_by_hand(overrides, fixed, deviating):
    """A - B - C - D, with S up a side street from B. Only fixed routes change at B, no checkpoint."""
    places = {
        "A": (0, 0),
        "B": (1000, 0),
        "C": (2000, 0),
        "D": (3000, 0),
        "S": (1000, 600),
        "T": (1000, -2000),
    }
    roads = [("A", "B", 100), ("B", "C", 100), ("C", "D", 100), ("B", "S", 60), ("B", "T", 200)]
    rides = [Ride(ends, "07:10", *ends) for ends in ("AC", "CA", "AD", "AS", "SD", "TC")]
    lines = {"L": "A (B) C", "M": "T >B", "N": "C D"}
    study = written_study(places, roads, lines, [rides], pattern="network", slack=1.6, overrides=overrides)
    (day,) = study.train
    for way, expected in ((False, fixed), (True, deviating)):
        assert " ".join(np.array(day.ids)[can_carry(study, study.lines, day, deviating=way)]) == expected
    share = f"{len(fixed.split()) / 6:.0%} of the training requests as fixed routes"
    assert any(share in fact.text for fact in describe(study).facts)


def with_timetables(village, out, back):
    rows = [f"out,007,{out}", "out,C,,", f"back,C,{back}", "back,007,,"]
    village.write("lines.csv", "\n".join(["line,station,headway_s,offset_s", *rows]))
    return as_network(village, '[lines]\nfile = "lines.csv"')


def test_a_lines_own_clock_face_timetable_is_read_and_written(village):
    study = with_timetables(village, "1800,2100", "1800,").load()
    assert [(line.headway_s, line.offset_s) for line in study.lines] == [(1800, 300), (1800, 0)]
    assert village.write("lines.csv", lines_text(study, study.lines)).load().lines == study.lines
    with pytest.raises(InputError, match="needs a clock-face timetable"):
        village.load("service.timetable=free")


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("30,0", "row 2: headway_s '30' is not whole minutes"),
        ("1800,10", "row 2: offset_s '10' is not whole minutes"),
        (",60", "row 2: offset_s '60' is on a line with no headway_s"),
        ("900,0", "out has another headway_s than its opposite, back"),
        ("1800,0\nout,B,900,", "row 3: headway_s '900' differs within its line"),
    ],
)
def test_a_timetable_that_cannot_be_kept_is_refused(village, out, message):
    with pytest.raises(InputError, match=message):
        with_timetables(village, out, "1800,0").load()
