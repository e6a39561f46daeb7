"""What the analyst is told, from summaries written by hand."""

import re
from io import StringIO

import pytest
from rich.console import Console

from experiments import Interval
from experiments.outcomes import LineSearch, Point, Sweep
from experiments.outcomes.facts import Fleet, PlanFacts
from experiments.outcomes.summary import FewestVans, Served
from reports.content.model import Content
from reports.page.assumptions import assumptions
from reports.page.today import change_tables
from reports.terminal.console import as_text
from reports.terminal.summaries import summary_parts
from reports.terminal.sweeps import sweep_parts
from reports.wording.caveats import caveats, plan_caveats
from reports.wording.findings import findings
from reports.wording.verdict import verdict
from tests.reports.samples import day, exactly, summarised, summary_of
from tests.towns import small_study


def contest(gap=0.01, **more):
    plan = PlanFacts(status="time-limit", objective=-1, lower_bound=-2, gap=gap, trips=9, lines=2, vehicles=2)
    summary = summarised(
        microtransit=[day(200, 120, 900, lost_s=540), day(100, 61, 900, lost_s=540)],
        vans=[day(200, 150, lost_s=300), day(100, 76, lost_s=300)],
    )
    return summary.model_copy(update={"plans": {"microtransit": plan}} | more)


def said(summary):
    return [str(sentence).replace("\N{NO-BREAK SPACE}", " ") for sentence in findings(summary)]


def test_the_leader_is_set_against_each_other_service_and_over_the_same_riders():
    assert said(contest()) == [
        "“Microtransit” trails “Vans” by 15.0 points (15.0 to 15.0) in the share of requests served in time, "
        "which is beyond the noise.",
        "Riders whom both leaders serve lose 5 minutes with “Vans” and 9 minutes with “Microtransit”, "
        "a difference that is beyond the noise.",
    ]


def test_a_search_is_told_from_its_start_to_its_result():
    def served(count):
        return Served(served=Interval(mean=count), coverage=Interval())

    start = {"train": served(80), "test": served(70)}
    found = {"train": served(120), "test": served(95)}
    search = LineSearch(status="finished", improved=True, steps=(), start=start, found=found)
    assert said(contest(searches={"microtransit": search}))[-1] == (
        "The search for “Microtransit” takes the requests served from 70 to 95 on test days, "
        "and from 80 to 120 on the training days that it used."
    )


def test_the_fewest_vans_come_with_their_cost_and_then_that_of_the_lines():
    vans = FewestVans(
        mode="microtransit", vehicles=2, enough=True, riders=Interval(), cost=Interval(mean=750)
    )
    assert said(contest(fewest_vans=vans))[-1].startswith(
        "2 on-demand vans would carry as many riders as “Microtransit”, for USD 750 a day against USD 900."
    )


def test_the_fitted_speed_and_how_often_today_beats_it():
    assert said(contest(fitted_speed_factor=0.62, beats_map_share=0.21))[-1] == (
        "Every mode drives at 62% of the map's speeds, as fitted to the feed. "
        "Only today's own trips go faster, to keep their times, in 21% of their timetabled time."
    )


def test_hours_beyond_the_map_are_told_apart():
    summary = summary_of({"today": exactly(requests=9, off_map_hours=2.5, off_map_km=80)})
    assert said(summary)[-1].startswith("Beyond the map, today's service runs 2.5 hours and 80 km a day.")


@pytest.mark.parametrize(("vans", "seats", "same"), [(3, 16, True), (30, 16, False), (3, 8, False)])
def test_vehicles_are_called_the_same_only_if_they_are(vans, seats, same):
    fleets = {"microtransit": Fleet(vehicles=3, seats=(16,)), "vans": Fleet(vehicles=vans, seats=(seats,))}
    content = Content.model_construct(
        settings=small_study(0).settings, training_days=1, candidate_lines=1, designs={}
    )
    assert ("the same vehicles" in assumptions(content, contest(fleets=fleets))["Fleet"]) == same


def test_districts_add_up_as_printed():
    thirds = {f"district_{key}:{name}": 1 / 3 for key in ("requests", "gained") for name in "ABC"}
    summary = summary_of({"feeder": exactly(requests=1, gained=1, **thirds)})
    rows = change_tables(summary)["feeder"].rows
    assert [row.cells["gained"].text for row in rows] == ["1.0", "0.4", "0.3", "0.3"]


@pytest.mark.parametrize("delays", [False, True])
def test_checkpoints_on_time_are_told_only_where_something_could_cause_delay(delays):
    modes = {"transit": exactly(requests=9, served=5, checkpoints_on_time=1)}
    assert ("Checkpoints on time" in as_text(*summary_parts(summary_of(modes, delays=delays)))) == delays


def test_the_terminal_opens_with_the_reports_own_answer_and_warns_of_a_wide_gap():
    text = as_text(*summary_parts(contest(gap=0.12)))
    assert text.splitlines()[2] == " ".join(verdict(contest()))
    assert "\nWarning: The microtransit plan has a gap of 12.0%" in text
    assert "Warning" not in as_text(*summary_parts(contest(gap=0.05)))


def test_a_narrow_terminal_breaks_no_name_and_no_figure():
    modes = [f"alternative{number}" for number in range(8)]
    summary = summarised(**{mode: [day(2000, 1500 + at), day(2400, 1100)] for at, mode in enumerate(modes)})
    console = Console(file=StringIO(), width=80)
    for part in summary_parts(summary):
        console.print(part)
    narrow = console.file.getvalue()
    wide = as_text(*summary_parts(summary)).replace("(", "").replace(")", "")
    assert max(map(len, narrow.splitlines())) <= 80
    assert {word for word in wide.split() if re.search(r"\d", word)} <= set(
        re.sub("[()]", "", narrow).split()
    )


def test_gaps_to_a_simple_bound_share_one_warning_that_asks_for_no_more_time():
    plan = contest(gap=0.45).plans["microtransit"].model_copy(update={"simple_bound": True})
    (warning,) = caveats(contest(plans={"microtransit": plan, "transit": plan}))
    assert warning.startswith(
        "The gap is 45% for microtransit and 45% for transit, but only to a simple bound"
    )
    assert "--time-limit" not in warning


def test_a_sweep_opens_with_its_warnings_and_names_their_points():
    points = [
        Point(values={"service.fleet": at}, summary=contest(gap=gap)) for at, gap in enumerate((0, 0.3))
    ]
    lines = as_text(*sweep_parts(Sweep(name="Town", keys=("service.fleet",), points=points))).splitlines()
    assert lines[1].startswith("Warning at service.fleet=1: The microtransit plan has a gap of 30.0%")
    assert lines[2] == ""


@pytest.mark.parametrize(
    ("status", "gap", "trips", "cause", "remedy"),
    [
        ("stalled", 0.2, 5, "gap of 20.0%", "--gap"),
        ("converged", 0.2, 5, "gap of 20.0%", "demand.train_days"),
        ("time-limit", None, 5, "no bound", "--time-limit"),
        ("time-limit", None, 0, "no trips", "--time-limit"),
        ("optimal", 0, 0, "no trips", "objective.reward"),
    ],
)
def test_a_doubtful_plan_comes_with_the_setting_that_would_help(status, gap, trips, cause, remedy):
    (caveat,) = plan_caveats("transit", status, gap, trips)
    assert cause in caveat
    assert remedy in caveat
