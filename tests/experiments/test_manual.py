import re
import tomllib
from pathlib import Path

from experiments.tuning.goals import Targets
from scenarios import Settings
from simulator import CallRecord, RiderRecord

DOCS = Path(__file__).parents[2] / "docs"


def _example(language):
    return re.search(
        rf"```{language}\n(.*?)```", (DOCS / "reference/experiments.md").read_text("utf-8"), re.DOTALL
    )[1]


def test_the_tuning_example_is_valid():
    targets = Targets.of(Settings.model_validate(tomllib.loads(_example("toml"))).tuning)
    assert [goal.metric for goal in targets.goals] == ["checkpoints_on_time", "wait_s", "cost"]


def test_every_column_of_the_records_is_described():
    text = (DOCS / "reference/files.md").read_text("utf-8")
    assert [name for name in RiderRecord._fields + CallRecord._fields if f"`{name}`" not in text] == []
