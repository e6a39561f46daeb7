import datetime
import io

import pytest
import xlsxwriter

from scenarios import InputError
from tests.scenarios.village import left_out, times

ALL_DAY = ("demand.start=00:00", "demand.end=24:00", "timezone=America/Chicago")


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-13 19:05",
        "2025-03-13T19:05:00.250",
        "03/13/2025 07:05:00 PM",
        "3/13/25 7:05p.m.",
        "13/03/2025 19:05",
        "13.03.2025 19.05",
        "13 Mar 2025 19h05",
        '"Thursday, March 13, 2025 7:05 PM"',
        "2025-03-13T19:05:00-05:00",
        "2025-03-14T00:05:00Z",
        "2025-03-14 00:05:00 UTC",
        "2025-03-14 05:35:00+0530",
        "2025-03-13 19:05 CDT",
        "1741910700",
        "1741910700000",
        "45729.7951388889",
        "1741910700000000",
        "1741910700000000000",
        "/Date(1741910700000)/",
        "13-MAR-25 07.05.00.000000000 PM",
        "13-MAR-25 07.05.00.000000000 PM AMERICA/CHICAGO",
        "14-MAR-25 12.05.00.000000 AM +00:00",
        "2025-03-13-19.05.00.000000",
        "13MAR2025:19:05:00",
        "13MAR25:19:05:00.000",
        "13/Mar/2025:19:05:00 -0500",
        "Mar 13 2025  7:05:00:000PM",
        "2025-03-13 19:05:00.0000000 -05:00",
        "2025-03-13 19:05:00-05",
        "2025-03-13T19:05-05:00[America/Chicago]",
        "20250313190500",
        "20250313190500.0",
        "202503131905",
        "20250314T000500Z",
        "2025-03-13 1905",
        "3/13/2025 705p",
        "Thu Mar 13 19:05:00 CDT 2025",
        "Thu Mar 13 2025 19:05:00 GMT-0500 (Central Daylight Time)",
        "7:05 PM 3/13/2025",
        "7:05 3/13/2025 PM",
        "19:05 13.03.2025",
        "7.05 pm 13 March 2025",
        "2025-03-13 PM 7:05",
        "2025-03-13 PM7.05.00",
        "PM 3/13/2025 7:05",
        "2025/3/13 下午7:05:00",
        "2025. 3. 13. 오후 7:05:00",
        "13/03/2025 7:05 p.\u00a0m.",
        "3/13/2025 7:05\u202fPM",
        "3/13/2025 7:05 (PM)",
        "3/13/2025 19:05 PM",
        "March 13th 2025 at 7:05pm",
        "2025-03-13 19:05-19:35",
        "2025-03-13 7:05 - 7:35 PM",
        "2025-03-13 7:05 PM to 7:35 PM",
    ],
)
def test_one_moment_in_many_spellings(village, cell):
    assert times(village.trips(cell).load(*ALL_DAY)) == {"2025-03-13": [19 * 3600 + 300]}


def test_noon_and_midnight(village):
    study = village.trips("2025-03-13 12:10 AM", "2025-03-13 12:10 PM", "2025-03-13 7 am").load(*ALL_DAY)
    assert times(study) == {"2025-03-13": [600, 43800, 25200]}


def test_nonsense_is_left_out_and_not_guessed(village):
    study = village.trips(
        "2025-03-13 07:00", "2025-02-30 07:00", "2025-03-13 07:61", "2025-03-13", "25200"
    ).load()
    assert left_out(study) == {"blank or unreadable time": (3, 4, 5, 6)}


def test_the_clock_on_the_wall_counts_when_daylight_saving_begins(village):
    study = village.trips("2025-03-08T13:00Z", "2025-03-09T12:00Z", "2025-11-02T13:00Z").load(*ALL_DAY)
    assert times(study) == {"2025-03-08": [25200], "2025-03-09": [25200], "2025-11-02": [25200]}


def test_universal_time_needs_a_time_zone_but_a_local_offset_does_not(village):
    assert times(village.trips("2025-03-13T07:00-05:00").load()) == {"2025-03-13": [25200]}
    with pytest.raises(InputError, match="Set timezone"):
        village.trips("2025-03-13T12:00Z").load()


def test_a_date_that_could_be_either_names_the_setting(village):
    village.trips("03/04/2025 07:00", "03/05/2025 07:00")
    with pytest.raises(InputError, match=r"row 2.*03/04/2025.*demand\.date_order"):
        village.load()
    assert list(times(village.load("demand.date_order=day-first"))) == ["2025-04-03", "2025-05-03"]
    assert list(times(village.load("demand.date_order=month-first"))) == ["2025-03-04", "2025-03-05"]


def test_one_clear_date_settles_the_whole_column(village):
    assert list(times(village.trips("03/04/2025 07:00", "13/04/2025 07:00").load())) == [
        "2025-04-03",
        "2025-04-13",
    ]


def test_service_past_midnight_belongs_to_the_day_on_which_it_began(village):
    village.trips(
        "2025-03-13 23:30", "2025-03-14 00:45", "2025-03-14 01:30", "2025-03-14 24:10", "2025-03-15 00:20"
    )
    study = village.load("demand.start=22:00", "demand.end=25:00")
    assert times(study) == {"2025-03-13": [84600, 89100], "2025-03-14": [87000, 87600]}


def test_a_workbook_with_date_cells_and_time_cells(village):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Pickup Time", "Lon", "Lat"])
        for row, (hours, shown) in enumerate([(23.5, "h:mm AM/PM"), (24.75, "[h]:mm"), (24.5, "h:mm")], 1):
            sheet.write_datetime(
                row, 0, datetime.date(2025, 3, 4), book.add_format({"num_format": "mm/dd/yy"})
            )
            sheet.write_number(row, 1, hours / 24, book.add_format({"num_format": shown}))
            sheet.write_row(row, 2, [-93, 45])
    study = village.write("trips.csv", content.getvalue()).load("demand.start=22:00", "demand.end=25:00")
    assert times(study) == {"2025-03-04": [84600, 89100, 88200]}


def test_in_a_day_file_the_order_matters_only_for_booking_notice(village):
    village.drop('file = "trips').trips("03/04/2025 07:00")
    assert times(village.load("demand.train=trips.csv")) == {"trips": [25200]}
    village.trips("03/04/2025 07:00,02/04/2025 07:00", header="time,booked_at,lon,lat")
    with pytest.raises(InputError, match=r"demand\.date_order"):
        village.load("demand.train=trips.csv")
    study = village.load("demand.train=trips.csv", "demand.date_order=day-first")
    assert study.train[0].notice_s.tolist() == [86400]


def test_universal_time_with_no_date_is_not_taken_for_local(village):
    village.drop('file = "trips').trips("12:00Z")
    with pytest.raises(InputError, match="in UTC but have no dates"):
        village.load("demand.train=trips.csv", *ALL_DAY)
