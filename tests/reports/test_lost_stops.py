"""Which of today's stops lose their buses, in a village where that can be seen by eye."""

import pytest

from experiments.outcomes.lost_stops import lost_stops
from planner import SolveOptions, solve
from tests.scenarios.timetables import as_network, write_feed
from tests.scenarios.village import Village

TRIPS = (
    "Short 007=07:05:00 B=07:07:00",
    "Long 007=08:00:00 B=08:02:00 C=08:04:00 HUB=08:09:00",
    "Long 007=09:00:00 B=09:02:00 C=09:04:00 HUB=09:09:00",
)
VAN = 'zones.all.shifts=[{ start = "07:00", end = "09:00", vans = 1 }]', 'alternatives.cut.zones=["all"]'


@pytest.mark.parametrize(
    ("settings", "farm", "rail"),
    [
        (("service.max_walk_m=450",), "walk", "nothing"),  # the mill is 400 m from the farm
        (("service.max_walk_m=350",), "nothing", "nothing"),
        (("service.max_walk_m=350", *VAN), "booking", "booking"),
    ],
)
def test_the_stops_of_a_withdrawn_route_alone_lose_their_buses(tmp_path, settings, farm, rail):
    village = as_network(write_feed(Village(tmp_path), *TRIPS))
    study = village.load('alternatives.cut.fixed=["Short"]', *settings)
    lost = lost_stops(study, "cut", solve(study, SolveOptions(mode="cut", threads=1)))
    assert [(stop.name, stop.calls_today, stop.instead) for stop in lost] == [
        ("Farm", 2, farm),
        ("Rail", 2, rail),
    ]
