"""The reports in headless Chromium. Any console error or request is a failure."""

import json
from dataclasses import replace

import pytest
import shapely

from experiments import design
from experiments.comparing import simulate
from experiments.outcomes.results import Point
from experiments.runs.options import ReplayOptions
from planner import SolveOptions
from reports import rebuild_report, write_report, write_sweep_report
from tests.reports.samples import (
    AWKWARD,
    compared,
    street,
    with_awkward_names,
    with_features,
)
from tests.reports.test_sweep_answers import budget_sweep, crossing_sweep
from tests.simulator.rehearsal import at, plan_of
from tests.simulator.street import FIRST, TRANSFERS
from tests.simulator.street import street as crossing
from tests.towns import Ride, small_study

SETTINGS = [
    "simulation.traffic_day_cv=0.2",
    "simulation.no_show_share=0.1",
    "simulation.breakdowns_per_100h=60",
    "rideshare.seats=[2]",
]
CHARTS = ("distance", "cost", "waits", "refusals", "loads", "punctuality", "blocks", "convergence")
CELLS = """cells => cells.map(cell => [
    cell.dataset.mode, cell.dataset.metric,
    ...[".mean", ".interval"].map(part => cell.querySelector(part)?.textContent)
])"""


def town(pattern):
    study = small_study(4, pattern, lines=3, requests=14, test_days=3, overrides=SETTINGS, max_walk_m=100)
    roads = replace(study.network.router, from_openstreetmap=True)
    return with_awkward_names(replace(study, network=replace(study.network, router=roads)))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    compared(town("to-hub"), folder, replications=2)
    return folder / "report.html"


@pytest.fixture(scope="module")
def page(open_report, report):
    with open_report(report) as page:
        yield page


def assert_shows(text, value):
    """The text is the value, to as many decimals as it has."""
    digits = text.replace(",", "").removesuffix("%")
    assert float(digits) == pytest.approx(value, abs=0.5001 * 10 ** -len(digits.partition(".")[2]))


def read_chart(page, name):
    """The values of a chart's lines and markers, read off the numbers on its axes as a person would."""
    script = """box => {
        const axis = (side) => {
            const ticks = [...box.querySelectorAll(`.${side}-tick`)];
            const [[from, low], [to, high]] = [ticks[0], ticks.at(-1)].map(
                (tick) => [+tick.getAttribute(side), parseFloat(tick.textContent.replaceAll(",", ""))]);
            return (pixel) => +(low + ((pixel - from) * (high - low)) / (to - from)).toPrecision(4);
        };
        const value = (x, y) => [axis("x")(x), axis("y")(y)];
        const all = (selector, read) => [...box.querySelectorAll(selector)].map(read);
        return {
            lines: all("polyline", (line) => [...line.points].map(({ x, y }) => value(x, y))),
            markers: all(".marker", (marker) => value(marker.getCTM().e, marker.getCTM().f)),
        };
    }"""
    return page.eval_on_selector(f"#{name}", script)


def test_the_tables_numbers_are_those_of_the_summary(page, report):
    modes = json.loads(report.with_name("summary.json").read_text("utf-8"))["modes"]
    shown = set()
    for mode, metric, mean, interval in page.eval_on_selector_all("td[data-metric]", CELLS):
        found = modes[mode].get(metric, {"mean": None})
        if found["mean"] is None:
            assert mean in (None, "\N{EN DASH}")
            continue
        factor = 100 if mean.endswith("%") else 1 / 60 if metric.endswith("_s") else 1
        assert_shows(mean, factor * found["mean"])
        assert (interval is None) == (found["low"] == found["high"])
        for text, end in zip(interval.split(" to "), ("low", "high"), strict=True) if interval else ():
            assert_shows(text, factor * found[end])
        shown.add((mode, metric))
    assert shown >= {
        (mode, metric) for mode in modes for metric, found in modes[mode].items() if found["mean"]
    }


def test_the_replay_plays_and_pauses_from_the_keyboard(page):
    page.select_option("#speed", "15")
    page.locator("#scrub").fill(str(7 * 3600 - 120))
    picture = "document.querySelector('.stage').toDataURL()"
    before = page.evaluate(picture)
    places = page.evaluate("player.vehicles().map(vehicle => vehicle.point)")
    page.locator("#scrub").press(" ")
    page.wait_for_function(
        "places => `${player.vehicles().map(vehicle => vehicle.point)}` != `${places}`", arg=places
    )
    page.locator("#scrub").press(" ")
    assert page.inner_text("#play") == "Play"
    assert page.evaluate(picture) != before
    time_s = page.evaluate("player.time")
    page.locator("#scrub").press(".")
    assert page.evaluate("player.time") == time_s // 60 * 60 + 60


@pytest.mark.parametrize("pattern", ["from-hub", "transfers"])
def test_in_every_mode_vehicles_keep_to_the_roads(visit, tmp_path, pattern):
    study = town(pattern)
    comparison = compared(study, tmp_path)
    page = visit(tmp_path / "report.html")
    streets = shapely.MultiLineString(study.network.streets_xy())
    film = """() => Array.from({length: 101}, (_, step) => {
        player.seek(player.from + step / 100 * (player.to - player.from));
        return player.vehicles().map(({point: [y, x]}) => [x, y]);
    }).flat()"""
    for mode, replays in comparison.replays.items():
        page.select_option("#map-mode", mode)
        page.select_option("#replay-mode", mode)
        places = page.evaluate(film)
        assert len({tuple(place) for place in places}) > 5
        assert shapely.distance(shapely.points(places), streets).max() < 3
        day = page.evaluate("mode => DATA.outcomes[mode].replay.day", mode)
        riders = next(replay.metrics["riders"] for replay in replays if replay.day.name == day)
        assert int(page.inner_text("#count-arrived")) == riders
    for mode in comparison.plans:
        page.select_option("#design-mode", mode)
        assert [chart for chart in CHARTS if not page.locator(f"#{chart} .mark").count()] == []


def test_a_rider_between_two_vehicles_is_waiting_and_the_transfer_is_shown(visit, tmp_path):
    # The feeder reaches C at 07:04:10, ahead of its time, and the connection leaves at 07:05:15.
    study = crossing([Ride("a", "07:10", "A", "K", party=2)], **TRANSFERS)
    comparison = simulate(study, plan_of(study, FIRST, "M@07:00"), ReplayOptions(hindsight_share=False))
    page = visit(write_report(comparison, tmp_path))
    for time, waiting, aboard in ("07:04:09", "0", "2"), ("07:04:10", "2", "0"), ("07:05:15", "0", "2"):
        page.evaluate("time => player.seek(time)", at(time))
        assert (page.inner_text("#count-waiting"), page.inner_text("#count-aboard")) == (waiting, aboard)
    assert page.locator("#network-map .transfer").count() == 1
    assert page.locator("[data-metric=connections] .mean").is_visible()
    assert "Change here for K" in page.locator(".sheet").first.text_content()
    assert "held up to 3 minutes" in page.inner_text("#assumptions")


def test_names_stay_text(page):
    page.select_option("#map-mode", "microtransit")
    assert page.title() == page.inner_text("h1") == " ".join(AWKWARD)
    lines = page.evaluate("DATA.designs.microtransit.lines.map(line => line.id)")
    assert AWKWARD[0] in lines
    assert page.locator("#network-map .badge").all_text_contents() == lines
    assert page.locator("#route-keys .badge").all_text_contents() == lines
    assert page.locator("#timetables [data-pane=microtransit] h3 .badge").all_text_contents() == lines
    assert page.locator("#loads .y-tick").first.text_content().strip() == AWKWARD[0]
    assert "OpenStreetMap" in page.inner_text("#network-map .leaflet-control-attribution")


def test_a_phone_needs_no_sideways_scrolling_and_paper_gets_the_sheets_on_request(page):
    page.select_option("#map-mode", "microtransit")
    page.set_viewport_size({"width": 360, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert not page.locator("#timetables").is_visible()
    assert not page.locator("#replay").is_visible()
    assert page.evaluate("Math.abs(byId('blocks').firstChild.clientWidth - byId('blocks').clientWidth)") < 2
    page.evaluate("document.documentElement.classList.add('sheets-only')")
    assert page.locator("#timetables [data-pane=microtransit] .sheet").first.is_visible()
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.locator("#timetables [data-pane=microtransit] .sheet").first.is_visible()
    page.set_viewport_size({"width": 1280, "height": 900})


def test_the_map_names_places_streets_and_water(visit, tmp_path):
    compared(with_features(street({"L": "A C E >H"}, [[Ride("x", "07:12", "X")]])), tmp_path, ["transit"])
    labels = visit(tmp_path / "report.html").locator("#network-map .label").all_text_contents()
    assert {AWKWARD[0], "Main Street", "Mill Pond"} <= set(labels)


def test_a_search_for_lines_shows_its_start_beside_its_result(visit, tmp_path):
    study = with_awkward_names(small_study(1, "to-hub", lines=3, requests=14, test_days=1))
    options = SolveOptions(gap=0.9, threads=1), ReplayOptions(hindsight_share=False)
    result = design(study, *options, modes=["microtransit", "transit"], starts=1, effort=0.08)
    page = visit(write_report(result, tmp_path))
    for row, (mode, search) in enumerate(result.summary.searches.items()):
        page.select_option("#search-mode", mode)
        for side, plan in ("start", result.starting_plans[mode]), ("found", result.plans[mode]):
            shown = page.locator(f"#search-{side}-keys .badge").all_text_contents()
            assert set(shown) == {trip.line for trip in plan.trips}
        for days in ("train", "test"):
            cells = page.locator(f"#search-results [data-mode={mode}][data-days={days}] .mean")
            for text, end in zip(cells.all_text_contents(), (search.start, search.found), strict=True):
                assert_shows(text, end[days].served.mean)
        last = search.steps[-1]
        marker = read_chart(page, "search-progress")["markers"][row]
        assert marker == pytest.approx([last.trials, last.riders], rel=1e-3)
    assert "The search for “Microtransit” takes" in page.inner_text("#analyst")
    assert "were searched" in page.inner_text("#assumptions")


def test_miles(visit, report, tmp_path):
    for name in ("summary.json", "report.json"):
        (tmp_path / name).write_bytes(report.with_name(name).read_bytes())
    total_km = json.loads((tmp_path / "summary.json").read_text("utf-8"))["modes"]["transit"]["total_km"][
        "mean"
    ]
    page = visit(rebuild_report(tmp_path, "miles"))
    assert_shows(page.text_content("[data-mode=transit][data-metric=total_km] .mean"), total_km / 1.609344)
    assert read_chart(page, "distance")["markers"][1][0] == pytest.approx(total_km / 1.609344, rel=1e-3)
    assert not {"km", "m", "kilometre"} & set(page.inner_text("main").split())


def test_a_day_without_requests_or_trips_still_gives_a_report(visit, tmp_path):
    compared(street({"L": "A C E >H"}), tmp_path)
    page = visit(tmp_path / "report.html")
    assert page.inner_text(".lead") == "There were no requests on the days replayed."
    assert page.inner_text("#blocks") == "This design runs no trips."


def test_a_sweep_joins_the_points_that_no_other_beats(visit, tmp_path):
    failed = Point(values={"design.budget": AWKWARD[0]}, error=AWKWARD[0])
    sweep = budget_sweep()
    page = visit(write_sweep_report(sweep.model_copy(update={"points": (*sweep.points, failed)}), tmp_path))
    assert read_chart(page, "trade-off")["lines"] == [[[400, 60], [700, 100], [1000, 120]]]
    assert page.locator("tr.best th").all_text_contents() == ["400", "1000", "700"]
    assert "with budget 1000: 120 rides" in page.inner_text(".lead")
    assert "checked against a real change of service" in page.inner_text("#answer")
    assert page.inner_text("#failures").count(AWKWARD[0]) == 2


def test_a_sweep_over_demand_charts_where_the_modes_cross(visit, tmp_path):
    page = visit(write_sweep_report(crossing_sweep(), tmp_path))
    assert "up to about 2.5 times the demand" in page.inner_text(".lead")
    drawn = read_chart(page, "served-0")
    assert drawn["lines"] == [[[1, 90], [2, 120], [4, 160]], [[1, 50], [2, 110], [4, 190]]]
    assert drawn["markers"][-1] == [2.5, 130]
    page.locator("#served-0 .marker").last.hover()
    assert page.inner_text(".tip") == "They cross at about 2.5 times the demand"
