"""Where generated stations stand, and what they are called."""

import pytest

from scenarios import InputError, write_lines
from scenarios.writing import stations_text

HUB = "network.hub=[-92.975,45.0]"


def _places(study):
    return [study.network.station_lonlat[list(line.stops)].tolist() for line in study.lines]


def test_saved_lines_never_move_when_the_stations_change(village):
    study = village.drop("stations", 'file = "lines').load(HUB, "lines.count=1")
    write_lines(study, study.lines, village.folder / "mine.csv")
    (village.folder / "mine-stations.csv").write_text(stations_text(study), "utf-8")
    changed = HUB, "lines.file=mine.csv", "network.spacing_m=500"
    with pytest.raises(InputError, match=r'Set network\.stations = "mine-stations\.csv"'):
        village.load(*changed)
    assert _places(village.load(*changed, "network.stations=mine-stations.csv")) == _places(study)


def test_an_id_names_the_same_place_at_any_spacing(village):
    village.drop("stations", 'file = "lines')
    close, wide = (village.load(HUB, f"network.spacing_m={metres}").network for metres in (100, 500))
    assert len(wide.station_ids) < len(close.station_ids)
    for name, place in zip(wide.station_ids, wide.station_lonlat.tolist(), strict=True):
        assert close.station_lonlat[close.station_index[name]].tolist() == place


@pytest.fixture
def county(village):
    """A grid of 45 by 45 junctions about 300 m apart, with the hub in its south-west corner."""
    cells = [(x, y) for x in range(45) for y in range(45)]
    nodes = [f"{x}-{y},{-93 + 0.004 * x},{45 + 0.003 * y}" for x, y in cells]
    pairs = [(f"{x}-{y}", f"{x + 1}-{y}") for x, y in cells if x < 44]
    pairs += [(f"{x}-{y}", f"{x}-{y + 1}") for x, y in cells if y < 44]
    edges = [f"{a},{b},320,30\n{b},{a},320,30" for a, b in pairs]
    village.write("nodes.csv", "\n".join(["id,lon,lat", *nodes]))
    village.write("edges.csv", "\n".join(["from,to,length_m,time_s", *edges]))
    return village.drop("stations", 'file = "lines').edit("study.toml", '"HUB"', "[-93.0, 45.0]")


@pytest.mark.parametrize("pattern", ["to-hub", "point-to-point"])
def test_on_a_large_map_stations_gather_round_the_training_days_alone(county, pattern):
    def load(test_place):
        rows = (
            "2025-03-13 07:05,-92.98,45.015",
            "2025-03-13 07:15,-92.96,45.03",
            f"2025-03-14 07:05,{test_place}",
        )
        header = "depart_at,origin_lon,origin_lat,destination_lon,destination_lat"
        return county.trips(*rows, header=header).load(f"service.pattern={pattern}", "lines.count=1")

    study = load("-92.98,45.015")
    assert any("at least 250 m apart, within 1,000 m" in fact.text for fact in study.facts)
    assert (study.network.station_lonlat.max(axis=0) < (-92.94, 45.045)).all()
    assert load("-92.84,45.12").network.station_ids == study.network.station_ids


def test_riders_far_from_stations_are_told_of_the_area(village):
    study = village.trips("2025-03-13 07:05", place=",-93.0,45.004").load("service.max_walk_m=100")
    assert any("within a walk" in note and "network.area" in note for note in study.notes)
