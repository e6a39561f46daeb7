import numpy as np
import pytest

from scenarios import InputError, load_study, write_example
from scenarios.examples import EXAMPLES
from scenarios.examples.town import build_town, river_north_m
from scenarios.lines.running_times import stop_offsets_s
from scenarios.roads.geometry import nearest
from scenarios.shape import SHAPES


@pytest.mark.parametrize("name", SHAPES)
def test_each_pattern_has_an_example_that_reads_without_a_warning(tmp_path, name):
    study = load_study(write_example(tmp_path, name))
    assert (study.settings.service.pattern, study.notes, study.left_out) == (name, (), ())
    assert "synthetic" in study.settings.name
    assert not study.settings.simulation.runs_as_planned
    assert not study.network.from_openstreetmap
    assert len({len(day) for day in study.train}) > 1
    assert study.settings.service.max_ride_factor is not None
    assert study.settings.service.door_dwell_s == 60
    if name != "network":
        assert len({(line.stops, line.checkpoint, line.express) for line in study.lines}) == len(study.lines)
        assert all(line.times_s is None for line in study.lines)  # or slack would have no effect
        line = study.lines[0]
        assert stop_offsets_s(study, line, transit=True)[-1] < 0.85 * stop_offsets_s(study, line)[-1]
    else:
        assert (len(study.today.trips), study.today.vehicles, study.keeps_todays_trips) == (96, 3, True)
        assert set.intersection(*({line.stops[0], line.stops[-1]} for line in study.lines))


def test_the_mixed_example_has_todays_riders_who_choose_and_alternatives_with_a_van(tmp_path):
    study = load_study(write_example(tmp_path, "mixed"), ["demand.train_days=1", "demand.test_days=1"])
    assert (study.notes, study.left_out) == ((), ())
    assert study.counts[0].boardings == pytest.approx(200, rel=0.02)
    assert np.isfinite(study.test[0].tolerance_s).all()
    assert sum(district.groups["no_car"] for district in study.districts) == 2700
    for service in study.alternatives:
        (zone,) = service.zones
        assert len(service.connecting_stations(zone, study.network)) == 2
        assert 0.1 < zone.holds(study.test[0].origin.xy).mean() < 0.4
    assert [service.deviates for service in study.alternatives] == [False, True]


def test_most_riders_of_the_point_to_point_example_have_a_line_going_their_way(tmp_path):
    study = load_study(write_example(tmp_path, "point-to-point"))
    day = study.test[0]
    reach_m = study.settings.service.max_deviation_m
    covered = np.zeros(len(day), dtype=bool)
    for line in study.lines:
        stops_xy = study.network.station_xy[list(line.stops)]
        (first, from_m), (last, to_m) = (nearest(end.xy, stops_xy) for end in (day.origin, day.destination))
        covered |= (first <= last) & (np.maximum(from_m, to_m) <= reach_m)
    assert covered.mean() > 0.9


def test_an_example_never_replaces_what_the_user_changed(tmp_path):
    path = write_example(tmp_path)
    assert write_example(str(tmp_path)) == path
    path.write_text("# mine")
    with pytest.raises(InputError, match=r"already holds study\.toml\."):
        write_example(tmp_path)
    assert path.read_text() == "# mine"


def test_an_unknown_example_lists_the_others(tmp_path):
    with pytest.raises(InputError, match=", ".join(EXAMPLES)):
        write_example(tmp_path, "zzz")


def test_the_town_has_three_bridges_and_some_one_way_streets():
    town = build_town()
    north = town.xy[:, 1] > river_north_m(town.xy[:, 0])
    assert np.sum(north[town.tail] & ~north[town.head]) == 3
    streets = set(zip(town.tail.tolist(), town.head.tolist(), strict=True))
    assert sum((head, tail) not in streets for tail, head in streets) > 20
