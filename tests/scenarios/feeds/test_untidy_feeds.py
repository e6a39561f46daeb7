"""Feeds with garages, bays, stray rows and other feeds beside them."""

import io
import zipfile

import pytest

from scenarios import InputError
from tests.scenarios.timetables import CALENDAR, STOPS, as_network, write_feed
from tests.scenarios.village import left_out, stop_ids

PLAIN = "R 007=7:00 B C=7:06 HUB=7:12"


@pytest.fixture
def town(village):
    return village.edit("study.toml", 'file = "lines.csv"', 'gtfs = "feed"')


def stops(study):
    return [" ".join(stop_ids(study, line)) for line in study.lines]


def test_a_garage_is_no_stop_and_an_empty_run_is_no_line(town):
    trips = "R GAR=7:00!neither 007=7:03 C=7:06 HUB=7:09", "DH GAR=7:00!neither HUB=7:03!neither"
    study = write_feed(
        town, *trips, "X B=7:00!off HUB=7:05!on", stops=STOPS + "GAR,Garage,-93.001,45,,\n"
    ).load()
    assert stops(study) == ["007 C HUB"]
    assert "GAR" not in study.network.station_ids
    assert left_out(study) == {
        "nobody can board it and alight later": (3, 4),
        "has no trip that carries riders": (4,),
    }


def test_stops_where_riders_may_only_board_or_only_alight(town):
    (line,) = write_feed(town, "R HUB=6:50 007=7:00!ask B!on C=7:06!off HUB=7:12!off").load().lines
    assert (line.no_boarding, line.no_alighting) == ((3,), (2,))
    (line,) = (
        write_feed(town, "R C=6:50!on HUB=7:00 B!off 007=7:10")
        .load(
            "service.pattern=from-hub",
            "demand.columns.destination_lon=origin_lon",
            "demand.columns.destination_lat=origin_lat",
        )
        .lines
    )
    assert (line.no_boarding, line.no_alighting) == ((1,), ())


def test_every_bay_of_the_hubs_transit_centre_is_the_hub(town):
    bays = (
        STOPS.replace("-92.975,45.0,,", "-92.975,45.0,,TC")
        + "BAY,Bay,-92.978,45,,TC\nTC,Centre,-92.976,45,1,\n"
    )
    assert stops(write_feed(town, "R 007=7:00 HUB=7:06", "S C=7:00 BAY=7:06", stops=bays).load()) == [
        "007 HUB",
        "C HUB",
    ]


@pytest.mark.parametrize(
    ("file", "row", "reason"),
    [
        ("stop_times", "gone,8:00:00,8:00:00,007,1,0,0", "its trip is not in trips.txt"),
        ("stop_times", ",8:00:00,8:00:00,007,1,0,0", "its trip is not in trips.txt"),
        ("stop_times", "t1,7:20:00,7:20:00,GONE,9,0,0", "its stop is not in stops.txt"),
        ("stop_times", "t1,,,B,1,0,0", "repeats an earlier row"),
        ("trips", "R,week,t1,,shape", "repeats an earlier row"),
        ("trips", "R,week,,,shape", "blank trip_id"),
        ("trips", "R,week,t9,,shape", "it calls at no stop"),
        ("routes", "R,R,3", "repeats an earlier row"),
        ("stop_times", "t1,7:2", "its stop is not in stops.txt"),
        ("stop_times", "t1,7:20:00,7:20:00,C,,0,0", "blank or unreadable stop_sequence"),
        (
            "stops",
            "Z,Mill, North,-92.9,45,,TC",
            "more cells than the header, as if a ',' lacked quotation marks",
        ),
    ],
)
def test_a_stray_row_is_left_out_and_listed(town, file, row, reason):
    text = (write_feed(town, PLAIN).folder / "feed" / f"{file}.txt").read_text()
    study = town.write(f"feed/{file}.txt", text + row).load()
    assert stops(study) == ["007 B C HUB"]
    assert left_out(study) == {reason: (text.count("\n") + 1,)}


@pytest.mark.parametrize(
    ("file", "rows", "reason"),
    [
        (
            "calendar_dates",
            "service_id,date,exception_type\nweek,20250313,2\nweek,,",
            "blank or unreadable date",
        ),
        (
            "frequencies",
            "trip_id,start_time,end_time,headway_secs\n\nt7,8:00,9:00,600",
            "its trip is not in trips.txt",
        ),
        ("trips", "route_id,service_id,trip_id\nR,week,t1\nR,gone,t2", "its service is in no calendar"),
    ],
)
def test_a_stray_row_of_todays_calendar_is_left_out_and_listed(village, file, rows, reason):
    later = "R/b/sunday 007=8:00 HUB=8:12"
    calendar = CALENDAR + "sunday,0,0,0,0,0,0,1,20250303,20250328"
    study = write_feed(as_network(village), PLAIN, later, calendar=calendar, **{file: rows}).load()
    assert [trip.feed_trip_id for trip in study.today.trips] == ["t1"]
    assert left_out(study) == {reason: (3,)}


def test_a_stop_repeated_with_other_rounding_is_one_stop(town):
    study = write_feed(town.drop("stations"), PLAIN, stops=STOPS + "B,Mill Rd,-92.99501,45.0,,").load()
    assert (stops(study), left_out(study)) == (["007 B C HUB"], {"duplicate id": (7,)})


def test_a_feed_with_nothing_left_says_what_was_left_out(town):
    with pytest.raises(InputError, match=r"1 row of routes\.txt: not a bus route"):
        write_feed(town, PLAIN, routes="route_id,route_type\nR,2").load()


def test_a_file_whose_rows_are_all_shifted_is_refused(town):
    with pytest.raises(InputError, match=r"routes\.txt, row 2: it has more cells"):
        write_feed(town, PLAIN, routes="route_id,route_long_name,route_type\nR,Mill, North,3").load()


def test_an_unreadable_time_is_quoted(town):
    study = write_feed(town, PLAIN.replace("7:06", "soon")).load()
    assert any("row 4: arrival_time 'soon' is not a time" in note for note in study.notes)


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (("old/", "current/"), "more than one feed: current/, old/"),
        (("", "old/"), "more than one feed: its top level, old/"),
        (("new/", "__MACOSX/new/"), None),
        (("new\\",), None),
    ],
)
def test_an_archive_holds_one_feed(town, places, message):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for file in (write_feed(town, PLAIN).folder / "feed").iterdir():
            for place in places:
                archive.writestr(place + file.name, file.read_bytes())
    town.write("feed.zip", content.getvalue())
    if message is None:
        assert stops(town.load("lines.gtfs=feed.zip")) == ["007 B C HUB"]
    else:
        with pytest.raises(InputError, match=message):
            town.load("lines.gtfs=feed.zip")


def test_a_folder_of_two_feeds_names_both(town):
    write_feed(write_feed(town, PLAIN, folder="feed/bus"), PLAIN, folder="feed/rail")
    with pytest.raises(InputError, match="more than one feed: bus/, rail/"):
        town.load()


def test_without_their_times_trips_are_one_line_whether_or_not_riders_must_ask(town):
    short = ["R C=7:00 HUB=7:05"] * 2
    study = write_feed(town, *short, *["R 007=7:00 B!ask HUB=7:12"] * 2, "R 007=7:00 B HUB=7:12").load()
    assert stops(study) == ["007 B HUB", "C HUB"]


def test_a_bay_beside_the_hub_is_the_hub_at_a_trips_end_unless_the_hub_comes_next(village):
    trips = ("R HUB=7:00 C 007 BAY=7:20", "S BAY=8:00 HUB C=8:10")
    write_feed(as_network(village), *trips, stops=STOPS + "BAY,Bay,-92.9755,45,,\n")
    study = village.load("service.pattern=to-hub", "network.hub=HUB")
    assert stops(study) == ["HUB C 007 HUB", "BAY HUB C"]
