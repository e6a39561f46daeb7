"""What a sweep's points add up to, from runs written by hand."""

from experiments.outcomes import Point, Sweep
from reports.wording.crossings import demand_curves, sweep_answer
from tests.reports.samples import day, summarised


def said(sweep):
    return [sentence.replace("\N{NO-BREAK SPACE}", " ") for sentence in sweep_answer(sweep)]


def sweep_of(key, summaries):
    points = tuple(Point(values={key: value}, summary=summary) for value, summary in summaries.items())
    return Sweep(name="Town", keys=(key,), points=points, currency="USD")


def crossing_sweep():
    served = {4: (190, 160), 1: (50, 90), 2: (110, 120)}
    summaries = {
        scale: summarised(vans=[day(200, vans, 5 * vans)] * 2, lines=[day(200, lines, 9 * lines)] * 2)
        for scale, (lines, vans) in served.items()
    }
    return sweep_of("demand.scale", summaries)


def budget_sweep():
    served = {400: 60, 1000: 120, 1300: 110, 700: 100}
    return sweep_of(
        "design.budget",
        {cost: summarised(mixed=[day(200, rides, cost)] * 2) for cost, rides in served.items()},
    )


def test_the_modes_cross_where_straight_lines_between_the_points_meet():
    (curve,) = demand_curves(crossing_sweep())
    (crossing,) = curve.crossings("lines", "served")
    assert (crossing.scale, crossing.value) == (2.5, 130)
    assert said(crossing_sweep()) == [
        "“Vans” serves more requests on time than “Lines” up to about 2.5 times the demand "
        "(between 2 and 4), where they cross.",
        "“Vans” costs less a rider than “Lines” at every scale tried, from 1 to 4 times the demand.",
    ]


def test_two_modes_are_paired_though_neither_is_the_reference_and_their_intervals_overlap():
    def point(leads):
        usual = (100, 300, 200, 400, 150)
        vans = [day(500, count) for count in usual]
        lines = [day(500, count + lead) for count, lead in zip(usual, leads, strict=True)]
        first = summarised(first=vans, vans=vans, lines=lines)
        return first.model_copy(update={"kinds": first.kinds | {"first": ("fixed",)}})

    sweep = sweep_of("demand.scale", {1: point((9, -6, 4, -3, 1)), 2: point((20, 45, 30, 41, 32))})
    modes = sweep.points[1].summary.modes
    assert modes["lines"]["served"].low < modes["vans"]["served"].high
    assert said(sweep)[0].endswith("At 1 times the difference could be chance.")


def test_money_buys_rides_from_the_cheapest_point_to_the_fullest():
    assert said(budget_sweep()) == [
        "“Mixed” does best with budget 1000: 120 rides on time for USD 1,000 a day. "
        "It costs least with budget 400: 60 rides on time for USD 400 a day. "
        "Each further ride costs USD 10.00.",
    ]


def test_two_points_are_paired_by_day():
    def last(*dearer):
        cheap = summarised(mixed=[day(500, count, 400) for count in (100, 300, 200)])
        dear = summarised(mixed=[day(500, count, 700) for count in dearer])
        return said(sweep_of("design.budget", {400: cheap, 700: dear}))[-1]

    assert last(130, 329, 231).endswith("Each further ride costs USD 10.00.")
    assert last(190, 290, 210).endswith(
        "Each further ride costs USD 10.00, though that gain could be chance."
    )
