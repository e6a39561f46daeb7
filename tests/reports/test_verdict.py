"""The opening of the terminal's summary and of the report, from summaries written by hand."""

import pytest

from experiments import Interval
from experiments.outcomes.results import Point, Sweep
from experiments.outcomes.summary import BothServed, FewestVans, Fleet, PlanFacts, Verdict
from reports.page.answer import answer
from reports.terminal.console import as_text
from reports.terminal.summaries import summary_parts
from reports.terminal.sweeps import sweep_parts
from reports.wording.caveats import plan_caveats
from reports.wording.crossings import demand_curves
from reports.wording.verdict import caveats, verdict
from tests.reports.samples import summary_of
from tests.reports.test_answer import exactly


def around(mean, reach):
    return Interval(mean=mean, low=mean - reach, high=mean + reach, standard_error=reach / 2)


def contest(reach=5, gap=0.01, **more):
    modes = {
        "microtransit": exactly(requests=200, served=120, cost=900, time_lost_s=600, checkpoints_on_time=1),
        "on-demand": exactly(requests=200, served=150, coverage=0.75, cost=1100, time_lost_s=420),
    }
    lost_s = {"on-demand": around(300, 9), "microtransit": around(540, 9)}
    both = BothServed(riders=around(100, 9), time_lost_s=lost_s, difference_s=around(-240, 20))
    plan = PlanFacts(status="time-limit", objective=-1, lower_bound=-2, gap=gap, trips=9, lines=2, vehicles=2)
    facts = {
        "verdict": Verdict(
            mode="on-demand", runner_up="microtransit", lead=around(30, reach), both_served=both
        ),
        "fleets": {
            "microtransit": Fleet(vehicles=2, seats=(12, 18)),
            "on-demand": Fleet(vehicles=3, seats=(18,)),
        },
        "fewest_vans": FewestVans(
            mode="microtransit", vehicles=2, enough=True, riders=around(125, 9), cost=around(750, 9)
        ),
        "plans": {"microtransit": plan},
        "booking_share": 0.8,
    }
    return summary_of(modes, {"on-demand": exactly(served=-30)}, **facts | more)


def said(sentences):
    return [str(sentence).replace("\N{NO-BREAK SPACE}", " ") for sentence in sentences]


def test_if_the_vans_win_it_says_so():
    assert said(verdict(contest())) == [
        "On-demand vans serve the most: 150 of 200 requests a day (75.0%), with 3 vehicles of 18 seats, "
        "for USD 1,100 a day.",
        "Microtransit serves 120, with 2 vehicles of 12 or 18 seats, for USD 900 a day. "
        "The difference of 30 a day is beyond the noise.",
        "Time lost: against driving straight there, a rider loses 7 minutes with on-demand vans and "
        "10 minutes with microtransit. Those whom both serve lose 5 minutes and 9 minutes, "
        "a difference that is beyond the noise.",
        "2 on-demand vans would carry as many riders as microtransit, for USD 750 a day against USD 900.",
        "This assumes that 80% of riders book ahead where they can; "
        "the others turn up at a stop or hail a van.",
    ]


def test_a_lead_within_the_noise_makes_no_winner():
    first, second, *_ = said(verdict(contest(reach=31)))
    assert first.startswith("On-demand vans and microtransit are too close to call.")
    assert second.endswith("is within the noise.")


@pytest.mark.parametrize("delays", [False, True])
def test_being_on_time_is_told_only_where_something_could_cause_delay(delays):
    summary = contest(delays=delays)
    assert any("On time: 100.0%" in sentence for sentence in said(answer(summary))) == delays
    assert ("Checkpoints on time" in as_text(*summary_parts(summary))) == delays


def test_the_terminal_opens_with_any_warning_and_then_the_verdict():
    lines = as_text(*summary_parts(contest(gap=0.12))).splitlines()
    assert lines[1].startswith("Warning: The microtransit plan has a gap of 12.0%")
    assert lines[3] == str(answer(contest())[0])
    assert "Warning" not in as_text(*summary_parts(contest(gap=0.05)))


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


def crossing_sweep():
    def point(scale, lines, vans):
        modes = {
            "microtransit": exactly(served=lines, cost_per_rider=9),
            "on-demand": exactly(served=vans, cost_per_rider=5),
        }
        differences = {"on-demand": exactly(served=lines - vans, cost_per_rider=4)}
        return Point(values={"demand.scale": scale}, summary=summary_of(modes, differences))

    points = point(4, 190, 160), point(1, 50, 90), point(2, 110, 120)
    return Sweep(name="Town", keys=("demand.scale",), points=points)


def test_the_modes_cross_where_straight_lines_between_the_points_meet():
    (curve,) = demand_curves(crossing_sweep())
    (crossing,) = curve.crossings("microtransit", "served")
    assert (crossing.scale, crossing.value) == (2.5, 130)
    assert list(curve.sentences()) == [
        "On-demand vans serve more requests than microtransit up to about 2.5 times the demand "
        "(between 2 and 4), where they cross.",
        "On-demand vans cost less a rider than microtransit at every scale tried, "
        "from 1 to 4 times the demand.",
    ]
