"""Ride-sharing days worked by hand, on a road A - B - C - H with 100, 100 and 400 s between them."""

from dataclasses import replace

import pytest

from baselines import RideShare
from scenarios.errors import InputError
from scenarios.settings.base import clock_seconds as at
from simulator.vans import places
from simulator.world.realised import realise
from tests.simulator.rehearsal import Script
from tests.towns import Ride, with_settings, written_study

STATIONS = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "H": (6000, 0)}
ROAD = [("A", "B", 100), ("B", "C", 100), ("C", "H", 400)]


def road(rides, *overrides, train=None, vehicles=1, **service):
    rules = {"dwell_s": 10, "tolerance_s": 300, "max_wait_s": 300} | service
    hubs = () if service.get("pattern") == "point-to-point" else ("H",)
    overrides = (f"rideshare.vehicles={vehicles}", *overrides)
    lines = {"L": "A B C H"}
    days = ([rides] if train is None else train, [rides])
    return written_study(STATIONS, ROAD, lines, *days, hubs=hubs, overrides=overrides, **rules)


def leaving(name, time, origin, destination=None, notice_s=3600, **more):
    return Ride(name, time, origin, destination, arrive_by=False, notice_s=notice_s, **more)


def run(study, seats, policy="immediate"):
    return RideShare(study, seats).run(study.test[0], policy)


def run_staged(study, seats, breakdown=None, **first_booking):
    """A day on which the first request behaves as given, and the first car may break down."""
    day = realise(study, study.test[0])
    bookings = (replace(day.bookings[0], **first_booking), *day.bookings[1:])
    breakdowns = ((0, breakdown),) if breakdown else ()
    roads = Script(day.traffic.settings, day.traffic.streams, tuple(STATIONS), breakdowns=breakdowns)
    return RideShare(study, seats).replay(replace(day, bookings=bookings, traffic=roads))


def outcomes(records):
    return [rider.reason or rider.status for rider in records.riders]


def test_one_ride_from_the_hub_and_back():
    records = run(road([leaving("r", "07:30", "A")]), 1)
    (rider,) = records.riders
    assert (rider.promised_from_s, rider.promised_to_s) == (at("07:30"), at("07:35"))
    assert (rider.board_s, rider.alight_s, rider.wait_s, rider.walk_s) == (at("07:30"), at("07:40:10"), 0, 0)
    assert [(call.station, call.drive_m, call.in_service, call.load) for call in records.calls] == [
        ("H", 0, False, 0),
        ("A", 6000, False, 1),
        ("H", 6000, True, 0),
    ]
    assert records.calls[1].arrive_s == at("07:30") - 10 - 180  # the dwell, and the early start


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_two_seats_share_a_ride_that_one_seat_cannot(policy):
    study = road([leaving("r", "07:30", "A"), leaving("s", "07:31", "C")])
    assert sorted(outcomes(run(study, 1, policy))) == ["no-vehicle-in-time", "served"]
    first, second = run(study, 2, policy).riders
    assert (second.board_s, second.wait_s) == (at("07:33:30"), 150)
    assert first.alight_s == second.alight_s == at("07:40:20")


def test_a_car_passing_by_is_cheaper_than_a_second_one():
    records = run(road([leaving("r", "07:30", "A"), leaving("s", "07:31", "C")], vehicles=2), 2)
    assert [rider.vehicle for rider in records.riders] == ["car-1", "car-1"]


def test_arrivals_are_within_the_tolerance_and_a_later_booking_may_board_first():
    rides = [Ride("r", "07:50", "C", notice_s=7200), Ride("s", "07:50", "A", notice_s=3600)]
    first, second = run(road(rides), 2).riders
    assert (second.board_s, first.board_s) == (at("07:34:40"), at("07:38:10"))
    assert first.alight_s == second.alight_s == at("07:45")
    assert first.wait_s == second.wait_s == 0


def test_a_promise_is_kept_before_another_rider_is_taken():
    rides = [leaving("r", "07:30", "C", notice_s=7200), leaving("s", "07:28:30", "A")]
    assert run(road(rides, "simulation.pickup_window_s=120"), 2).riders[0].board_s == at("07:32")
    assert outcomes(run(road(rides, "simulation.pickup_window_s=119", "rideshare.max_detour=1"), 2)) == [
        "served",
        "no-vehicle-in-time",
    ]


def test_hindsight_gives_up_one_booking_for_two():
    rides = [
        leaving("r", "07:20", "A", notice_s=7200),
        leaving("s", "07:10", "C"),
        leaving("t", "07:25", "C"),
    ]
    study = road(rides)
    assert outcomes(run(study, 1)).count("served") == 1
    assert outcomes(run(study, 1, "hindsight")) == ["no-vehicle-in-time", "served", "served"]


def test_seats_and_wheelchair_places_are_limits():
    rides = [
        leaving("family", "07:30", "A", party=5),
        leaving("couple", "07:30", "A", party=2, wheelchairs=2),
        leaving("first", "07:30", "A", wheelchairs=1, notice_s=7200),
        leaving("second", "07:30", "A", wheelchairs=1),
    ]
    records = run(
        road(rides, "simulation.wheelchair_s=90", "simulation.boarding_s=5", wheelchair_places=1), 4
    )
    assert outcomes(records) == ["party-too-large", "no-wheelchair-place", "served", "no-vehicle-in-time"]
    assert records.riders[2].on_board_s == 95 + 610


def test_from_the_hub_riders_leave_together_within_the_tolerance():
    rides = [leaving("r", "07:30", None, "A"), leaving("s", "07:35", None, "C")]
    records = run(road(rides, pattern="from-hub"), 2)
    first, second = records.riders
    assert at("07:30") <= first.board_s <= second.board_s == at("07:35")
    assert (second.alight_s, first.alight_s) == (at("07:41:50"), at("07:45:20"))
    assert (records.calls[-1].station, records.calls[-1].arrive_s) == ("H", at("07:55:20"))


def test_a_car_back_at_the_hub_is_used_again():
    rides = [leaving("r", "07:10", None, "A"), leaving("s", "07:40", None, "A")]
    records = run(road(rides, pattern="from-hub", vehicles=2), 1)
    assert [(rider.vehicle, rider.board_s) for rider in records.riders] == [
        ("car-1", at("07:10")),
        ("car-1", at("07:40")),
    ]


def test_a_seat_is_used_again_along_the_way():
    rides = [leaving("r", "07:30", "A", "B"), leaving("s", "07:30", "B", "C")]
    records = run(road(rides, pattern="point-to-point"), 1)
    assert [(rider.board_s, rider.alight_s) for rider in records.riders] == [
        (at("07:30"), at("07:31:50")),
        (at("07:31:50"), at("07:33:40")),
    ]
    assert records.calls[-1].station == "A"  # the depot


def test_traffic_is_not_known_ahead():
    (rider,) = run(road([leaving("r", "07:30", "A")], "simulation.traffic_factor=2"), 1).riders
    assert (rider.promised_to_s, rider.board_s, rider.on_board_s) == (at("07:35"), at("07:37"), 1210)


def test_slack_plans_for_slower_drives():
    study = road([leaving("r", "07:30", "A")], "simulation.traffic_factor=2", "rideshare.slack=2")
    assert run(study, 1).riders[0].board_s == at("07:30")


def test_a_cancellation_frees_the_car():
    study = road([leaving("r", "07:30", "A", notice_s=7200), leaving("s", "07:30", "A")])
    assert outcomes(run_staged(study, 1, cancel_s=at("06:29"))) == ["cancelled", "served"]
    assert outcomes(run_staged(study, 1, cancel_s=at("06:31"))) == ["cancelled", "no-vehicle-in-time"]


def test_the_driver_waits_for_a_no_show():
    study = road([leaving("r", "07:30", "A"), leaving("s", "07:31", "C")], "simulation.no_show_wait_s=70")
    records = run_staged(study, 2, no_show=True)
    assert outcomes(records) == ["no_show", "served"]
    assert records.riders[1].board_s == at("07:30") + 70 + 210


def test_someone_who_walks_up_waits_for_a_car_to_come():
    study = road([Ride("r", "07:40", "C")], "simulation.walk_up_share=1", train=[[]], max_wait_s=410)
    (rider,) = run(study, 1).riders
    assert (rider.booked_s, rider.wait_s) == (at("07:40") - 400, 410)


def test_another_car_fetches_riders_after_a_breakdown():
    records = run_staged(road([leaving("r", "07:30", "A")], vehicles=2), 1, breakdown="07:31:40")
    (rider,) = records.riders
    assert (rider.transfer_station, rider.onward_vehicle, rider.redispatched) == ("B", "car-2", True)
    assert (rider.transfer_s, rider.alight_s) == (510, at("07:31:40") + 510 + 510)


def test_a_breakdown_on_the_way_to_a_pickup_leaves_the_promise_as_it_was():
    # The car fails 50 s short of A. It gets there, and only then is another sent, which needs 610 s.
    (rider,) = run_staged(road([leaving("r", "07:30", "A")], vehicles=2), 1, breakdown="07:26").riders
    assert (rider.vehicle, rider.promised_to_s, rider.board_s) == ("car-2", at("07:35"), at("07:37"))


def test_with_no_other_car_riders_are_stranded_until_the_repair():
    rides = [leaving("r", "07:10", "A"), leaving("s", "07:55", "A")]
    records = run_staged(road(rides, "simulation.repair_s=2000"), 1, breakdown="07:11:40")
    assert [rider.status for rider in records.riders] == ["stranded", "served"]


@pytest.mark.parametrize(
    ("time", "stands", "walk_s"), [("07:33:15", "07:33:20", 0), ("07:31:40", "07:31:40", 800)]
)
def test_a_breakdown_within_a_walk_of_the_destination_ends_the_ride(time, stands, walk_s):
    rules = {"pattern": "point-to-point", "max_walk_m": 1000, "walk_speed_mps": 1.25}
    (rider,) = run_staged(road([leaving("r", "07:30", "A", "C")], **rules), 1, breakdown=time).riders
    assert (rider.status, rider.walk_s, rider.arrival_s) == ("served", walk_s, at(stands) + walk_s)


def test_idle_cars_wait_where_the_training_days_had_late_bookings():
    sudden = [leaving("r", "07:30", "A", notice_s=0)]
    study = road(sudden, vehicles=5)
    records = run(study, 1)
    assert (outcomes(records), records.riders[0].wait_s) == (["served"], 0)
    assert len({call.vehicle for call in records.calls if call.drive_m}) < 5
    assert outcomes(run(with_settings(study, "rideshare.reposition=false"), 1)) == ["no-vehicle-in-time"]
    # Nothing is learned from the day itself.
    assert outcomes(run(road(sudden, train=[[leaving("r", "07:30", "A")]]), 1)) == ["no-vehicle-in-time"]


@pytest.mark.parametrize(("match", "sizes"), [("seats", [30, 15, 8]), ("vehicles", [3, 3, 3])])
def test_fleets_are_matched(match, sizes):
    rules = {"hubs": ("H",), "overrides": [f"rideshare.match={match}"], "fleet": 3, "capacity": 10}
    study = written_study(STATIONS, ROAD, {"L": "A H"}, [[]], **rules)
    assert [run(study, seats).vehicles for seats in (1, 2, 4)] == sizes


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_an_empty_day_moves_no_car(policy):
    records = run(road([]), 4, policy)
    assert (records.riders, sum(call.drive_m for call in records.calls)) == ((), 0)


def test_beyond_the_limit_on_places_neighbours_share_one(monkeypatch):
    monkeypatch.setattr(places, "MOST_PLACES", 3)
    (rider,) = run(road([leaving("r", "07:30", "B")]), 1).riders
    assert (rider.status, rider.board_station) == ("served", "A")


def test_a_mistyped_policy_is_refused():
    with pytest.raises(InputError, match="no policy hindsigt"):
        run(road([]), 4, "hindsigt")
