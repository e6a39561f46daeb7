"""Who is within reach, who loses a ride, and how today's riders fare."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from scenarios.districts import District
from scenarios.service import Service, Shift, Zone, vehicle_type
from simulator.measures import against_today, district_rows, measure_day, measure_equity, measure_plan
from tests.simulator.measures.test_measures import RIDERS, ROADS, STATIONS, records
from tests.simulator.rehearsal import plan_of
from tests.towns import Ride, with_settings, written_study


def district(name, box, population, poor, *homes):
    return District(
        name,
        shapely.box(*box),
        population,
        {"poor": poor},
        np.array([STATIONS[home] for home in homes], float),
    )


@pytest.fixture(scope="module")
def study():
    rides = [Ride(f"r{number}", "07:30", origin) for number, origin in enumerate("AABCCCB")]
    people = ["measures.districts=districts.geojson", "measures.population=all", 'measures.groups=["poor"]']
    town = written_study(STATIONS, ROADS, {"L": "A (B) C >H"}, [rides], hubs=["H"], overrides=people)
    west = district("West", (-10, -10, 500, 400), 1000, 600, "A", "near A")
    middle = district("Middle", (600, -600, 1500, 2100), 3000, 200, "B", "off", "slow", "far")
    return replace(town, districts=(west, middle))


def test_requests_outside_every_district_are_elsewhere(study):
    rows = {name: own.tolist() for name, own in district_rows(study, study.test[0]).items()}
    assert rows == {"West": [0, 1], "Middle": [2, 6], "elsewhere": [3, 4, 5]}
    assert measure_day(study, records(study))["district_requests:elsewhere"] == 3
    covered = replace(study, districts=(District("All", shapely.box(-10, -10, 9000, 9000)),))
    assert list(district_rows(covered, study.test[0])) == ["All"]


def test_homes_are_within_reach_of_a_call_or_in_a_zone_with_vans(study):
    def middle(mode):
        return measure_plan(study, plan_of(study, "L@07:00", mode=mode))["district_reach:Middle"]

    assert (middle("transit"), middle("microtransit")) == (0.25, 0.5)
    for vans, share in ((1, 0.25), (0, 0)):
        north = Zone(
            "north", vehicle_type(study.settings), (Shift(0, 60, vans),), shapely.box(0, 1000, 2000, 3000)
        )
        zoned = study.with_service(Service("vans", "Vans", zones=(north,)))
        assert measure_day(zoned, records(zoned, "vans", calls=()))["district_reach:Middle"] == share


def test_a_group_is_flagged_if_it_bears_more_than_its_share_of_the_loss(study):
    today = {"district_reach:West": 1, "district_reach:Middle": 0.5}
    cut = {"district_reach:West": 0.5, "district_reach:Middle": 0.5}
    cut |= {"district_lost:West": 15, "district_lost:Middle": 15, "district_lost:elsewhere": 4}
    everyone, poor = measure_equity(study, cut, today)
    assert list(vars(everyone).values()) == ["everyone", 4000, 1, 2500, 2000, 34, 1, False]
    assert list(vars(poor).values()) == pytest.approx(["poor", 800, 0.2, 700, 400, 10, 1 / 3, True])
    assert not measure_equity(with_settings(study, "measures.equity_threshold=0.14"), cut, today)[1].flagged
    alone = measure_equity(study, today, {})[1]
    assert (alone.within_reach_before, alone.share_of_loss, alone.flagged) == (None, None, False)


def test_those_served_are_todays_riders_or_new_ones():
    served, today = np.array([[1, 1, 1, 0, 0, 0, 0], [1, 0, 0, 1, 1, 1, 0]], dtype=bool)
    expected = {"todays_riders": 4, "todays_riders_served": 1, "todays_riders_kept": 0.25, "new_riders": 2}
    assert against_today(served, today) == expected


def test_a_journey_is_slower_than_walking_from_door_to_door(study):
    # 6,000 m to the hub take 750 s at 8 m/s, against journeys of 760 s and 880 s.
    def share(speed_mps):
        quick = with_settings(study, f"service.walk_speed_mps={speed_mps}")
        return measure_day(quick, records(quick, riders=RIDERS[:2]))["slower_than_walking"]

    assert [share(speed_mps) for speed_mps in (6.5, 7.5, 8)] == [0, 0.5, 1]
