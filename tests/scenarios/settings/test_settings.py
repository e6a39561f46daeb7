import re

import pytest

from docs import settings_page
from scenarios import InputError, load_study
from scenarios.settings.reading import read_settings, sections_of
from scenarios.writing import write_study
from tests.scenarios.village import Village, times


def test_overrides_are_read_as_toml_or_else_as_text(village):
    overrides = [
        "service.fleet=7",
        "demand.end=09:00",
        "demand.start=06:15:00",
        "name=São João",
        "network.hub=007",
    ]
    settings = read_settings(
        village.path, [*overrides, "demand.weights=[1, 3]", "service.boarding = nearest-leg"]
    )
    assert (settings.service.fleet, settings.demand.start, settings.demand.end) == (7, 22500, 32400)
    assert (settings.name, settings.network.hub, settings.demand.weights) == ("São João", "007", (1, 3))
    assert settings.service.boarding == "nearest-leg"


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("service.flet=3", "service.flet is not a setting. Change it to service.fleet"),
        ("network.fleet=3", "Change it to service.fleet"),
        ("servce.fleet=3", "Change it to service"),
        ("demand.columns.orign_lon=x", "Change it to demand.columns.origin_lon"),
        ("service.fleet=0", "service.fleet cannot be 0"),
        ("service.slack=nan", "service.slack cannot be nan"),
        ("demand.end=05:00", "end later than start"),
        ("demand.end=9", "time of day such as"),
        ("timezone=Chicago", "America/Chicago"),
        ("format_version=2", "newer release"),
        ("network.roads=map.pbf", "only one of roads"),
        ("service.fleet", "Write --set section.key=value"),
        ("network.hub.x=1", "hub is not a section"),
    ],
)
def test_a_wrong_setting_is_explained(village, override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_settings(village.path, [override])


def test_every_fault_is_reported_at_once(village):
    with pytest.raises(InputError, match=r"(?s)2 settings.*service\.fleet cannot.*service\.dwell is not"):
        read_settings(village.path, ["service.fleet=-1", "service.dwell=3"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_study_file_is_read_however_it_was_saved(village, encoding):
    village.write(
        "study.toml", "name\u00a0= \u201cSão João\u201d\r\n[service]\r\nfleet = 9\r\n".encode(encoding)
    )
    settings = read_settings(village.path)
    assert (settings.name, settings.service.fleet) == ("São João", 9)


def test_broken_toml_names_its_line(village):
    with pytest.raises(InputError, match="line 2"):
        read_settings(village.write("study.toml", "[demand]\nstart = six\n").path)


def test_a_copied_study_keeps_its_comments_and_finds_its_files(village, tmp_path):
    village.edit("study.toml", 'hub = "HUB"', 'hub = "HUB"  # the rail station')
    target = tmp_path / "out" / "best" / "study.toml"
    write_study(village.path, ["service.slack=1.5"], target)
    assert "# the rail station" in target.read_text()
    copy = load_study(target)
    assert (copy.settings.service.slack, copy.data_key) == (1.5, village.load().data_key)
    with pytest.raises(InputError, match="inputs"):
        write_study(village.path, [], village.path)


def test_every_setting_is_described():
    fields = [
        (prefix + key, field)
        for prefix, model in sections_of().items()
        for key, field in model.model_fields.items()
    ]
    assert [key for key, field in fields if not field.description and f"{key}." not in sections_of()] == []


def test_the_reference_page_is_up_to_date():
    assert settings_page.PAGE.read_text("utf-8") == settings_page.page_text(), "run make docs"


def test_a_copied_study_finds_its_days_in_a_folder_with_brackets(tmp_path):
    village = Village(tmp_path / "town [2025]").drop('file = "trips').trips("07:00")
    write_study(village.path, ["demand.train=t*.csv"], tmp_path / "out" / "study.toml")
    assert times(load_study(tmp_path / "out" / "study.toml")) == {"trips": [25200]}
