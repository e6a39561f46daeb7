import datetime
import gzip
import io
import re
import unicodedata
import zipfile
from dataclasses import replace

import numpy as np
import polars as pl
import pyproj
import pytest
import xlsxwriter

from scenarios import InputError, limits
from scenarios.tables import formats
from scenarios.tables.numbers import AmbiguousNumberError, read_numbers
from tests.scenarios.village import FILES, left_out, times

TABLES = [name for name in FILES if name.endswith(".csv")]


def header_changed(text, change):
    header, rest = text.split("\n", 1)
    return ",".join(map(change, header.split(","))) + "\n" + rest


def as_workbook(text):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Exported on Monday")
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(text.splitlines(), 2):
            for column, cell in enumerate(row.split(","), 1):
                if re.fullmatch(r"\d{4}-.*", cell):
                    cell = datetime.datetime.fromisoformat(cell)
                elif re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
                    cell = float(cell)
                sheet.write(number, column, cell)
    return content.getvalue()


def as_parquet(text):
    content = io.BytesIO()
    pl.read_csv(text.encode(), try_parse_dates=True).write_parquet(content)
    return content.getvalue()


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", text)
    return content.getvalue()


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "header case": lambda text: header_changed(text, lambda name: f" {name.replace('_', ' ').title()} "),
    "title": lambda text: 'Export of 1 May, "draft\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n  \n"),
    "quoted and spaced": lambda text: re.sub(r"[^,\n]+", r' "\g<0>"', text),
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "repeated header": lambda text: text + text.split("\n")[0],
    "guarded zeros": lambda text: text.replace("007", '="007"'),
    "workbook": as_workbook,
    "Parquet": as_parquet,
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": zipped,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_table_gives_the_same_study_however_it_was_saved(village, form):
    clean = village.load()
    for name in TABLES:
        village.write(name, SAVED_AS[form](FILES[name]))
    study = village.load()
    assert study.data_key == clean.data_key
    assert study.network.station_names[0] == "Café"
    assert study.left_out == ()


@pytest.mark.parametrize("forgiving_bytes", [0, 10**9])
def test_both_csv_readers_number_rows_as_a_spreadsheet_does(village, monkeypatch, forgiving_bytes):
    monkeypatch.setattr(formats, "FORGIVING_BYTES", forgiving_bytes)
    rows = [
        '2025-03-13 07:00,"a\nb",-93,45',
        "",
        "2025-03-13 07:01,c,0,0",
        "2025-03-13 07:02,d,e,-93,45",
        "x",
    ]
    study = village.write("trips.csv", "\n".join(["Title", "time,note,lon,lat", *rows])).load()
    assert times(study) == {"2025-03-13": [25200]}
    assert left_out(study) == {
        "blank, zero or unreadable coordinates": (5,),
        "more cells than the header": (6,),
        "blank or unreadable time": (7,),
    }


def test_an_open_quote_does_not_swallow_the_rows_after_it(village):
    with pytest.raises(InputError, match="quotation mark"):
        village.edit("stations.csv", "Mill", '"Mill').load()


def test_ids_match_after_a_spreadsheet_or_another_system_changed_their_form(village):
    village.edit("stations.csv", "\nB,", "\nÉ,").edit(
        "lines.csv", ",B,", f",{unicodedata.normalize('NFD', 'É')},"
    )
    study = village.edit("lines.csv", "007", "7").load()
    assert (study.network.station_ids[0], study.lines[0].stops) == ("007", (0, 1, 2, 3))


def test_a_guessed_code_page_is_said_and_can_be_set(village):
    village.write("stations.csv", FILES["stations.csv"].replace("Café", "Łęczna").encode("cp1250"))
    assert any("cp1252" in note and "encoding" in note for note in village.load().notes)
    assert village.load("encoding=cp1250").network.station_names[0] == "Łęczna"


def test_one_stray_byte_does_not_garble_a_utf8_file(village):
    content = FILES["stations.csv"].replace("Mill", "Müllerstraße").encode().replace(b"Farm", b"F\xe4rm")
    with pytest.raises(InputError, match="line 4"):
        village.write("stations.csv", content).load()


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.204,5", "315,5", "7"], ";", [1204.5, 315.5, 7]),
        (["1.204", "315,5"], ";", [1204, 315.5]),
        (["1,204", "315.5"], ",", [1204, 315.5]),
        (["1,204"], ";", [1.204]),
        (["1 204,5", "\u22123,5", "1e3"], "\t", [1204.5, -3.5, 1000]),
        (["inf", "n/a", None, "2 m"], ",", [np.nan] * 4),
    ],
)
def test_numbers(cells, delimiter, expected):
    np.testing.assert_array_equal(read_numbers(pl.Series(cells), delimiter, small=False), expected)


@pytest.mark.parametrize(("cell", "delimiter"), [("1,204", ","), ("1.204", ";")])
def test_a_number_that_could_be_either_is_not_guessed(cell, delimiter):
    with pytest.raises(AmbiguousNumberError):
        read_numbers(pl.Series(["400", cell]), delimiter, small=False)


@pytest.mark.parametrize(("name", "section"), [("trips.csv", "demand"), ("nodes.csv", "network")])
def test_swapped_coordinates_name_the_setting_that_mends_them(village, name, section):
    clean = village.load()
    for table in ("nodes.csv", "stations.csv") if section == "network" else (name,):
        village.write(table, re.sub(r"(-9[\d.]+),(45[\d.]+)", r"\2,\1", FILES[table]))
    with pytest.raises(InputError, match=f"{name}.*{section}.swap_lon_lat = true"):
        village.load()
    assert village.load(f"{section}.swap_lon_lat=true").data_key == clean.data_key


def test_a_swap_is_seen_where_both_readings_are_on_the_globe(village):
    for name in TABLES:
        village.write(name, FILES[name].replace(",-9", ",-7"))
    with pytest.raises(InputError, match="look swapped"):
        village.trips("2025-03-13 07:00", place=",45.0,-73.0").load()


def test_projected_coordinates_need_their_system(village):
    east, north = pyproj.Transformer.from_crs(4326, 32615, always_xy=True).transform(-92.995, 45.0)
    village.trips("2025-03-13 07:00", place=f",{east},{north}")
    for overrides in ([], ["demand.crs=EPSG:32618"], ["demand.crs=UTM"]):
        with pytest.raises(InputError, match=r"demand\.crs"):
            village.load(*overrides)
    study = village.load("demand.crs=EPSG:32615")
    np.testing.assert_allclose(study.train[0].origin.xy[0], study.network.station_xy[1], atol=0.01)


@pytest.mark.parametrize("pack", [zipped, SAVED_AS["gzip"]])
def test_an_archive_is_refused_by_its_unpacked_size(village, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", replace(limits.FILE_BYTES, most=10_000))
    with pytest.raises(InputError, match="limit of 10,000 bytes"):
        village.write("trips.csv", pack(FILES["trips.csv"] + "\n" * 20_000)).load()


@pytest.mark.parametrize("limit", ["STATIONS", "LINES", "LINE_STOPS", "ROWS", "DAY_REQUESTS", "REQUESTS"])
def test_each_limit_is_enforced(village, monkeypatch, limit):
    village.write("lines.csv", FILES["lines.csv"] + "M,1,C,1,0\nM,2,HUB,1,0\n")
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=1))
    with pytest.raises(InputError, match=f"limit of 1 {getattr(limits, limit).things}"):
        village.load()


@pytest.mark.parametrize("form", ["workbook", "Parquet", "gzip", "zip"])
def test_a_file_that_was_cut_short_is_refused(village, form):
    with pytest.raises(InputError, match=r"trips\.csv.* again"):
        village.write("trips.csv", SAVED_AS[form](FILES["trips.csv"])[:-30]).load()


def test_a_table_that_is_not_in_the_stated_encoding_is_refused(village):
    with pytest.raises(InputError, match="not utf-8 text"):
        village.write("stations.csv", FILES["stations.csv"].encode("cp1252")).load("encoding=utf-8")


def test_a_no_break_space_leaves_a_name_the_same(village):
    village.write("lines.csv", "line,station,name\nL,007,Mill Road\nL,C,Mill\u00a0Road\nL,HUB,Mill  Road\n")
    assert village.load().lines[0].name == "Mill Road"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("\n<!DOCTYPE html><table><tr><td>time", "a web page"),
        ('<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas">', "an XML spreadsheet"),
    ],
)
def test_markup_under_a_tables_name_is_told_apart(village, text, kind):
    with pytest.raises(InputError, match=f"it is {kind}.*save it as .xlsx"):
        village.write("trips.csv", text).load()
