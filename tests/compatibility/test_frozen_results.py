"""The examples give the results that they gave before, unless a plan has become better."""

import json

import pytest

from tests.compatibility.frozen import EXAMPLES, FROZEN, results


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_keeps_its_plan_and_its_riders(example, tmp_path):
    frozen = json.loads(FROZEN.read_text("utf-8"))[example]
    for mode, now in results(example, tmp_path).items():
        assert now["objective"] <= frozen[mode]["objective"], mode
        if now["trips"] == frozen[mode]["trips"]:
            assert now["rides"] == frozen[mode]["rides"], mode
