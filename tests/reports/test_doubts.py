"""What the first page says would change the answer."""

import pytest

from experiments.outcomes import LostStop, leading_modes, sensitivity_row
from reports.wording.doubts import doubts, sensitivity_intro, sensitivity_table
from scenarios.settings import ChoiceSettings
from simulator.measures import CountRow, EquityRow, Productivity
from tests.reports.samples import day, exactly, summarised, summary_of
from tests.reports.test_verdict import against_today, printed


def warnings(summary, **changed):
    """All but the caveat that every answer has."""
    said = map(str, doubts(summary.model_copy(update=changed)))
    return [text for text in said if not text.startswith("Riders' habits")]


def test_the_table_of_assumptions_says_which_changes_the_answer():
    summary = against_today()
    assert leading_modes(summary) == ("today", "feeder", "cut")
    changed = {"Busier": (300, 310), "Quieter": (120, 122), "Slower": (190, 206)}
    replayed = {
        label: summarised(today=[day(400, 200)] * 2, feeder=[day(400, count) for count in counts])
        for label, counts in changed.items()
    }
    tried = tuple(sensitivity_row(label, own) for label, own in replayed.items())
    summary = summary.model_copy(update={"sensitivity": tried})
    assert printed(sensitivity_table(summary)) == {
        "": {"today": "200", "feeder": "250", "": ""},
        "Busier": {"today": "200", "feeder": "305", "": "No"},
        "Quieter": {"today": "200", "feeder": "121", "": "Yes"},
        "Slower": {"today": "200", "feeder": "198", "": "Not clearly"},
    }
    assert "changes under 1 of them" in sensitivity_intro(summary)


def test_ridership_always_comes_with_its_assumptions():
    plain = against_today()
    choosing = plain.model_copy(update={"choice": ChoiceSettings(never_book_share=0.3)})
    for summary, assumed in (plain, "take any ride"), (choosing, "30% who never book"):
        caveat = str(next(doubts(summary)))
        assert assumed in caveat
        assert "checked against a real change of service" in caveat


@pytest.mark.parametrize("per_hour", [3.9, 13.0])
def test_vans_above_the_range_of_real_ones_are_doubted(per_hour):
    row = Productivity("demand response", per_hour, "small-urban", 1.0, 2.2, 4.0, per_hour > 4)
    said = warnings(against_today(), productivity={"feeder": (row,)})
    assert ["In “Feeder”, each carries 13.0 riders" in text for text in said] == [True] * (per_hour > 4)


@pytest.mark.parametrize(("boardings", "warned"), [(2000, 1), (2300, 0)])
def test_a_replay_that_misses_the_counts_is_doubted(boardings, warned):
    counts = CountRow(None, None, 2400, boardings), CountRow("1", None, 500, 100)
    expected = "Today is not matched well. It is replayed with 2,000 boardings, where 2,400 were counted."
    assert warnings(against_today(), counts=counts) == [expected] * warned


def test_an_uneven_loss_and_stops_left_with_nothing_are_told_of_the_service_named():
    groups = (
        EquityRow("everyone", 1000, 1, 800, 700, 10, 1, flagged=False),
        EquityRow("no_car", 200, 0.2, 150, 90, 4.5, 0.45, flagged=True),
    )
    left = ("nothing", "walk", "booking")
    lost = tuple(LostStop(id=instead, name=instead, calls_today=4, instead=instead) for instead in left)
    uneven, abandoned = warnings(against_today(), equity={"feeder": groups}, lost_stops={"feeder": lost})
    assert "“no_car” has 45% of the rides that are lost, and is 20% of the population" in uneven
    assert "“Feeder” leaves 1 stop with no bus nearby" in abandoned
    assert warnings(against_today(), equity={"cut": groups}, lost_stops={"cut": lost}) == []


def test_rides_slower_than_walking_are_told_unless_riders_could_decline_them():
    summary = summary_of({"transit": exactly(requests=9, served=5, slower_than_walking=0.58)})
    assert "58% of the rides are slower than going on foot" in warnings(summary)[0]
    assert warnings(summary, choice=ChoiceSettings()) == []
