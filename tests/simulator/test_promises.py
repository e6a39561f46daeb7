"""What riders are promised can be done on foot and in time, and is judged as it was first told."""

import pytest

from tests.simulator.rehearsal import at, rehearse
from tests.simulator.street import FIRST, street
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
