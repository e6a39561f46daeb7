"""A table of real bookings, in which every row needs an answer."""

import datetime

import numpy as np
import pytest

from scenarios import InputError
from scenarios.demand.bookings import read_bookings
from tests.towns import written_study

STATIONS = {"A": (0, 0), "B": (1000, 0)}
HEADER = "id,date,depart_at,origin_lon,origin_lat,destination_lon,destination_lat,status,Name,Phone"


@pytest.fixture
def read(tmp_path):
    def reading(*rows, header=HEADER, overrides=(), date=None):
        lines = {"L": "A B"}
        study = written_study(STATIONS, [("A", "B", 60)], lines, [[]], pattern="network", overrides=overrides)
        ends = ",".join(f"{degrees:.6f}" for degrees in np.ravel(study.network.station_lonlat))
        path = tmp_path / "bookings.csv"
        path.write_text("\n".join([header, *(row.replace("ENDS", ends) for row in rows)]), "utf-8")
        return read_bookings(path, study.settings, study.network, date)

    return reading


def test_every_row_comes_back_with_its_trip_or_its_fault_and_its_other_cells(read):
    table = read(
        "a,2026-03-02,07:10,ENDS,,Ann,0039 0862",
        "b,2026-03-02,Smith,ENDS,,Bo,+1 555",
        "c,2026-03-02,07:20,ENDS,Cancelled,,",
        "",
        "d,2026-03-03,07:30,ENDS,,,",
        ",,,,,,,,Only a name,",
        "a,2026-03-02,07:10,ENDS,,Ann,0039 0862",
        "a,2026-03-02,21:40,ENDS,cancelled by driver,,",
    )
    assert table.date == datetime.date(2026, 3, 2)
    assert [(row.row, row.id, row.trip.time_s if row.trip else row.fault.cause) for row in table.rows] == [
        (2, "a", 25800),
        (3, "b", "blank or unreadable time"),
        (4, "c", 26400),
        (6, "d", "dated another day than 2026-03-02"),
        (7, None, "it gives no trip"),
        (8, "a", "it repeats an earlier row"),
        (9, "a", 78000),
    ]
    assert [row.row for row in table.rows if row.cancelled] == [4, 9]
    assert [row.extras for row in table.rows[:3]] == [
        {"Name": "Ann", "Phone": "0039 0862"},
        {"Name": "Bo", "Phone": "+1 555"},
        {},
    ]
    assert "Smith" not in str(table.rows[1].fault)


def test_the_studys_own_headings_apply_only_to_a_table_that_has_them(read):
    overrides = ["demand.columns.depart_at=When"]
    for header in (HEADER, HEADER.replace("depart_at", "When")):
        (row,) = read("a,,07:10,ENDS,,,", header=header, overrides=overrides).rows
        assert row.trip.time_s == 25800


def test_a_cancelled_copy_of_a_row_does_not_cancel_it_unnoticed(read):
    table = read("a,,07:10,ENDS,,,", "a,,07:10,ENDS,cancelled,,")
    assert [row.cancelled for row in table.rows] == [False, True]
    assert table.notes == (
        "bookings.csv, row 3 is cancelled, but an earlier row with its id and trip still stands.",
    )


def test_a_table_with_no_bookings_yet_is_no_error(read):
    assert read().rows == read(header="").rows == ()


def test_another_days_table_is_refused_once_the_day_is_settled(read):
    with pytest.raises(InputError, match="for 2026-03-03, and those already answered are for 2026-03-02"):
        read("a,2026-03-03,07:10,ENDS,,,", date=datetime.date(2026, 3, 2))
