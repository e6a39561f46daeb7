"""The report of today's service and three alternatives, in Chromium, against summary.json and calls.csv."""

import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations, groupby
from math import dist

import pytest

from experiments import ReplayOptions, compare
from experiments.outcomes import LineSearch, ServiceChange, save_comparison, sensitivity_row
from planner import SolveOptions
from reports import write_report
from scenarios import load_study, write_example
from tests.reports.samples import AWKWARD

MORNING = (
    *("demand.train_days=1", "demand.test_days=2", "demand.end=10:00", "measures.equity_threshold=0"),
    'zones.east.shifts=[{ start = "07:00", end = "10:00", vans = 1 }]',
    'alternatives.cut.fixed=["1"]',
    f"alternatives.cut.label={json.dumps(AWKWARD[0])}",
)
MODES = ("today", "feeder", "flexible", "cut")
CHANGES = (
    ServiceChange(kind="withdraw", part="2", text="Withdraw the route.", cost=-120.4),
    ServiceChange(kind="vans", part="east", text="Add a van.", cost=150.4),
)
ROWS = """rows => {
    const cell = (one) => [one.dataset.column, one.querySelector(".mean").textContent];
    const cells = (row) => Object.fromEntries([...row.querySelectorAll("td")].map(cell));
    return Object.fromEntries(rows.map(row => [row.dataset.row, cells(row)]));
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("services")
    study = load_study(write_example(folder / "town", "mixed"), MORNING)
    options = SolveOptions(gap=0.9, threads=1), ReplayOptions(hindsight_share=False, sensitivity=False)
    result = compare(study, *options, modes=MODES)
    further = {
        "sensitivity": (sensitivity_row("Nothing differs", result.summary),),
        "searches": {"feeder": LineSearch(status="finished", improved=True, steps=(), changes=CHANGES)},
    }
    result = replace(result, summary=result.summary.model_copy(update=further))
    save_comparison(result, folder)
    write_report(result, folder)
    return folder


@pytest.fixture(scope="module")
def summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def page(open_report, folder):
    with open_report(folder / "report.html") as page:
        yield page


def figures(page, table):
    """A table's figures by row and column. A dash is `None`."""

    def number(text):
        digits = re.sub(r"[^\d.-]", "", text.replace("\N{MINUS SIGN}", "-"))
        return float(digits) if digits.strip(".") else None

    rows = page.eval_on_selector_all(f"#{table} tr[data-row]", ROWS)
    return {key: {column: number(text) for column, text in cells.items()} for key, cells in rows.items()}


def mean(summary, mode, metric):
    return summary["modes"][mode][metric]["mean"]


def calls_of(page, folder, mode):
    """Choose a mode in the replay, and give each vehicle's calls on the day that it shows."""
    page.select_option("#replay-mode", mode)
    day = page.evaluate("mode => DATA.outcomes[mode].replay.day", mode)
    with (folder / mode / "calls.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["day"] == day]
    numbers = ("arrive_s", "depart_s", "boarded", "alighted")
    calls = [row | {name: int(row[name]) for name in numbers} for row in rows]
    return {vehicle: list(own) for vehicle, own in groupby(calls, lambda call: call["vehicle"])}


def test_the_first_page_has_each_service_under_its_label_with_the_summarys_figures(page, summary):
    table = figures(page, "standings")
    labels = page.locator("#standings tbody th .mean").all_text_contents()
    assert labels == [summary["labels"][mode] for mode in table]
    assert (set(table), labels[0], AWKWARD[0] in labels) == (set(MODES), summary["labels"]["today"], True)
    for mode, row in table.items():
        assert row["kept"] == pytest.approx(mean(summary, mode, "todays_riders_served"), abs=0.501)
        assert (row["new"] or 0) == pytest.approx(mean(summary, mode, "new_riders"), abs=0.501)
        assert row["rides"] == row["kept"] + (row["new"] or 0)
        assert row["time_lost"] == pytest.approx(mean(summary, mode, "time_lost_s") / 60, abs=0.501)
        assert row["cost"] == pytest.approx(mean(summary, mode, "annual_cost"), abs=501)
        assert row["drivers"] >= row["vehicles"] == summary["fleets"][mode]["vehicles"]
    (replayed,) = summary["sensitivity"]
    shown = figures(page, "sensitivity")[replayed["label"]]
    assert {mode: shown[mode] for mode in MODES} == pytest.approx(replayed["served_in_time"], abs=0.501)


def test_the_first_page_explains_each_kind_and_names_no_setting_or_statistic(page):
    text = page.inner_text("#answer")
    assert not re.search(r"\b(bound|gap|noise|interval|seed|policy|mode)s?\b|[a-z]\.[a-z]|--", text)
    assert page.locator("#kinds dt").all_text_contents() == [
        "Fixed routes",
        "Deviating routes",
        "On-demand vans",
    ]
    assert "checked against a real change of service" in text


def test_each_service_has_its_own_map_and_its_own_looks(page, summary):
    for mode, routes, zones in ("feeder", ["1", "4"], 1), ("cut", ["1"], 0):
        page.select_option("#map-mode", mode)
        assert page.locator("#route-keys .badge").all_text_contents() == routes
        assert page.input_value("#replay-mode") == page.input_value("#changes-mode") == mode
        for name in ("network-map", "replay-map"):
            assert page.locator(f"#{name} .connection").count() == 2 * zones
        assert page.locator("#map-keys [data-key=zones]").is_visible() == bool(zones)
        assert page.locator(f"#parts-{mode}").is_visible()
    looks = page.evaluate("Object.values(DATA.modes).map(mode => [mode.colour, mode.symbol])")
    assert [len(set(column)) for column in zip(*looks, strict=True)] == [len(MODES)] * 2


def test_routes_and_zones_add_up_to_their_service(page, summary):
    *parts, total = figures(page, "parts-feeder").values()
    saved = summary["parts"]["feeder"]
    assert sorted(part["kind"] for part in saved) == ["fixed", "fixed", "zone"]
    assert [part["cost"] for part in parts] == [round(part["cost"]) for part in saved]
    for column, metric in ("cost", "cost"), ("boardings", "boardings"), ("hours", "vehicle_hours"):
        assert total[column] == pytest.approx(sum(part[column] for part in parts))
        assert total[column] == pytest.approx(mean(summary, "feeder", metric), rel=0.02)


def test_changes_from_today_and_the_stops_that_lose_service(page, summary):
    costs = [row["cost"] for row in figures(page, "design-changes-feeder").values()]
    assert costs == [-120, 150, 30]
    lost = summary["lost_stops"]
    shown = figures(page, "lost-stops-cut")
    assert {stop: row["calls"] for stop, row in shown.items()} == {
        stop["id"]: stop["calls_today"] for stop in lost["cut"]
    }
    page.select_option("#map-mode", "cut")
    with_nothing = sum(stop["instead"] == "nothing" for stop in lost["cut"])
    assert page.locator("#lost-stops-cut .flagged").count() == with_nothing > 0
    assert page.locator("#network-map .abandoned").count() == with_nothing


def test_equity_and_districts(page, summary):
    table = figures(page, "equity-groups")
    for mode, rows in summary["equity"].items():
        for row in rows:
            shown = table[f"{mode}:{row['group']}"]
            assert (shown["before"], shown["after"]) == tuple(
                round(row[f"within_reach_{when}"]) for when in ("before", "after")
            )
            assert shown["lost"] == pytest.approx(row["riders_lost"], abs=0.051)
            assert shown["share_of_loss"] == pytest.approx(100 * row["share_of_loss"], abs=0.501)
            assert shown["share"] == pytest.approx(100 * row["share_of_population"], abs=0.501)
            assert page.locator(f'[data-row="{mode}:{row["group"]}"] .flagged').count() == row["flagged"]
    assert len(table) == 2 * len(MODES[1:])
    everywhere, *districts = figures(page, "districts-cut").values()
    for change, count in everywhere.items():
        assert count == mean(summary, "cut", change) == sum(district[change] for district in districts)


def test_counts_and_productivity(page, summary):
    shown = figures(page, "counts-routes")
    by_route = [row for row in summary["counts"] if row["hour"] is None]
    assert len(shown) == len(by_route) == 5
    for row in by_route:
        own = shown[row["route"] or "All routes"]
        assert (own["counted"], own["replayed"]) == (round(row["counted"]), round(row["boardings"]))
        assert own["difference"] == own["replayed"] - own["counted"]
    rows = {f"{mode}:{row['kind']}": row for mode, own in summary["productivity"].items() for row in own}
    shown = page.eval_on_selector_all("#productivity tr[data-row]", ROWS)
    assert {key: row["own"] for key, row in shown.items()} == {
        key: f"{row['boardings_per_hour']:.1f}" for key, row in rows.items()
    }
    above = sum(row["boardings_per_hour"] > row["high"] for row in rows.values())
    assert page.locator("#productivity .flagged").count() == above > 0
    assert "busier than most real ones" in page.inner_text("#doubts")


@pytest.mark.parametrize(
    ("kind", "better", "worse"), [("rides", "gained", "lost"), ("times", "faster", "slower")]
)
def test_each_colour_of_the_map_against_today_covers_its_share(page, summary, kind, better, worse):
    areas = """kind => [BETTER, WORSE].map(colour => changeLayer("flexible", CHANGE_KINDS[kind]).getLayers()
        .filter(slice => slice.options.fillColor === colour)
        .map(slice => slice.getLatLngs()[0])
        .flatMap(ring => ring.map((to, at) => ring.at(at - 1).lat * to.lng - to.lat * ring.at(at - 1).lng))
        .reduce((total, part) => total + part, 0))"""
    blue, red = page.evaluate(areas, kind)
    helped, harmed = (mean(summary, "flexible", change) for change in (better, worse))
    assert helped != harmed
    assert blue / (blue + red) == pytest.approx(helped / (helped + harmed), abs=0.01)


@pytest.mark.parametrize("mode", ["today", "feeder"])
def test_the_riders_on_board_are_those_in_the_vehicles_at_every_minute(page, folder, mode):
    calls = calls_of(page, folder, mode)
    minutes = list(range(7 * 3600, 10 * 3600, 60))
    film = """times => times.map(time => {
        player.seek(time);
        const loads = Object.fromEntries(player.stage.marks.map(mark => [mark.name, mark.load]));
        return [+byId("count-aboard").textContent, loads];
    })"""
    frames = page.evaluate(film, minutes)
    for time_s, (aboard, loads) in zip(minutes, frames, strict=True):
        assert loads == {
            vehicle: sum(call["boarded"] for call in own if call["depart_s"] <= time_s)
            - sum(call["alighted"] for call in own if call["arrive_s"] <= time_s)
            for vehicle, own in calls.items()
        }
        assert aboard == sum(loads.values())
    assert max(aboard for aboard, _ in frames) > 3


def test_a_vehicle_is_followed_with_its_next_stops_and_the_buttons_step(page, folder):
    calls = calls_of(page, folder, "feeder")
    assert set(page.locator("#follow option").all_text_contents()[1:]) == set(calls)
    page.evaluate("player.seek(8 * 3600 + 20)")
    for button, time in ("on", "08:01"), ("on", "08:02"), ("back", "08:01"):
        page.click(f"#step-{button}")
        assert page.inner_text("#clock") == time
    for vehicle, own in calls.items():
        page.select_option("#follow", "")
        mark = page.evaluate("name => player.stage.marks.find(mark => mark.name === name)", vehicle)
        page.click("#replay-map", position={"x": mark["x"], "y": mark["y"]})
        assert page.input_value("#follow") == vehicle
        ahead = [call for call in own if call["depart_s"] > 8 * 3600 + 60]
        stops = [call for call in ahead if call["boarded"] or call["alighted"] or call["line"]]
        times = [f"{call['arrive_s'] // 3600:02d}:{call['arrive_s'] // 60 % 60:02d}" for call in stops[:6]]
        assert page.locator("#next-stops time").all_text_contents() == times


def test_vehicles_that_stand_together_are_drawn_apart(page):
    page.select_option("#replay-mode", "today")
    film = """() => Array.from({length: 180}, (_, minute) => {
        player.seek(7 * 3600 + 60 * minute);
        return player.stage.marks.map(({x, y, radius, from}) => [[x, y], radius, [from.x, from.y]]);
    })"""
    pairs = [pair for frame in page.evaluate(film) for pair in combinations(frame, 2)]
    assert any(dist(one[2], other[2]) < 3 for one, other in pairs)
    assert all(dist(one[0], other[0]) >= one[1] + other[1] for one, other in pairs)


def test_the_chart_of_blocks_names_each_trips_route(page, summary):
    page.select_option("#design-mode", "feeder")
    names = page.locator("#blocks .bar-name").all_text_contents()
    assert (len(names), set(names)) == (summary["plans"]["feeder"]["trips"], {"1", "4"})
    assert page.locator("#block-keys .badge").all_text_contents() == ["1", "4"]


def test_on_a_phone_the_first_page_needs_no_sliding(page):
    page.set_viewport_size({"width": 360, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")
    slides = "boxes => boxes.map(box => box.scrollWidth > box.clientWidth)"
    assert page.eval_on_selector_all("#answer .scroll", slides) == [False, False]
    page.set_viewport_size({"width": 1280, "height": 900})


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on PATH")
def test_the_answer_prints_on_one_sheet(page):
    pdf = page.pdf(format="Letter", page_ranges="1-2")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    first, second, *_ = (" ".join(sheet.split()) for sheet in text.split("\f"))
    for words in (
        "daily riders",
        "Nothing differs",
        "illustrative rates",
        "The kinds of service",
        "door to door",
    ):
        assert words in first
    assert second.startswith("Where each service runs")
