"""Where generated stations stand, and what they are called."""

import pytest

from scenarios import InputError, write_lines
from scenarios.writing import write_stations

HUB = "network.hub=[-92.975,45.0]"


def _places(study):
    return [study.network.station_lonlat[list(line.stops)].tolist() for line in study.lines]


def test_saved_lines_never_move_when_the_stations_change(village):
    study = village.drop("stations", 'file = "lines').load(HUB, "lines.count=1")
    write_lines(study, study.lines, village.folder / "mine.csv")
    write_stations(study, village.folder / "mine-stations.csv")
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
