"""`[vehicles]`, `[zones]` and `[alternatives]` in the village: A, B and C 400 m apart, and then the hub."""

import json

import pytest

from scenarios import InputError, Service, Shift, write_lines
from tests.scenarios.timetables import as_network, write_feed
from tests.scenarios.village import stop_ids

WEST = [[-93.001, 44.999], [-92.993, 44.999], [-92.993, 45.001], [-93.001, 45.001], [-93.001, 44.999]]
SECTIONS = """[today]
gtfs = "feed"
date = 2025-03-12
[costs]
vehicle_hour = 50
[vehicles.van]
seats = 6
cost_km = 0.2
[zones.west]
area = "west.geojson"
vehicle = "van"
shifts = [{ start = "06:00", end = "08:00", vans = 2 }, { start = "07:30", end = "10:00" }]
connects = ["farm"]
[alternatives.feeder]
label = "Vans to the farm"
deviating = ["S"]
zones = ["west"]
service = { max_deviation_m = 100 }
"""


@pytest.fixture
def town(village):
    write_feed(village, "R 007=07:05:00 B=07:08:00", "S C=07:20:00 HUB=07:30:00", "S C=08:20:00 HUB=08:30:00")
    village.write("west.geojson", json.dumps({"type": "Polygon", "coordinates": [WEST]}))
    return as_network(village, SECTIONS)


def test_an_alternative_is_made_of_its_routes_and_zones(town):
    study = town.load()
    service = study.service("feeder")
    ((line,), (zone,)) = service.lines, service.zones
    assert service.label == "Vans to the farm"
    assert (stop_ids(study, line.line), line.deviates) == (["C", "HUB"], True)
    assert [(trip.departure_s, trip.vehicle) for trip in line.trips] == [(26400, None), (30000, None)]
    assert (zone.shifts, zone.vans) == ((Shift(21600, 28800, 2), Shift(27000, 36000, 1)), 3)
    assert zone.holds(study.network.station_xy).tolist() == [True, True, False, False]
    assert service.connecting_stations(zone, study.network) == (study.network.station_index["C"],)
    assert study.under(service).settings.service.max_deviation_m == 100
    assert study.settings.service.max_deviation_m == 800


def test_a_type_of_vehicle_falls_back_on_the_studys_own(town):
    van = town.load("service.wheelchair_places=1").zones[0].vehicle
    assert (van.seats, van.wheelchair_places, van.cost_hour, van.cost_km) == (6, 1, 50, 0.2)


def test_without_connects_riders_change_at_the_checkpoints_inside(town):
    study = town.drop("connects").load('alternatives.feeder.fixed=["R"]')
    service = study.service("feeder")
    stations = service.connecting_stations(service.zones[0], study.network)
    assert [study.network.station_ids[station] for station in stations] == ["007", "B"]


def test_the_bay_that_buses_leave_from_connects_too(town):
    town.edit("stations.csv", "C,Farm,-92.99,45.0\n", "C,Farm,-92.99,45.0\nIN,Arrivals,-92.991,45.0\n")
    study = town.load('zones.west.connects=["Arrivals"]')
    service = study.service("feeder")
    assert service.connecting_stations(service.zones[0], study.network) == (study.network.station_index["C"],)


def test_keeping_every_route_gives_the_ready_made_services(town):
    study = town.load('alternatives.same.fixed=["R", "S"]', 'alternatives.free.deviating=["R", "S"]')
    assert study.service("same").lines == study.service("today").lines
    assert study.service("free").lines == study.service("microtransit").lines


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('alternatives.feeder.fixed=["Q"]', r"alternatives.feeder.fixed: .*'Q'"),
        ('alternatives.feeder.fixed=["S"]', "S is both fixed and deviating"),
        ('alternatives.feeder.zones=["wst"]', "no zone 'wst'. Change it to west"),
        ('alternatives.feeder.lable="x"', "alternatives.feeder.lable is not a setting. Change it to label"),
        ("alternatives.feeder.service={ max_wait_s = 60 }", r"set max_wait_s in \[service\]"),
        (
            "alternatives.feeder.service={ capasity = 6 }",
            "service.capasity is not a setting. Change it to capacity",
        ),
        ("alternatives.feeder.service={ capacity = 0 }", "alternatives.feeder.service.capacity cannot be 0"),
        ('alternatives.Today.fixed=["R"]', "name of a ready-made mode"),
        ('alternatives.rideshare-3.fixed=["R"]', "name of a ready-made mode"),
        ('alternatives.FEEDER.fixed=["R"]', "differs only in case"),
        ('alternatives.a/b.fixed=["R"]', "cannot be the name of a folder"),
        ('alternatives.runs.fixed=["R"]', "cannot be the name of a folder"),
        ('alternatives.none.label="Nothing"', "it runs nothing"),
        ("zones.west.vehicle=vann", "no type of vehicle 'vann'. Change it to van"),
        ('zones.west.connects=["Mill"]', "no line of alternatives.feeder calls at Mill"),
        ('zones.west.connects=["Farn"]', "no stop 'Farn'. Change it to Farm"),
        ('zones.west.shifts=[{ start = "14:00", end = "15:00" }]', "outside the study's hours"),
        ('zones.west.shifts=[{ start = "06:00", end = "18:00" }]', "outside the study's hours"),
        ('zones.west.shifts=[{ start = "09:00", end = "08:00" }]', "Set end later than start"),
        ('zones.west.shifts=[{ start = "07:00", end = "08:00", van = 1 }]', "Change it to vans"),
    ],
)
def test_a_fault_is_named(town, change, message):
    with pytest.raises(InputError, match=f"(?i){message}"):
        town.load(change)


def test_an_area_off_the_map_is_refused(town):
    town.write(
        "west.geojson", json.dumps({"type": "Polygon", "coordinates": [[[x + 1, y] for x, y in WEST]]})
    )
    with pytest.raises(InputError, match=r"zones.west.area: west.geojson lies off the map"):
        town.load()


def test_further_lines_have_their_own_kind_and_type(town):
    rows = "line,stop,vehicle,deviates,departures\nN,Café,van,,07:10 7:40\nN,farm,,,\nM,B,,no,\nM,HUB,,,\n"
    study = town.write("new.csv", rows).load("alternatives.feeder.lines=new.csv")
    found = {
        own.line.id: (own.deviates, own.vehicle.name, own.vehicle.seats, own.trips and len(own.trips))
        for own in study.service("feeder").lines[1:]
    }
    fixed_bus = (False, "default", 12, None)
    assert found == {"N": (True, "van", 6, 2), "M": fixed_bus, "M-back": fixed_bus}
    as_fixed = town.load("alternatives.feeder.lines=new.csv", "alternatives.feeder.lines_deviate=false")
    assert [own.deviates for own in as_fixed.service("feeder").lines] == [True, False, False, False]


def test_a_service_given_from_python_needs_a_name_fit_for_a_folder(town):
    with pytest.raises(InputError, match="cannot be the name of a folder"):
        town.load().with_service(Service("../up", "Up"))


def test_a_table_of_no_lines_leaves_the_zones_alone(town):
    write_lines(town.load(), (), town.folder / "none.csv")
    mixed = town.load("lines.file=none.csv").service("mixed")
    assert (mixed.lines, [zone.name for zone in mixed.zones]) == ((), ["west"])
