"""A journey with a change whose cheapest two rides are together over the ride limit.

The rider goes from A to E, and may walk the 200 m from A to B, or from D to E. The buses are slow there: L is
at A, B and C after 0, 600 and 720 s, and M at C, D and E after 720, 840 and 1440 s.
"""

from dataclasses import replace

import pytest

from planner.model.timetable import Timetable
from planner.pricing.whole_days import WholeDays
from tests.simulator.rehearsal import rehearse
from tests.towns import Ride, written_study

STATIONS = {"A": (0, 0), "B": (200, 0), "C": (1300, 0), "D": (2400, 0), "E": (2600, 0)}
ROADS = [("A", "B", 600, 200), ("B", "C", 120), ("C", "D", 120), ("D", "E", 600, 200)]
RULES = {
    "pattern": "network", "timetable": "free", "first_departure": "07:00", "headway_s": 720, "slack": 1,
    "stop_allowance_s": 0, "dwell_s": 0, "max_walk_m": 250, "walk_speed_mps": 1, "max_ride_factor": 1,
}  # fmt: skip
TRIPS = ("L@07:00", "M@07:12")


@pytest.mark.parametrize("mode", ["transit", "microtransit"])
@pytest.mark.parametrize(("limit_s", "stations"), [(1440, "AE"), (1439, "AD"), (839, "BD"), (239, "")])
def test_the_rider_walks_further_to_keep_within_it(mode, limit_s, stations):
    ride = Ride("r", "06:58", "A", "E", arrive_by=False)
    lines = {"L": "A B C", "M": "C D E"}
    study = written_study(STATIONS, ROADS, lines, [[ride]], max_ride_extra_s=limit_s - 200, **RULES)
    day = replace(study.test[0], direct_s=study.test[0].direct_s * 0 + 200)
    study, names = replace(study, test=(day,)), study.network.station_ids

    timetable = Timetable(study, mode)
    trips = [trip for trip in timetable.trips if trip.id in TRIPS]
    built = WholeDays(timetable.pattern, trips, timetable.pattern.all_offers(day, trips))
    built.improve(0)
    rides = [ride for run in built.runs() for ride in run.rides]
    assert (rides and names[rides[0].board.station] + names[rides[-1].alight.station]) == (stations or [])
    for policy in ("immediate", "hindsight"):
        (rider,) = rehearse(study, *TRIPS, mode=mode, policy=policy).riders
        assert (rider.board_station or "") + (rider.alight_station or "") == stations
