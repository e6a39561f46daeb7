"""Riders' and drivers' pages in headless Chromium. Any console error or request is a failure."""

import re
from dataclasses import replace
from itertools import combinations

import pytest
import shapely

from reports import export_shifts, export_timetables
from scenarios.feeds.routes import FeedRoute
from scenarios.roads.features import MapFeatures
from tests.reports.samples import (
    AWKWARD,
    PATTERNS,
    network_example,
    street,
    with_awkward_names,
    with_features,
)
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study

LINE = {"L": "A (B) C E >H"}
CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.replace(/\\s+/g, ' ').trim()))"


def written(export, study, folder, *trips, mode="microtransit"):
    path = folder / f"{export.__name__}.html"
    export(study, plan_of(study, *trips, mode=mode), path)
    return path


def text_of(page, selector):
    return " ".join(" ".join(page.locator(selector).all_inner_texts()).split())


def printed_pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def assert_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_riders_page_has_the_times_where_it_deviates_and_how_to_book(visit, tmp_path):
    agency = (
        "gtfs.agency_name=Valley Transit",
        "gtfs.agency_phone=(555) 010-0100",
        "simulation.min_notice_s=1800",
    )
    study = street(LINE, overrides=[*agency, "gtfs.booking_url=https://example.org/book", "demand.end=10:30"])
    page = visit(written(export_timetables, study, tmp_path))
    assert page.eval_on_selector_all(".times tr", CELLS) == [
        ["A A", "B C", "C E", "D H"],
        ["07:00", "07:04", "07:08", "07:11"],
        ["07:30", "07:34", "07:38", "07:41"],
        ["then every 30 minutes until"],
        ["10:00", "10:04", "10:08", "10:11"],
    ]
    assert text_of(page, "header") == "Valley Transit L A to H Monday to Friday, proposed service"
    booking = text_of(page, ".booking")
    assert "to pick you up at a stop" in booking
    assert "call (555) 010-0100 or go to example.org/book at least 30 minutes ahead." in booking
    assert page.get_attribute(".booking a", "href") == "tel:5550100100"
    assert text_of(page, ".stops li:nth-child(2)") == "B book first A + 2"
    assert text_of(page, ".off-route li") == "D X Y"
    assert (page.locator(".map .bookable").count(), page.locator(".map .corridor").count()) == (3, 1)


def test_a_fixed_route_asks_nobody_to_book(visit, tmp_path):
    page = visit(written(export_timetables, street(LINE), tmp_path, mode="transit"))
    assert "book" not in text_of(page, "body").lower()


def test_a_drivers_sheet_lists_the_day_in_order(visit, tmp_path):
    hours = "demand.start=23:00", "demand.end=25:00", "handouts.clock_hours=12", "handouts.max_shift_s=4200"
    study = street(LINE, first_departure="23:00", fleet=1, overrides=[*hours, "handouts.break_after_s=1800"])
    page = visit(written(export_shifts, study, tmp_path, "L@23:00", "L@23:30", "L@24:30"))
    assert text_of(page, ".roster h1") == "2 drivers for 1 vehicle"
    assert text_of(page, ".shift .flag") == "No break for 1 h"
    # The hub is 7:20 from A, and a trip takes 11:20.
    assert page.eval_on_selector_all("#shift-2 tbody tr", CELLS) == [
        ["12:12 am", "Sign on. Take over at H from shift 1, which arrives at 11:41 pm."],
        ["12:22 am", "Drive empty to A."],
        ["12:30 am", "L", "12:30 am A 12:34 am C 12:38 am E 12:41 am H"],
        ["12:42 am", "Sign off at H."],
    ]


def test_a_driver_is_told_of_a_timepoint_that_a_variant_omits(visit, tmp_path):
    study = street({"L": "A B C (D) E >H", "M": "A C (D) E >H"})
    route = FeedRoute("7", "7", "Mill", "", "", None, None, 1)
    study = replace(study, lines=tuple(replace(line, route=route) for line in study.lines))
    page = visit(written(export_shifts, study, tmp_path, "L@07:00", "M@07:30"))
    assert page.locator(".calls .remark").all_inner_texts() == ["Does not stop at B."]


@pytest.mark.parametrize("pattern", [*PATTERNS, "network"])
def test_in_every_pattern_names_stay_text_and_pages_fit_a_phone(visit, tmp_path, pattern):
    count = 2 if pattern == "network" else 3  # one of a network's lines has an opposite
    hostile = f"gtfs.agency_phone={AWKWARD[0]}", 'gtfs.booking_url=https://example.org/"><b>'
    study = with_awkward_names(
        small_study(4, pattern, lines=count, fleet=20, timetable="free", overrides=hostile)
    )
    study = replace(study, lines=tuple(replace(line, name=f"<b>{line.id}") for line in study.lines))
    for export in (export_timetables, export_shifts):
        page = visit(written(export, with_features(study), tmp_path))
        shown = page.text_content("body")
        assert all(name in shown for name in AWKWARD)
        assert page.locator("script, b b, h1 b, .badge b, .place b, svg b").count() == 0
        assert_fits_a_phone(page)


def test_both_directions_share_a_page_that_shows_where_to_change(visit, tmp_path):
    lines = {"L": "A (B) C (D) E", "L-back": "E (D) C (B) A", "M": "X (B) C (D) Y"}
    study = street(lines, pattern="network", hubs=(), timetable="free", headway_s=300)
    page = visit(written(export_timetables, study, tmp_path, "L@07:00", "L-back@07:30", "M@07:05"))
    assert page.locator("#route-1 .times h2").all_inner_texts() == ["To E", "To A"]
    # M passes C four minutes after L does, and long before L comes back.
    assert text_of(page, "#route-1 .stops li:has(.changes)") == "B C Change for M"
    assert page.locator("#route-2 .changes").count() == 0


def test_a_towns_pages_print_a_sheet_each_with_names_that_do_not_overlap(visit, tmp_path):
    study = network_example(tmp_path)
    shapes = [shapely.LineString([(at, -9000), (2 * at, 9000)]) for at in range(-3000, 3000, 150)]
    labels = [("street", f"Wm Maple Way {at}", "primary") for at in range(len(shapes))]
    router = replace(study.network.router, features=MapFeatures.of(labels, shapes))
    study = replace(study, network=replace(study.network, router=router))
    for export in (export_shifts, export_timetables):
        page = visit(written(export, study, tmp_path))
        sheets = page.locator("article").count()
        assert printed_pages(page, "A4") == printed_pages(page, "Letter") == sheets > 2
        assert_fits_a_phone(page)
    corners = """texts => texts.map(text => {
        const {x, y, width, height} = text.getBBox(), top = y + height / 6, bottom = y + 5 * height / 6;
        return [[x, top], [x + width, top], [x + width, bottom], [x, bottom]]
            .map(point => new DOMPoint(...point).matrixTransform(text.getCTM())).map(({x, y}) => [x, y]);
    })"""
    boxes = [shapely.Polygon(box) for box in page.eval_on_selector_all("#route-1 .map text", corners)]
    assert len(boxes) > 15
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


def test_the_same_plan_gives_the_same_pages(tmp_path):
    for export in (export_timetables, export_shifts):
        first, second = (written(export, street(LINE), tmp_path / name).read_bytes() for name in "ab")
        assert first == second
