import json
import shutil

import pytest

from reports import rebuild_report
from scenarios import InputError
from tests.reports.samples import compared
from tests.towns import small_study


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    compared(small_study(1, overrides=["network.roads=/home/ana/private.pbf"]), folder)
    return folder


@pytest.fixture
def saved(original, tmp_path):
    for name in ("summary.json", "report.json"):
        shutil.copy(original / name, tmp_path)
    return tmp_path


def edit(path, change):
    document = json.loads(path.read_text("utf-8"))
    change(document)
    path.write_text(json.dumps(document))


def test_two_saved_files_give_the_same_page_again(original, saved):
    assert rebuild_report(saved).read_bytes() == (original / "report.html").read_bytes()


def test_a_summary_whose_keys_were_sorted_still_matches_its_report(saved):
    path = saved / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")), sort_keys=True))
    assert rebuild_report(saved).is_file()


def test_the_page_is_small_and_names_none_of_the_users_files(original):
    page = (original / "report.html").read_bytes()
    assert len(page) < 6_000_000
    assert b"private.pbf" not in page


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"holds no report\.json"):
        rebuild_report(tmp_path)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("report.json", lambda document: document.update(format_version=2), "newer release"),
        ("report.json", lambda document: document.pop("ground"), "damaged at ground"),
        ("summary.json", lambda document: document["modes"]["transit"]["served"].update(mean=99), "same run"),
    ],
)
def test_a_newer_damaged_or_mixed_folder_is_refused(saved, name, change, cause):
    edit(saved / name, change)
    with pytest.raises(InputError, match=cause):
        rebuild_report(saved)
    assert not (saved / "report.html").exists()
