"""What riders are promised can be done on foot and in time, and is judged as it was first told."""

import pytest

from tests.simulator.rehearsal import at, rehearse
from tests.simulator.street import FIRST, TRANSFERS, street
from tests.towns import Ride

ON_FOOT = {"overrides": ["demand.walk_from=origin"], "max_walk_m": 200, "walk_speed_mps": 1}


@pytest.mark.parametrize("policy", ["immediate", "batch", "lookahead"])
@pytest.mark.parametrize(("booked", "served"), [("06:57:50", True), ("06:59:00", False)])
def test_a_late_booker_needs_time_to_walk_to_the_stop(policy, booked, served):
    """The walk to A takes two minutes, and the trip leaves at 07:00 with 50 s to spare."""
    study = street([Ride("r", "07:12", (-119.5, 0))], **ON_FOOT)
    (rider,) = rehearse(study, FIRST, policy=policy, r={"booked_s": at(booked)}).riders
    if served:
        assert (rider.board_station, rider.board_s, rider.walk_s) == ("A", at("07:00"), 120)
        assert rider.promised_from_s >= at(booked) + 120
        assert rider.wait_s <= 10
    else:
        assert (rider.status, rider.board_s) == ("refused", None)


def test_a_late_booker_waits_only_from_reaching_the_stop():
    """Wanting to leave at 06:55, the rider books at 06:57, and reaches A a minute before the trip."""
    study = street([Ride("r", "06:55", (-119.5, 0), arrive_by=False)], **ON_FOOT)
    (rider,) = rehearse(study, FIRST, r={"booked_s": at("06:57")}).riders
    assert (rider.board_s, rider.wait_s) == (at("07:00"), 60)


def test_the_last_walk_counts_towards_the_arrival():
    ride = Ride("r", "07:00", "A", (2119.5, 0), arrive_by=False)
    study = street([ride], line="A B C", hubs=(), pattern="point-to-point", **ON_FOOT)
    (rider,) = rehearse(study, FIRST).riders
    assert (rider.alight_station, rider.walk_s, rider.arrival_s) == ("C", 120, rider.alight_s + 120)
    assert rider.time_lost_s == rider.arrival_s - at("07:00") - 200


def test_time_is_lost_on_the_first_walk_and_by_arriving_early():
    """The rider sets out at 06:58 for an appointment at 07:14, and could have driven there in 500 s."""
    (rider,) = rehearse(street([Ride("r", "07:14", (-119.5, 0))], **ON_FOOT), FIRST).riders
    assert rider.arrival_s < at("07:14")
    assert rider.time_lost_s == 16 * 60 - 500


def test_waiting_includes_the_wait_for_a_connection():
    study = street([Ride("r", "07:00", "A", "K", arrive_by=False)], **TRANSFERS)
    (rider,) = rehearse(study, FIRST, "M@07:00").riders
    assert rider.board_s == at("07:00")
    assert rider.wait_s == rider.transfer_s > 0


@pytest.mark.parametrize("ends", [("X", "C"), ("A", "P")])
def test_no_vehicle_deviates_for_a_walk_up(ends):
    study = street(
        [Ride("r", "07:00", *ends, arrive_by=False)], line="A B C", hubs=(), pattern="point-to-point"
    )
    assert rehearse(study, FIRST).riders[0].status == "served"
    (rider,) = rehearse(study, FIRST, r={"walk_up": True}).riders
    assert (rider.status, rider.reason) == ("refused", "needs-booking")
