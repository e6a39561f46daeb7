import math

import pytest

from experiments import store
from experiments.store import Store


def test_a_value_comes_back_exactly_in_a_later_process(tmp_path):
    Store(str(tmp_path)).put("key", {"served": 0.1 + 0.2, "wait_s": math.nan})
    found = Store(tmp_path).get("key")
    assert found["served"] == 0.1 + 0.2
    assert math.isnan(found["wait_s"])
    assert Store(tmp_path).get("another key") is None


@pytest.mark.parametrize(
    "damage", [lambda text: text[:20], lambda text: text.replace("41.5", "42.5"), lambda _: "[]"]
)
def test_a_damaged_file_counts_as_missing(tmp_path, damage):
    Store(tmp_path).put("key", {"served": 41.5})
    (file,) = tmp_path.iterdir()
    file.write_text(damage(file.read_text()))
    assert Store(tmp_path).get("key") is None


def test_another_version_reuses_nothing(tmp_path, monkeypatch):
    Store(tmp_path).put("key", 1)
    monkeypatch.setattr(store, "product_version", lambda: "99")
    assert Store(tmp_path).get("key") is None
