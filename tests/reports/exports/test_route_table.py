"""The tables of riders' timetables."""

from hypothesis import given, settings
from hypothesis import strategies as st

from reports.handouts.route_table import route_tables
from reports.handouts.words import ENGLISH
from reports.published.service import published_service
from scenarios.settings.base import clock_text
from tests.reports.samples import street
from tests.simulator.rehearsal import plan_of
from tests.towns import written_study

RULES = {"pattern": "point-to-point", "hubs": (), "headway_s": 600, "overrides": ["demand.end=12:00"]}


def tables_of(lines, trips):
    study = street(lines, **RULES)
    return route_tables(published_service(study, plan_of(study, *trips)).lines)


def names(table, stops):
    return "".join(table.lines[0].study.network.station_ids[stop.station] for stop in stops)


def test_variants_share_a_table_and_the_other_direction_has_its_own():
    lines = {"L": "A (B) C (D) E", "M": "A (B) (X) C E", "S": "C (D) E", "R": "E (D) C (B) A"}
    out, back = tables_of(lines, ["L@07:00", "L@08:00", "M@07:30", "S@07:10", "R@07:00"])
    assert (names(out, out.stops), names(out, out.columns), names(back, back.columns)) == (
        "ABXCDE",
        "ACE",
        "ECA",
    )
    assert (out.title(ENGLISH), back.title(ENGLISH)) == ("To E", "To A")
    assert [row.minutes for row in out.rows] == [
        (420, 424, 428),
        (None, 430, 434),
        (450, 455, 459),
        (480, 484, 488),
    ]
    assert [out.note(line, ENGLISH) for line in out.lines] == [
        "",
        "Also stops at X. Does not stop at D.",
        "",
    ]
    # X is 2:40 after A, and nobody should be told a later minute than the bus may come.
    assert out.minutes_after(out.stops[2]) == (out.stops[0], 2)


def test_the_two_ways_round_a_loop_are_not_mixed():
    tables = tables_of({"L": "A C E A", "R": "A E C A"}, ["L@07:00", "R@07:00"])
    assert [names(table, table.columns) for table in tables] == ["ACEA", "AECA"]


def test_timepoints_in_another_order_get_their_own_table_and_other_stops_a_note():
    lines = {"L": "A (B) (X) C D Y E", "M": "A (X) (B) C D Y E", "N": "A (B) (X) C Y D E"}
    usual, other = tables_of(lines, ["L@07:00", "L@08:00", "M@07:30", "N@09:00"])
    assert (names(usual, usual.columns), names(other, other.columns)) == ("ACDYE", "ACYDE")
    assert usual.note(usual.lines[1], ENGLISH) == "Differs in when it stops at B."


def test_an_even_run_of_trips_is_abridged():
    (table,) = tables_of(
        {"L": "A E"}, [f"L@{clock_text(60 * at)}" for at in (420, *range(450, 571, 20), 630)]
    )
    assert [(row.minutes[0], row.every_min) for row in table.rows] == [
        (420, 0),
        (450, 0),
        (470, 20),
        (570, 0),
        (630, 0),
    ]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 28), max_size=12), st.sets(st.integers(0, 28), max_size=3))
def test_reading_the_abridged_table_gives_back_every_trip(missing, variant):
    slots = {slot: "M" if slot in variant else "L" for slot in range(29) if slot not in missing}
    trips = [f"{line}@{clock_text(25200 + 600 * slot)}" for slot, line in slots.items()]
    (table,) = tables_of({"L": "A (B) E", "M": "A E"}, trips)
    rows = table.rows
    read = []
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        starts = (
            range(row.minutes[0], following.minutes[0], row.every_min) if row.every_min else row.minutes[:1]
        )
        read += [f"{row.line.line.id}@{clock_text(60 * minute)}" for minute in starts]
    assert read == trips


def test_of_too_many_timepoints_an_even_choice_is_shown():
    stations = {f"S{at}": (300 * at, 0) for at in range(15)}
    edges = [(f"S{at}", f"S{at + 1}", 60) for at in range(14)]
    study = written_study(stations, edges, {"L": " ".join(stations)}, [[]], pattern="point-to-point")
    (table,) = route_tables(published_service(study, plan_of(study)).lines)
    assert [stop.station for stop in table.columns] == list(range(0, 15, 2))
