import csv
import json
import re

import numpy as np
import pytest

from scenarios import Day, InputError, describe
from scenarios.writing import write_left_out
from tests.scenarios.village import left_out, times
from tests.towns import small_study

ANYWHERE = "service.pattern=point-to-point"


def test_walks_and_direct_drives_by_hand(village):
    day = village.load("service.max_walk_m=460").train[0]
    assert (day.ids, day.time_s.tolist(), day.arrive_by.tolist()) == (
        ("1", "2"),
        [25500, 30030],
        [False, False],
    )
    assert (day.direct_s.tolist(), day.direct_m.tolist()) == ([180, 140], [2000, 1600])
    # The second rider is 55.6 m north of the road.
    assert (day.origin.walk_start.tolist(), day.origin.walk_station.tolist()) == ([0, 2, 5], [0, 1, 0, 1, 2])
    np.testing.assert_allclose(day.origin.walk_m, [0, 400, 455.6, 55.6, 455.6], atol=0.05)
    assert (day.destination.walk_station.tolist(), day.destination.walk_m.tolist()) == ([3, 3], [0, 0])


def test_the_nearest_station_is_never_the_hub(village):
    day = (
        village.trips("2025-03-13 07:00", place=",-92.976,45.0")
        .load("demand.walk_from=nearest-station")
        .train[0]
    )
    assert (day.origin.station.tolist(), day.origin.walk_station.tolist(), day.direct_s.tolist()) == (
        [2],
        [1, 2],
        [100],
    )


@pytest.mark.parametrize(
    "header",
    [
        "tpep_pickup_datetime,tpep_dropoff_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
        "Trip Start Timestamp,Trip End Timestamp,Pickup Centroid Longitude,Pickup Centroid Latitude,"
        "Dropoff Centroid Longitude,Dropoff Centroid Latitude",
        "started_on,completed_on,start_location_long,start_location_lat,end_location_long,end_location_lat",
        "Requested Pickup Time,Actual Dropoff Time,Origin Lng,Origin Lat,Destination Lng,Destination Lat",
    ],
)
def test_usual_exports_need_no_mapping(village, header):
    village.trips(
        "2025-03-13 07:00,2025-03-13 07:10,-93,45,-92.99,45,3",
        header=f"{header},Number of Passengers",
        place="",
    )
    study = village.load(ANYWHERE)
    day = study.train[0]
    assert (day.time_s[0], day.arrive_by[0], day.party[0], day.direct_s[0]) == (25200, False, 3, 80)
    assert any(f"{header.split(',')[0]} as depart_at" in fact.text for fact in describe(study).facts)
    mapped = village.load(
        ANYWHERE, f"demand.columns.arrive_by={header.split(',')[1]}", 'demand.columns.party=""'
    ).train[0]
    assert (mapped.time_s[0], mapped.arrive_by[0], mapped.party[0]) == (25800, True, 1)


def test_a_missing_column_names_its_setting_and_those_present(village):
    with pytest.raises(InputError, match=r"Wann, lon, lat.*demand\.columns\.depart_at"):
        village.trips("2025-03-13 07:00", header="Wann,lon,lat").load()


def test_wheelchairs_notice_and_both_kinds_of_time(village):
    rows = ["2025-03-13,07:00,,2,yes,2025-03-12 19:00", "2025-03-13,,08:00,,,07:30", "2025-03-13,09:00,,3,2,"]
    day = (
        village.trips(*rows, header="date,depart_at,arrive_by,party,wheelchairs,booked_at,lon,lat")
        .load()
        .train[0]
    )
    assert (day.party.tolist(), day.wheelchairs.tolist(), day.arrive_by.tolist()) == (
        [2, 1, 3],
        [1, 0, 2],
        [False, True, False],
    )
    np.testing.assert_array_equal(day.notice_s, [43200, 1800, np.nan])


def test_every_row_is_used_or_listed_with_its_reason(village, tmp_path):
    rows = [
        "a,-93,45,1",
        "b,0,0,1",
        "=c,,45,1",
        "d,-93.1,45,1",
        "a,-93,45,1",
        "a,-92.99,45,1",
        "e,-93,45,0",
        "f,-93,45,1.5",
    ]
    study = village.trips(*rows, header="id,lon,lat,party,time", place=",2025-03-13 07:00").load()
    assert study.train[0].ids == ("a", "a#2")
    assert write_left_out(study, tmp_path / "left.csv") == 7
    with (tmp_path / "left.csv").open() as file:
        assert [(row["row"], row["id"], row["reason"], row["action"]) for row in csv.DictReader(file)] == [
            ("3", "b", "blank, zero or unreadable coordinates", "left out"),
            ("4", "'=c", "blank, zero or unreadable coordinates", "left out"),
            ("5", "d", "outside the area", "left out"),
            ("6", "a", "duplicate id, same trip", "left out"),
            ("7", "a", "duplicate id, different trip", "renamed"),
            ("8", "e", "no passengers", "left out"),
            ("9", "f", "unreadable number of passengers", "left out"),
        ]
    assert sum(count.rows for count in describe(study).left_out) == 6


def test_a_request_counts_from_the_start_until_just_before_the_end(village):
    village.trips(*(f"2025-03-13 {clock}" for clock in ("05:59:59", "06:00", "09:59:59", "10:00")))
    assert times(village.load()) == {"2025-03-13": [21600, 35999]}


@pytest.mark.parametrize(
    ("overrides", "train", "test"),
    [
        ([], [10, 11, 12, 13, 14, 15], [16, 17]),
        (["demand.train_days=2"], [10, 11], [16, 17]),
        (["demand.test_days=5"], [10, 11, 12], [13, 14, 15, 16, 17]),
        (["demand.train_days=8"], [10, 11, 12, 13, 14, 15, 16, 17], []),
        (['demand.weekdays=["monday", "friday"]'], [10, 14], [17]),
    ],
)
def test_one_file_is_split_by_date(village, overrides, train, test):
    study = village.trips(*(f"2025-03-{day} 07:00" for day in range(17, 9, -1))).load(*overrides)
    assert [[int(day.name[-2:]) for day in days] for days in (study.train, study.test)] == [train, test]


def test_training_and_test_days_never_overlap(village):
    with pytest.raises(InputError, match="too few for 2 training and 1 test"):
        village.load("demand.train_days=2", "demand.test_days=1")
    with pytest.raises(InputError, match="training days too"):
        village.drop('file = "trips').load("demand.train=trips.csv", "demand.test=t*.csv")


def test_day_files_come_in_order_of_name_and_may_be_empty(village):
    village.drop('file = "trips').write("days/b.csv", "time,lon,lat\n07:00,-93,45").write(
        "days/a.csv", "time,lon,lat\n"
    )
    village.write("days/c.csv", "").write("days/~$b.csv", "locked")
    study = village.load("demand.train=days\\*.csv", "demand.weights={ b = 2 }")
    assert [(day.name, len(day), day.weight) for day in study.train] == [
        ("a", 0, 0.25),
        ("b", 1, 0.5),
        ("c", 0, 0.25),
    ]
    with pytest.raises(InputError, match="no training day has a request from 06:00 to 10:00"):
        village.load("demand.train=days", "demand.train_days=1")
    with pytest.raises(InputError, match="2 weights for 3 training days"):
        village.load("demand.train=days", "demand.weights=[1, 2]")


def test_a_file_of_many_days_is_not_taken_for_one(village):
    with pytest.raises(InputError, match=r"2 days.*demand\.file"):
        village.drop('file = "trips').load("demand.train=trips.csv")


def test_trips_that_go_elsewhere_are_pointed_out_and_can_be_left_out(village):
    village.trips(
        "-92.975,45", "-93,45", header="dest_lon,dest_lat,time,lon,lat", place=",2025-03-13 07:00,-92.99,45"
    )
    assert any("demand.hub_radius_m" in note for note in village.load().notes)
    assert left_out(village.load("demand.hub_radius_m=300")) == {"not a trip to or from a hub": (3,)}


def test_from_the_hub_the_place_given_is_the_destination(village):
    village.write("lines.csv", "line,station\nL,HUB\nL,007\n").trips(
        "2025-03-13 07:00", header="time,lon,lat"
    )
    day = village.load("service.pattern=from-hub").train[0]
    assert (day.origin.station[0], day.destination.station[0], day.direct_s[0]) == (3, 0, 190)


def test_with_transfers_the_hub_is_named_or_nearest(village):
    village.drop("hub").write("lines.csv", "line,station\nL,B\nL,C\nL,HUB\nM,B\nM,C\nM,007\n")
    village.trips(
        "HUB,,",
        "7,,",
        ",-92.999,45",
        "X,,",
        ",,",
        header="hub,dest_lon,dest_lat,time,lon,lat",
        place=",2025-03-13 07:00,-92.99,45",
    )
    study = village.load("service.pattern=transfers", 'network.hubs=["HUB", "007"]')
    assert (study.train[0].destination.station.tolist(), study.train[0].direct_s.tolist()) == (
        [3, 0, 0],
        [100, 80, 80],
    )
    assert left_out(study) == {"unknown hub": (5,), "blank, zero or unreadable coordinates": (6,)}


@pytest.mark.parametrize("kind", ["csv", "geojson"])
def test_synthetic_days_follow_their_zones_and_profile(village, kind):
    def square(lon, weight):
        ring = [[lon - 0.001, 44.999], [lon + 0.001, 44.999], [lon + 0.001, 45.001], [lon - 0.001, 45.001]]
        return {
            "type": "Feature",
            "properties": {"Population": weight},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    village.write("zones.csv", "lon,lat,radius_m,weight\n-93,45,100,3\n-92.99,45,100,1\n-92,45,100,9\n")
    village.write(
        "zones.geojson",
        json.dumps(
            {"type": "FeatureCollection", "features": [square(-93, 3), square(-92.99, 1), square(-92, 9)]}
        ),
    )
    recipe = f'demand.synthetic={{ zones = "zones.{kind}", requests_per_day = 1000, day_spread = 0, '
    recipe += "profile = { 7 = 4, 8 = 1, 12 = 5 } }"
    study = village.drop('file = "trips').load(recipe)
    pooled = Day.join(study.train, "all")
    assert len(pooled) == pytest.approx(2500, abs=150)
    assert np.bincount(pooled.origin.station) / len(pooled) == pytest.approx([0.75, 0, 0.25], abs=0.03)
    assert np.bincount(pooled.time_s // 3600)[7:] / len(pooled) == pytest.approx([0.8, 0.2], abs=0.03)
    assert list(left_out(study)) == ["outside the area"]
    fewer = village.load(recipe, "demand.train_days=2")
    assert times(fewer).items() <= times(study).items()
    assert len({tuple(day) for day in times(study).values()}) == 10


def test_cheap_waiting_is_warned_of(village):
    assert not any("waiting" in note for note in village.load().notes)
    assert any(
        re.match("For 1 training request .*waiting", note)
        for note in village.load("objective.detour=150").notes
    )


def test_taking_and_joining_keep_each_request_whole():
    first, second = small_study(3, "point-to-point").train
    both = Day.join([first, second], "both")
    taken = both.take([9, 1, 1, 9])
    assert len(set(both.ids)) == 16
    assert taken.ids == ("r2#2", "r2", "r2#3", "r2#2#2")
    for row, source in enumerate([second, first, first, second]):
        ours = taken.destination
        theirs = source.destination
        assert (taken.time_s[row], taken.direct_s[row]) == (source.time_s[1], source.direct_s[1])
        assert (
            ours.walk_m[slice(*ours.walk_start[row : row + 2])].tolist()
            == theirs.walk_m[slice(*theirs.walk_start[1:3])].tolist()
        )


def test_the_list_of_rows_left_out_never_outlives_its_faults(village, tmp_path):
    listed = tmp_path / "left.csv"
    assert (write_left_out(village.load(), listed), listed.exists()) == (0, False)
    assert write_left_out(village.trips("2025-03-13 07:00", "soon").load(), listed) == 1
    assert write_left_out(village.trips("2025-03-13 07:00").load(), listed) == 0
    assert listed.read_text() == "file,row,kind,id,reason,action\n"


def test_days_from_the_cache_are_those_that_were_read(village, monkeypatch):
    village.trips(
        *("é,2025-03-13 07:05", "é,2025-03-13 07:10", "b,2025-03-13 7:99", "é,2025-03-14 08:00"),
        header="id,depart_at,origin_lon,origin_lat",
    )
    read = village.load()
    assert [day.ids for day in (*read.train, *read.test)] == [("é", "é#2"), ("é",)]
    assert left_out(read) == {"blank or unreadable time": (4,), "duplicate id, different trip": (3,)}
    monkeypatch.setattr("scenarios.demand.days._latest", {})
    with monkeypatch.context() as patch:
        patch.delattr("scenarios.demand.days.place_requests")
        again = village.load()
    assert (again.data_key, again.notes, again.facts) == (read.data_key, read.notes, read.facts)
    assert again.left_out == read.left_out
    assert village.load("demand.start=07:08").train[0].time_s.tolist() == [25800]
