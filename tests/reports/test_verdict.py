"""The answer and its table, from runs written by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.outcomes import Evidence, LineSearch, Summary
from reports.wording.standings import Standings
from reports.wording.verdict import verdict
from tests.reports.samples import day, summarised


def said(summary):
    return " ".join(verdict(summary)).replace("\N{NO-BREAK SPACE}", " ")


def printed(table):
    return {row.key: {key: row.cells[key].text for key in table.columns} for row in table.rows}


def against_today():
    return summarised(
        today=[day(400, 200, 1000)] * 2,
        feeder=[day(400, range(10, 260), 1200)] * 2,
        cut=[day(400, 150, 700)] * 2,
    )


def test_it_leads_with_todays_riders_and_says_what_more_money_buys():
    assert said(against_today()) == (
        "“Feeder” serves the most riders. It keeps 190 of today's 200 daily riders (95%) and adds 60 new "
        "ones, for USD 300,000 a year, USD 50,000 more than today. Against today's service, it costs "
        "USD 50,000 a year more, which buys 50 more rides a day, at USD 4.00 each."
    )


def test_if_today_is_best_it_says_so_and_describes_the_best_alternative():
    assert said(summarised(cut=[day(400, 150, 700)] * 2, today=[day(400, 200, 1000)] * 2)) == (
        "Today's service serves the most riders. The best alternative, “Cut”, keeps 150 of today's 200 daily "
        "riders (75%) and adds no new ones, for USD 175,000 a year, USD 75,000 less than today. Against "
        "“Cut”, today's service costs USD 75,000 a year more, which buys 50 more rides a day, at USD 6.00 "
        "each."
    )


def test_the_dearest_is_set_against_today_and_against_the_best_that_costs_less():
    runs = {"today": (200, 1000), "vans": (300, 1600), "feeder": (280, 1100), "cut": (150, 700)}
    summary = summarised(**{mode: [day(400, *own)] * 2 for mode, own in runs.items()})
    assert said(summary).endswith(
        "Against today's service, it costs USD 150,000 a year more, which buys 100 more rides a day, at "
        "USD 6.00 each. Against “Feeder”, it costs USD 125,000 a year more, which buys 20 more rides a "
        "day, at USD 25.00 each."
    )


def test_only_rides_in_time_count():
    summary = summarised(vans=[day(120, 103, late=69)] * 2, lines=[day(120, 92, late=36)] * 2)
    assert (summary.verdict.mode, summary.verdict.lead.mean) == ("lines", 22)
    assert said(summary).startswith("“Lines” serves the most riders on time. It carries 92 of 120")
    assert printed(Standings(summary).table())["vans"]["in_time"] == "34"


@pytest.mark.parametrize("order", [1, -1])
def test_the_cheaper_service_wins_a_tie(order):
    runs = [("dear", [day(100, 60, 1200)] * 2), ("cheap", [day(100, 60, 900)] * 2)]
    summary = summarised(**dict(runs[::order]))
    assert summary.verdict.mode == "cheap"
    assert said(summary).startswith("“Cheap” serves about as many riders as “Dear” and costs less. It")


def test_a_dearer_service_is_not_favoured_for_a_small_lead_that_may_be_chance():
    summary = summarised(dear=[day(200, 104, 1200), day(200, 98, 1200)], cheap=[day(200, 100, 900)] * 2)
    assert (summary.verdict.mode, summary.verdict.clear) == ("dear", False)
    assert said(summary).startswith("“Cheap” serves about as many riders as “Dear” and costs less")


def test_a_small_lead_that_is_clear_stands():
    summary = summarised(dear=[day(200, 102, 1200)] * 3, cheap=[day(200, 100, 900)] * 3)
    assert said(summary).startswith("“Dear” serves the most riders.")


def test_a_large_lead_that_the_days_disagree_on_is_not_claimed():
    summary = summarised(vans=[day(100, 90), day(100, 45)], lines=[day(100, 50)] * 2)
    assert "“Vans” serves the most riders, though its lead over “Lines” could be chance" in said(summary)


def test_one_run_is_not_tested():
    assert "was not tested against chance" in said(summarised(vans=[day(100, 90)], lines=[day(100, 40)]))


@pytest.mark.parametrize(
    ("vans", "lines", "evidence"),
    [
        ((80, 127), (38, 56), Evidence.INTERVAL),  # counts swing with demand, and shares do not
        ((72, 135), (42, 52), Evidence.EVERY_DAY),
        ((46, 100), (40, 60), Evidence.NOTHING),  # the first day's lead of 6 is within its own chance
    ],
)
def test_two_days_can_show_a_lead(vans, lines, evidence):
    requests = (87, 137)
    summary = summarised(vans=list(map(day, requests, vans)), lines=list(map(day, requests, lines)))
    assert not summary.verdict.lead.excludes_zero
    assert summary.lead("vans", "lines").evidence is summary.lead("lines", "vans").evidence is evidence
    assert ("chance" in said(summary)) == (evidence is Evidence.NOTHING)


def test_a_summary_without_its_days_is_tested_by_its_differences_from_the_reference():
    summary = summarised(lines=[day(100, 40), day(200, 82)], vans=[day(100, 90), day(200, 180)])
    saved = summary.model_dump(exclude={"daily", "labels", "kinds"})
    lead = Summary(**saved).lead("vans", "lines", "served")
    assert lead.clear
    assert dict(lead.difference) == pytest.approx(dict(summary.lead("vans", "lines", "served").difference))


def test_a_design_that_breaks_a_rule_is_not_called_best_in_silence():
    search = LineSearch(status="finished", improved=True, steps=(), broken_rules=("It misses the station.",))
    summary = against_today().model_copy(update={"searches": {"feeder": search}})
    assert said(summary).endswith("“Feeder” does not keep every rule that was set for it.")
    assert [row.key for row in Standings(summary).table().rows if row.head.flagged] == ["feeder"]


rows = st.sets(st.integers(0, 59), min_size=1)


@settings(max_examples=25, deadline=None)
@given(st.lists(st.tuples(rows, rows, st.floats(100, 9000)), min_size=2, max_size=4))
def test_the_figures_agree_as_printed(days):
    summary = summarised(
        today=[day(60, todays) for todays, _, _ in days], other=[day(60, own, cost) for _, own, cost in days]
    )
    today, other = Standings(summary).table().rows

    def number(text):
        return float("".join(sign for sign in text if sign in "0123456789.") or 0)

    figures = {key: number(cell.text) for key, cell in other.cells.items()}
    assert figures["kept"] + figures["new"] == pytest.approx(figures["rides"])
    assert figures["rides"] == pytest.approx(summary.mean("other", "served"), abs=1.001)
    share = 100 * figures["kept"] / number(today.cells["rides"].text)
    assert number(other.cells["kept"].note) == pytest.approx(share, abs=0.501)
    extra = figures["cost"] - number(today.cells["cost"].text)
    assert number(other.cells["cost"].note) == abs(extra)
    assert ("more" in other.cells["cost"].note) == (extra > 0)


def test_nearly_all_is_never_printed_as_all():
    summary = summarised(vans=[day(500, 500), day(500, 498)])
    assert "499 of 500 requests a day (over 99%)" in said(summary)
