"""What `mind check` tells about a study."""

import pytest

from scenarios import InputError, describe


def _told(study):
    return "\n".join(f"{fact.topic}: {fact.text}" for fact in describe(study).facts)


def test_quiet_weekends_are_pointed_out_with_the_setting_that_drops_them(village):
    sizes = dict(zip(range(13, 20), (24, 20, 2, 3, 27, 18, 22), strict=True))
    village.trips(
        *(f"2025-03-{day} 07:{minute:02d}" for day, size in sizes.items() for minute in range(size))
    )
    (note,) = village.load().notes
    assert "only 2 to 3 requests, against a usual 20: Saturday 2025-03-15, Sunday 2025-03-16" in note
    assert village.load(note.rpartition("set ")[2].removesuffix(".")).notes == ()


def test_small_days_that_differ_by_chance_are_not_pointed_out(village):
    sizes = {13: 1, 14: 6, 17: 5}
    village.trips(*(f"2025-03-{day} 07:0{minute}" for day, size in sizes.items() for minute in range(size)))
    assert village.load().notes == ()


def test_unused_columns_are_listed_with_what_was_assumed(village):
    village.trips("2025-03-13 07:05,3", header="depart_at,Seats Booked,origin_lon,origin_lat")
    told = _told(village.load())
    assert "not used: Seats Booked" in told
    assert "one rider for each request, unless demand.columns.party" in told
    told = _told(village.load("demand.columns.party=Seats Booked"))
    assert "not used" not in told
    assert "one rider" not in told


def test_a_hub_given_by_coordinates_is_not_named_twice(village):
    study = village.drop("stations", 'file = "lines').load("network.hub=[-92.975,45.0]")
    assert "with the hub among them" in _told(study)


def test_every_missing_column_is_said_to_be_needed(village):
    with pytest.raises(InputError, match="no column for origin_lon and none for origin_lat"):
        village.trips("2025-03-13 07:05", header="depart_at,a,b").load()


@pytest.mark.parametrize("override", ["service.fleat=3", "servise.fleet=3", "service.fleet=0"])
def test_a_wrong_override_is_blamed_and_not_the_file(village, override):
    with pytest.raises(InputError) as caught:
        village.load("service.capacity=8", override)
    assert caught.value.where == f"--set {override}"


def test_a_wrong_file_is_blamed_and_not_an_override(village):
    with pytest.raises(InputError) as caught:
        village.edit("study.toml", "[demand]", "[demand]\nstrat = 1").load("demand.test_days=1")
    assert caught.value.where == str(village.path)
