import math
import shutil
from pathlib import Path

import pytest

from experiments.runs import store
from experiments.runs.store import Store
from experiments.version import code_version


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


def test_other_code_reuses_nothing(tmp_path, monkeypatch):
    Store(tmp_path).put("key", 1)
    monkeypatch.setattr(store, "code_version", lambda: "99")
    assert Store(tmp_path).get("key") is None


def test_the_codes_version_follows_its_content_and_nothing_else(tmp_path):
    root = Path(store.__file__).parents[2]
    for package in ("scenarios", "planner", "simulator", "baselines", "experiments"):
        shutil.copytree(root / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    source = tmp_path / "planner" / "__init__.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    source.with_name(".#unsaved.py").write_text("draft")
    versions = [code_version.__wrapped__(tmp_path)]
    assert versions == [code_version()]
    for package in sorted(tmp_path.iterdir()):
        deepest = max(package.rglob("[a-z]*.py"), key=lambda path: len(path.parts))
        deepest.write_bytes(deepest.read_bytes() + b"pass\n")
        versions.append(code_version.__wrapped__(tmp_path))
    assert len(set(versions)) == 6
