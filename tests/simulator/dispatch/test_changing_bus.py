"""Changes of bus in a network, worked by hand.

A --- B --- C - c --- E     L leaves A at 07:00, and is due at C at 07:05. It can be there at 07:03:40.
                            The walk to c takes 100 s, and M leaves there at 07:07.
"""

import pytest

from tests.planner.plans.test_network_faults import LINES, ROADS, RULES, STATIONS
from tests.simulator.rehearsal import at, rehearse
from tests.towns import Ride, written_study

TRIPS = ("L@07:00", "M@07:07")


def town(origin="A", destination="E", **service):
    rides = [Ride("r", "07:00", origin, destination, arrive_by=False)]
    return written_study(STATIONS, ROADS, LINES, [rides], **RULES | {"max_ride_extra_s": 1200} | service)


@pytest.mark.parametrize("mode", ["microtransit", "transit"])
@pytest.mark.parametrize(
    ("service", "served"),
    [
        ({}, True),
        ({"max_transfer_s": 19}, False),
        ({"transfer_walk_m": 99}, False),
        ({"walk_speed_mps": 0.8}, False),
    ],
)
def test_a_change_needs_time_for_the_walk_and_no_more_than_the_longest_wait(mode, service, served):
    (rider,) = rehearse(town(**service), *TRIPS, mode=mode).riders
    if served:
        assert (rider.transfer_station, rider.onward_board_s, rider.walk_s) == ("c", at("07:07"), 100)
        assert rider.wait_s == rider.transfer_s - 100
    else:
        assert rider.reason == "no-trip-at-that-time"


@pytest.mark.parametrize(
    ("delay_s", "connection", "leaves"),
    [(100, "made", "07:07"), (101, "held", "07:07:01"), (280, "held", "07:10"), (281, "missed", None)],
)
def test_a_bus_is_held_for_three_minutes_for_a_rider_who_is_still_walking(delay_s, connection, leaves):
    (rider,) = rehearse(town(), *TRIPS, delays_s=[("B", "C", delay_s)]).riders
    assert (rider.connection, rider.onward_board_s) == (connection, leaves and at(leaves))
    assert rider.reason == (None if leaves else "missed-connection")


def test_a_rider_who_misses_the_connection_takes_the_next_bus():
    (rider,) = rehearse(town(max_walk_m=100), *TRIPS, "M@07:17", delays_s=[("B", "C", 400)]).riders
    assert (rider.status, rider.connection, rider.onward_trip) == ("served", "missed", "M@07:17")


@pytest.mark.parametrize(("delay_s", "reason"), [(280, None), (281, "running-late")])
def test_nobody_is_booked_onto_a_connection_that_the_walk_would_miss(delay_s, reason):
    # The rider books as the late bus reaches B.
    booking = {"booked_s": at("07:01:45") + delay_s}
    (rider,) = rehearse(town("B"), *TRIPS, delays_s=[("A", "B", delay_s)], r=booking).riders
    assert rider.reason == reason


def test_a_rider_who_stays_aboard_makes_the_connection_however_late_the_bus_is():
    study = town(fleet=1)
    (rider,) = rehearse(study, *TRIPS, delays_s=[("B", "C", 600)]).riders
    assert (rider.connection, rider.onward_vehicle, rider.walk_s) == ("made", rider.vehicle, 0)
