"""Tables of trips as paratransit software, spreadsheets and databases write them. All are synthetic."""

import datetime
import gzip
import io
import tracemalloc
import zipfile
from dataclasses import replace

import polars as pl
import pytest
import xlsxwriter

from scenarios import InputError, limits
from scenarios.demand.parties import read_mobility
from scenarios.demand.statuses import outcome_of
from scenarios.files import reading
from tests.scenarios.village import left_out, times

ALL_DAY = ("demand.start=00:00", "demand.end=24:00")


def load(village, header, *rows, settings=()):
    return village.trips(*rows, header=f"{header},origin_lon,origin_lat").load(*settings)


def clocks(study):
    """The first day's times as text, with < before a wanted arrival."""
    day = study.train[0]
    return [
        f"{'<' * by}{time // 3600:02d}:{time // 60 % 60:02d}"
        for time, by in zip(day.time_s.tolist(), day.arrive_by.tolist(), strict=True)
    ]


def said(study):
    return " ".join([*study.notes, *(fact.text for fact in study.facts)])


STATUSES = ["Cancel", "Cancel", "Completed", "Seat Unavailable", "No Show", "Q7"]


def with_statuses(village, *settings):
    rows = (f"{number},{status},2025-03-17 07:15,{number % 2}" for number, status in enumerate(STATUSES))
    return load(village, "Request ID,Request Status,Requested Pickup Time,Zone", *rows, settings=settings)


def test_cancelled_rows_are_counted_and_left_out_but_unmet_requests_are_demand(village):
    study = with_statuses(village)
    assert (study.train[0].ids, left_out(study)) == (("2", "3", "4", "5"), {"cancelled": (2, 3)})
    assert "Request Status: Cancel (2), Completed (1), No Show (1), Q7 (1)" in study.notes[0]
    assert "Q7 not known" in study.notes[0]


@pytest.mark.parametrize(
    ("setting", "ids"),
    [
        ('demand.keep={ "Request Status" = ["completed"] }', "2"),
        ('demand.keep={ status = ["Cancel", "Completed"] }', "012"),
        ("demand.keep={ zone = 1 }", "35"),
        ('demand.keep={ Zone = [0], "Request Status" = "Cancel" }', "0"),
        ('demand.columns.status=""', "012345"),
    ],
)
def test_chosen_values_of_any_column_are_kept(village, setting, ids):
    assert with_statuses(village, setting).train[0].ids == tuple(ids)


def test_a_slip_in_the_values_to_keep_is_pointed_out(village):
    with pytest.raises(InputError, match=r"'Cancel' is not in demand.keep.*has: Cancel, Completed"):
        with_statuses(village, 'demand.keep={ status = "Done" }')
    with pytest.raises(InputError, match=r"no column for Zoen.*demand\.keep"):
        with_statuses(village, "demand.keep={ Zoen = 1 }")
    assert "Is it 'Completed'?" in said(with_statuses(village, 'demand.keep={ status = ["Q7", "Complete"] }'))


@pytest.mark.parametrize(
    ("outcome", "statuses"),
    [
        ("cancelled", "Canceled|Late Cancel|cancel_at_door|CX|CA|Rebooked|Cancelled by rider|VOID"),
        (
            "unmet",
            "Seat Unavailable|noDriversAvailable|Denied|Unaccepted Proposal|Cancelled - no vehicle",
        ),
        ("booked", "Completed|comp|Performed|No-show|NS|Scheduled|Not cancelled|"),
        ("unknown", "C|3"),
    ],
)
def test_statuses(outcome, statuses):
    assert {outcome_of(status) for status in statuses.split("|")} == {outcome}


def test_a_rider_who_tries_again_counts_once(village):
    rows = ["a,07:00,Denied", "a,07:05,Denied", "a,07:10,Completed", "a,07:12,Denied", "a,09:00,Denied"]
    rows += ["b,07:01,Denied", "b,07:06,Denied"]
    study = load(village, "Date,Rider ID,Time,Status", *(f"2025-03-17,{row}" for row in rows))
    assert clocks(study) == ["07:10", "09:00", "07:06"]


def test_a_column_of_cancellation_flags(village):
    study = load(village, "Time,Cancelled", "2025-03-17 07:00,TRUE", "2025-03-17 07:10,FALSE")
    assert clocks(study) == ["07:10"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Cancel Time", ["2025-03-16 19:00", "", "1900-01-01 00:00"]),
        ("Cancellation Reason", ["Rider sick", "NULL", "No vehicle available"]),
        ("Order Status,Cancel Reason", ["Cancelled,Rider unavailable", "Done,", "Cancelled,No drivers"]),
        ("Status,Cancelled", ["Booked,Y", "Booked,N", "Denied,Y"]),
    ],
)
def test_other_columns_that_tell_of_cancellations(village, header, cells):
    rows = (f"2025-03-17 07:0{minute},{cell}" for minute, cell in enumerate(cells))
    assert clocks(load(village, f"Time,{header}", *rows)) == ["07:01", "07:02"]


def test_a_status_column_under_an_unknown_heading_is_pointed_out(village):
    assert "'Leg Status' is not used" in said(load(village, "Time,Leg Status", "2025-03-17 07:00,Cancel"))


@pytest.mark.parametrize(
    ("header", "cells", "party", "wheelchairs"),
    [
        ("Ambulatory,Wheelchair", ["2,0", "1,1", "0,2", ","], [2, 2, 2, 1], [0, 1, 2, 0]),
        ("AMB,WC", ["Y,N", "N,Y", "1,2"], [1, 1, 3], [0, 1, 2]),
        ("Space Type,Guests,PCA", ["WC,2,Y", "AM,0,N"], [4, 1], [1, 0]),
        ("Passengers,Guests", ["3,2"], [3], [0]),
    ],
)
def test_a_party_counted_in_several_columns(village, header, cells, party, wheelchairs):
    day = load(village, f"Time,{header}", *(f"2025-03-17 07:00,{cell}" for cell in cells)).train[0]
    assert (day.party.tolist(), day.wheelchairs.tolist()) == (party, wheelchairs)


def test_a_placeholder_for_no_appointment_falls_back_to_the_pickup(village):
    none = [
        "00:00",
        "Will Call",
        "0",
        "-1",
        "-1.0",
        "9999",
        "99:99",
        "88:88",
        "--:--",
        "12:00 AM",
        "23:59",
        "24:00",
        "W/C",
        "",
    ]
    none += [
        "1900-01-01 00:00:00.000",
        "12/30/1899",
        "1/0/1900 0:00",
        "0000-00-00 00:00:00",
        "9999-12-31 23:59:59",
    ]
    none += ["2025-03-17 00:00", "1970-01-01T00:00:00Z", "1969-12-31 18:00:00", "0001-01-01T00:00:00"]
    rows = ["3/17/2025,07:05,08:00", *(f"3/17/2025,07:20,{cell}" for cell in none)]
    study = load(village, "Trip Date,Pickup Time,Appointment Time", *rows)
    assert (clocks(study), study.left_out) == (["<08:00", *["07:20"] * len(none)], ())
    named = village.load("demand.columns.arrive_by=Appointment Time")
    assert clocks(named) == clocks(study)


def test_a_real_midnight_a_garbled_appointment_and_a_return_leg(village):
    rows = [
        "2025-03-17 23:30,2025-03-18 00:00",
        "2025-03-17 07:00,2025-03-17 8:6O",
        "2025-03-17 11:00,2025-03-17 09:00",
    ]
    study = load(village, "Pickup Time,Appt Time", *rows, settings=["demand.end=25:00"])
    assert (clocks(study), left_out(study)) == (["<24:00", "11:00"], {"blank or unreadable time": (3,)})
    assert "trips.csv, row 3: Appt Time '2025-03-17 8:6O' is not a time" in said(study)


def test_a_ride_now_request_departs_when_it_was_booked(village):
    rows = [
        "2025-03-17 06:00,2025-03-17 07:05,2025-03-17 07:08",
        "2025-03-17 07:15,,2025-03-17 07:25",
        "2025-03-17 07:30,ASAP,",  # never picked up
        "2025-03-10 09:00,,2025-03-17 08:00",  # booked long before
        "2025-03-10 09:00,Will Call,",
    ]
    study = load(village, "Request Creation Time,Requested Pickup Time,Actual Pickup Time", *rows)
    assert clocks(study) == ["07:05", "07:15", "07:30", "08:00"]
    assert study.train[0].notice_s.tolist() == [3900, 0, 0, 7 * 86400 - 3600]
    assert left_out(study) == {"blank or unreadable time": (6,)}


def test_an_appointment_just_after_midnight_stays_on_its_service_day(village):
    study = load(village, "Date,Time,Appt", "2025-03-17,23:30,00:15", settings=["demand.end=25:00"])
    assert times(study) == {"2025-03-17": [87300]}


def test_a_booking_date_in_its_own_column(village):
    study = load(village, "Date,Time,Booking Date,Booking Time", "2025-03-17,07:00,2025-03-14,06:00")
    assert study.train[0].notice_s.tolist() == [3 * 86400 + 3600]


@pytest.mark.parametrize(
    "zero",
    [
        *("1900-01-01", "1899-12-30", "1899-12-31", "1904-01-01", "1970-01-01", "0001-01-01", "1753-01-01"),
        *(
            "2000-01-01",
            "12/30/99",
            "1/0/1900",
            "1/1/00",
            "01JAN1960",
            "0000-00-00",
            "01-MAR-25",
            "2025-03-18",
        ),
    ],
)
def test_a_placeholder_date_never_overrules_the_date_column(village, zero):
    rows = (f"2025-03-{day} 00:00:00.000,{zero} 07:05:00.000" for day in (17, 18, 21))
    study = load(village, "Service Date,Pickup Time", *rows)
    assert times(study) == {f"2025-03-{day}": [25500] for day in (17, 18, 21)}


def test_a_real_date_beside_the_time_still_counts(village):
    rows = ["2025-03-17,2025-03-18 00:30", "2025-03-18,2025-03-18 23:00", "2025-03-10,2025-03-19 23:00"]
    study = load(village, "Date,Time", *rows, settings=["demand.end=25:00"])
    assert times(study) == {"2025-03-17": [88200], "2025-03-18": [82800], "2025-03-19": [82800]}
    assert "Time has another date than Date in 1 row, first in row 4" in said(study)


@pytest.mark.parametrize(
    "cells",
    [
        *(
            "25500 30600",
            "25500.0 30600.0",
            "0705 0830",
            "705 830",
            "425 510",
            "070500 083000",
            "70500 83000",
        ),
        *(
            "07.05 08.30",
            "7.083333 8.5",
            "0.295139 0.354167",
            "07.05.00 08.30.00",
            "705a 830A",
            "AM7:05 AM8:30",
        ),
        *("PT07H05M00S PT08H30M00S", "07:05-07:35 08:30-09:00", "7h05 8h30", "0705hrs 0830hrs"),
        *("PT7H5M PT8H30M", "7:05* 8:30", "7時05分 8時30分"),
    ],
)
def test_times_beside_a_date_column(village, cells):
    study = load(village, "Date,Pickup Time", *(f"20250317,{cell}" for cell in cells.split()))
    assert times(study) == {"2025-03-17": [25500, 30600]}


@pytest.mark.parametrize(
    ("cells", "meanings", "unit", "expected"),
    [
        ("705 830", "07:05 or 11:45", "minutes", [42300, 49800]),
        ("7.30 8.15", "07:30 or 07:18", "hhmm", [27000, 29700]),
    ],
)
def test_a_number_that_could_be_two_times_is_refused(village, cells, meanings, unit, expected):
    rows = [f"2025-03-17,{cell}" for cell in cells.split()]
    with pytest.raises(InputError, match=rf"row 2: Time '{cells.split()[0]}' could be {meanings}.*time_unit"):
        load(village, "Date,Time", *rows, settings=ALL_DAY)
    assert times(village.load(*ALL_DAY, f"demand.time_unit={unit}")) == {"2025-03-17": expected}


def test_many_numbers_with_no_sixty_minutes_are_hours_and_minutes(village):
    study = load(village, "Date,Time", *(f"2025-03-17,{701 + 5 * n}" for n in range(12)), settings=ALL_DAY)
    assert clocks(study)[:2] == ["07:01", "07:06"]


def test_am_and_pm_in_a_column_of_their_own_or_missing(village):
    rows = ["2025-03-17,7:05,AM", "2025-03-17,2:05,PM", "2025-03-17,12:10,pm"]
    assert clocks(load(village, "Date,Time,AM/PM", *rows, settings=ALL_DAY)) == ["07:05", "14:05", "12:10"]
    assert "AM and PM may be missing" in said(load(village, "Date,Time,Note", *rows))


@pytest.mark.parametrize(
    "form",
    [
        "%y-%m-%d",
        "%y/%m/%d",
        "%d-%m-%y",
        "%d.%m.%y",
        "%m/%d/%y",
        "%d-%b-%y",
        "%y-%b-%d",
        "%y%m%d",
        "%m%d%Y",
        "%Y%m%d.0",
    ],
)
def test_two_digit_years_and_packed_dates(village, form):
    days = [datetime.date(2025, 3, day) for day in (17, 18, 19)]
    study = load(village, "Date,Time", *(f"{day:{form}},07:05" for day in days))
    assert list(times(study)) == list(map(str, days))


def test_a_lone_date_whose_year_could_come_first_is_refused(village):
    with pytest.raises(InputError, match=r"'25-03-17 07:05' could have its day or its year first"):
        load(village, "Time", "25-03-17 07:05")
    assert list(times(village.load("demand.date_order=year-first"))) == ["2025-03-17"]


@pytest.mark.parametrize(
    ("cell", "counts"),
    [
        *(
            (cell, (1, 0))
            for cell in (
                "AM",
                "Amb.",
                "Ambulatory",
                "Cane; Walker",
                "Knee scooter",
                "No wheelchair",
                "Non-WC",
            )
        ),
        *(
            (cell, (1, 1))
            for cell in (
                "WC",
                "W/C",
                "WH",
                "Scooter",
                "Power Chair",
                "Non-ambulatory",
                "WC, cane",
                "Manual WC",
            )
        ),
        *((cell, (3, 1)) for cell in ("AM2,WC1", "2 AM + 1 WC", "AM2 WH1", "AM:2;WC:1")),
        *((cell, None) for cell in ("2", "stretcher", "?")),
    ],
)
def test_mobility_codes(cell, counts):
    assert read_mobility(cell) == counts


@pytest.mark.parametrize("settings", [[], ["demand.columns.wheelchairs=AM/WC"]])
def test_a_column_of_mobility_codes(village, settings):
    rows = (f"2025-03-17,7:10,{cell}" for cell in ("AM", "WC", '"AM1,WC2"', ""))
    day = load(village, "Date,Time,AM/WC", *rows, settings=settings).train[0]
    assert (day.party.tolist(), day.wheelchairs.tolist()) == ([1, 1, 3, 1], [0, 1, 2, 0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2025-03-17,7 past 6,1,0,-93,45", r"Time '7 past 6' is not a time.*Write times like"),
        ("2025-13-45,07:00,1,0,-93,45", r"Date '2025-13-45' is not a date.*Write dates like"),
        ("2025-03-17,07:00,two,0,-93,45", r"Party 'two' is not.*demand.columns.party"),
        ("2025-03-17,07:00,1,ZZ,-93,45", r"Wheelchair 'ZZ' is neither.*WC, WH or SC"),
        ("2025-03-17,07:00,1,0,-93,north", r"Lat 'north' gives no place.*decimal degrees"),
        ("2025-03-17,07:00,1,0,-93.1,45", r"Lon '-93.1' with its latitude is 7.9 km from.*max_snap_m"),
        ("2025-03-17,7:00 PM,1,0,-93,45", r"Time '7:00 PM' is read as 19:00.*demand.start"),
    ],
)
def test_with_no_usable_row_the_error_quotes_a_cell_and_gives_its_remedy(village, row, message):
    with pytest.raises(InputError, match=f"trips.csv, row 2: {message}") as error:
        village.trips(row, header="Date,Time,Party,Wheelchair,Lon,Lat", place="").load()
    assert ("demand.start" in str(error.value)) == ("demand.start" in message)


def test_coordinates_in_millionths_of_a_degree(village):
    study = village.trips("2025-03-17 07:00", place=",-92995000,45000000").load()
    assert study.train[0].origin.xy[0] == pytest.approx(study.network.station_xy[1])


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_workbook_in_either_epoch_with_a_zero_appointment(village, date_1904):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"date_1904": date_1904}) as book:
        sheet, date, time = (
            book.add_worksheet(),
            *(book.add_format({"num_format": f}) for f in ("d/m/yy", "h:mm")),
        )
        sheet.write_row(0, 0, ["Date", "Pickup Time", "Appointment Time", "Lon", "Lat"])
        for row, hours in enumerate([(7.5, 0), (7, 8), (24.5, 0)], 1):
            sheet.write_datetime(row, 0, datetime.date(2025, 3, 4), date)
            sheet.write_row(row, 1, [hour / 24 for hour in hours], time)
            sheet.write_row(row, 3, [-93, 45])
    study = village.write("trips.csv", content.getvalue()).load("demand.end=25:00")
    assert (list(times(study)), clocks(study)) == (["2025-03-04"], ["07:30", "<08:00", "24:30"])


@pytest.mark.parametrize(
    "time",
    [
        datetime.time(7, 5),
        datetime.timedelta(seconds=25500),
        datetime.datetime(1900, 1, 1, 7, 5),
        25500,
        25500.0,
    ],
)
def test_each_type_of_time_in_parquet(village, time):
    content = io.BytesIO()
    date = datetime.date(2025, 3, 17)
    columns = {"date": date, "time": time, "lon": -93.0, "lat": 45.0, "mobility": ["cane", "wheelchair"]}
    pl.DataFrame([columns]).write_parquet(content)
    study = village.write("trips.csv", content.getvalue()).load()
    assert (times(study), study.train[0].wheelchairs.tolist()) == ({"2025-03-17": [25500]}, [1])


def zipped(data):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("trips.csv", data)
    return content.getvalue()


def as_workbook(text):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(text.split("\n")):
            sheet.write_row(number, 0, row.split(","))
    return content.getvalue()


def as_parquet(text):
    content = io.BytesIO()
    pl.read_csv(text.encode()).write_parquet(content)
    return content.getvalue()


# A header, the rows of a day D, and the requests that they make.
EXPORTS = [
    ("Date,Pickup Time", ["202503D,25500", "202503D,30600"], ["07:05", "08:30"]),
    ("Date,Time,AM/WC", ["2025-03-D,7:10,AM", "2025-03-D,7:11,WC"], ["07:10", "07:11 wheelchair"]),
    ("pickup_time", ["25-03-D 07:05"], ["07:05"]),
    ("Service Date,Pickup Time", ["2025-03-D 00:00:00.000,1900-01-01 07:05:00.000"], ["07:05"]),
    ("Pickup Time", ["D-MAR-25 07.05.00.000000000 AM"], ["07:05"]),
    ("Pickup Time", ["DMAR2025:07:05:00"], ["07:05"]),
    ("Pickup Time", ["202503D070500"], ["07:05"]),
    (
        "Request Creation Time,Requested Pickup Time,Actual Pickup Time",
        ["2025-03-D 06:00,2025-03-D 07:05,2025-03-D 07:08", "2025-03-D 07:15,,2025-03-D 07:25"],
        ["07:05", "07:15"],
    ),
    (
        "Request ID,Request Status,Requested Pickup Time",
        ["D0,Cancel,2025-03-D 07:15", "D1,Cancel,2025-03-D 07:15", "D2,Completed,2025-03-D 07:15"],
        ["07:15"],
    ),
    (
        "Trip Date,Pickup Time,Appointment Time",
        ["3/D/2025,07:05,08:00", "3/D/2025,07:20,00:00", "3/D/2025,07:40,Will Call"],
        ["<08:00", "07:20", "07:40"],
    ),
]


@pytest.mark.parametrize("save", [str, lambda text: zipped(text.encode()), as_workbook, as_parquet])
@pytest.mark.parametrize(("header", "rows", "expected"), EXPORTS)
def test_each_kind_of_export_in_each_format(village, save, header, rows, expected):
    lines = (row.replace("D", str(day)) + ",-93,45" for day in (17, 18, 19) for row in rows)
    study = village.write("trips.csv", save("\n".join([f"{header},Origin Lng,Origin Lat", *lines]))).load()
    assert list(times(study)) == ["2025-03-17", "2025-03-18", "2025-03-19"]
    read = zip(clocks(study), study.train[0].wheelchairs.tolist(), strict=True)
    assert [clock + " wheelchair" * wheelchairs for clock, wheelchairs in read] == expected


def test_cells_padded_with_nul(village):
    assert clocks(load(village, "Time,Status", "2025-03-17 07:00\0\0,Done\0", "2025-03-17 07:10,CX\0")) == [
        "07:00"
    ]


def test_ticks_of_dot_net(village):
    ticks = (datetime.datetime(2025, 3, 17, 7, 5) - datetime.datetime(1, 1, 1)) // datetime.timedelta(
        microseconds=1
    )
    assert times(load(village, "Time", str(10 * ticks))) == {"2025-03-17": [25500]}


@pytest.mark.parametrize("save", [str, as_workbook, as_parquet])
@pytest.mark.parametrize("cause", ["limit of 100 rows", "not enough memory to read its 101 rows"])
def test_too_many_rows_are_refused_in_each_format(village, monkeypatch, save, cause):
    village.write(
        "trips.csv", save("time,lon,lat" + "\n2025-03-17 07:15,-93,45" * 101 + "\n" * (save is str))
    )
    if "limit" in cause:
        monkeypatch.setattr(limits, "ROWS", replace(limits.ROWS, most=100))
    else:
        monkeypatch.setattr(limits, "_memory_bytes", lambda: 100 * limits.ROW_BYTES)
    with pytest.raises(InputError, match=cause):
        village.load()


@pytest.mark.parametrize("stray", ["x", None])
def test_a_cell_in_a_sheets_far_corner_is_refused_unless_it_is_only_formatted(village, stray):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "lon", "lat"])
        sheet.write_row(1, 0, ["2025-03-17 07:05", -93, 45])
        sheet.write(1_048_575, 30, stray, book.add_format({"bold": True}))
    village.write("trips.csv", content.getvalue())
    if stray:
        with pytest.raises(InputError, match="reaches column AE and row 1048576"):
            village.load()
    else:
        assert times(village.load()) == {"2025-03-17": [25500]}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped, lambda data: data.replace(b"\n", b"\r")])
def test_too_many_rows_are_refused_before_they_are_held(village, monkeypatch, pack):
    village.load()
    data = b"time,lon,lat\n" + b"2025-03-17 07:15,-93,45\n" * 200_000
    village.write("trips.csv", pack(data))
    monkeypatch.setattr(limits, "ROWS", replace(limits.ROWS, most=1000))
    monkeypatch.setattr(reading, "PIECE_BYTES", 10_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 1,000 rows"):
            village.load()
        assert tracemalloc.get_traced_memory()[1] < len(data) / 4
    finally:
        tracemalloc.stop()
