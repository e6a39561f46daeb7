"""Riders' and drivers' pages in headless Chromium. Any console error or request is a failure."""

import math
import re
from dataclasses import replace
from itertools import combinations

import pytest
import shapely

from reports import export_shifts, export_timetables
from reports.handouts.words import ENGLISH
from scenarios.feeds import Arrangement, FeedRoute
from scenarios.roads.features import MapFeatures
from scenarios.service import Arranged, RequestStop
from scenarios.settings.base import clock_seconds
from scenarios.spreadsheet import read_csv
from simulator import Simulation
from tests.reports.exports.services import as_today, mixed_street
from tests.reports.exports.test_manifests import PRIVATE, dispatched
from tests.reports.samples import (
    AWKWARD,
    network_example,
    street,
    with_awkward_names,
    with_features,
)
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study, written_study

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
    assert text_of(page, ".off-route li") == "1 D 2 X 3 Y"
    assert page.locator(".map .bookable").all_text_contents() == ["D1", "X2", "Y3"]
    assert page.locator(".map .corridor").count() == 1


def test_many_bookable_stops_get_a_larger_map_on_which_no_number_hides_another(visit, tmp_path):
    stations = {"A": (0, 0), "B": (3000, 0)} | {
        f"S{at:02}": (300 + 50 * at, 90 * (at % 2)) for at in range(45)
    }
    edges = [(end, station, 60) for station in list(stations)[2:] for end in "AB"]
    study = written_study(stations, edges, {"L": "A B"}, [[]], pattern="point-to-point", max_deviation_m=900)
    page = visit(written(export_timetables, study, tmp_path))
    numbered = [text.split() for text in page.locator(".off-route li").all_inner_texts()]
    assert page.locator(".map .bookable").all_text_contents() == [name + number for number, name in numbered]
    centres = page.eval_on_selector_all(
        ".large .bookable circle", "all => all.map(one => one.getCTM()).map(({e, f}) => [e, f])"
    )
    assert len(centres) == 45
    assert min(math.dist(*pair) for pair in combinations(centres, 2)) > 10
    assert_fits_a_phone(page)


def test_a_fixed_route_asks_nobody_to_book(visit, tmp_path):
    page = visit(written(export_timetables, street(LINE), tmp_path, mode="transit"))
    assert "book" not in text_of(page, "body").lower()


def test_a_drivers_sheet_lists_the_day_in_order(visit, tmp_path):
    hours = "demand.start=23:00", "demand.end=25:00", "handouts.clock_hours=12", "handouts.max_shift_s=4200"
    study = street(
        LINE,
        first_departure="23:00",
        fleet=1,
        overrides=[
            *hours,
        ],
    )
    page = visit(written(export_shifts, study, tmp_path, "L@23:00", "L@23:30", "L@24:30"))
    assert text_of(page, ".roster h1") == "2 drivers for 1 vehicle"
    # The hub is 7:20 from A, and a trip takes 11:20.
    assert page.eval_on_selector_all("#shift-2 tbody tr", CELLS) == [
        ["12:12 am", "Sign on. Take over at H from shift 1, which arrives at 11:41 pm."],
        ["12:22 am", "Drive empty to A."],
        ["12:30 am", "L 12:30 am A 12:34 am C 12:38 am E 12:41 am H"],
        ["12:42 am", "Sign off at H."],
    ]


def variants():
    """Three timings of one route. M dawdles before B, and N goes by X, where riders may only alight."""
    lines = {"L": "A (B) C (D) E", "M": "A (B) C (D) E", "N": "A (B) (X) C (D) E"}
    study = street(lines, pattern="point-to-point", hubs=(), headway_s=600, stops="all")
    times_s = (0, 90, 300, 400, 600), (0, 1080, 1200, 1300, 1500), (0, 90, 150, 300, 560, 600)
    route = FeedRoute("7", "7", "Mill", "", "", None, None, 1)
    timed = [replace(line, route=route, times_s=own) for line, own in zip(study.lines, times_s, strict=True)]
    timed = [replace(line, no_alighting=(1,)) for line in timed]
    return replace(study, lines=(*timed[:2], replace(timed[2], no_boarding=(2,))))


VARIANT_TRIPS = "L@07:00", "M@07:10", "N@07:20", "L@07:50"


def replayed_minutes(study):
    """Each trip's stops and the minutes at which its bus leaves them, in a replay of the fixed route."""
    plan = plan_of(study, *VARIANT_TRIPS, mode="transit")
    calls = Simulation(study, plan).run(study.test[0]).calls
    return [
        [(call.station, call.depart_s // 60) for call in calls if call.trip == trip] for trip in VARIANT_TRIPS
    ]


def minute(clock):
    return clock_seconds(clock) // 60


def test_riders_who_follow_the_page_get_each_trips_true_minute_at_every_stop(visit, tmp_path):
    study = variants()
    page = visit(written(export_timetables, study, tmp_path, *VARIANT_TRIPS, mode="transit"))
    heading, *rows = page.eval_on_selector_all(".times tr", CELLS)
    after = {
        stop.locator(".place").inner_text(): stop.locator(".after").inner_text()
        for stop in page.locator(".stops li:has(.after)").all()
    }
    own_times = {stop: clocks for stop, *clocks in page.eval_on_selector_all(".other-times tbody tr", CELLS)}
    assert after == {"B": "*", "X": "A + 2", "D": "*"}
    for trip, (clocks, calls) in enumerate(zip(rows, replayed_minutes(study), strict=True)):
        told = {column[-1]: minute(clock) for column, clock in zip(heading[:-1], clocks, strict=False)}
        told |= {stop: minute(own[trip]) for stop, own in own_times.items()} | {"X": told["A"] + 2}
        assert [(stop, told[stop]) for stop, _ in calls] == calls
    assert text_of(page, ".stops li:has(.remark) > span:nth-child(2)") == (
        "B pickup only X some trips, drop-off only"
    )


def test_a_drivers_sheet_has_every_call_that_the_bus_makes(visit, tmp_path):
    study = variants()
    page = visit(written(export_shifts, study, tmp_path, *VARIANT_TRIPS, mode="transit"))
    trips = [
        [(text[6:], minute(text[:5])) for text in calls.locator("span:has(time)").all_inner_texts()]
        for calls in page.locator(".calls").all()
    ]
    assert sorted(trips, key=lambda calls: calls[0][1]) == replayed_minutes(study)


def test_stops_on_request_and_flag_stops_are_on_both_pages(visit, tmp_path):
    flagged = tuple(Arranged(at, Arrangement.REGULAR, Arrangement.REGULAR) for at in range(2))
    study = as_today(on_request=(RequestStop(5, after=0, time_s=130),), continuous=flagged)
    page = visit(written(export_timetables, study, tmp_path, mode="today"))
    assert text_of(page, ".stops li:nth-child(2)") == "X book first A + 2"
    assert text_of(page, ".booking h2") == "Some stops must be booked"
    assert "wave the bus down" in text_of(page, "footer")
    page = visit(written(export_shifts, study, tmp_path, mode="today"))
    assert text_of(page, ".calls") == "L 07:00 A 07:02 X (if booked) 07:05 C 07:10 E"


def test_a_zones_page_and_its_vans_sheet(visit, tmp_path):
    study = mixed_street("gtfs.agency_phone=555-0100")
    page = visit(written(export_timetables, study, tmp_path, "L@07:00", "M@07:10", mode="mix"))
    assert text_of(page, ".zone h1, .zone .open p") == "Van on demand: north 07:00 to 08:00"
    assert "or to and from the stops listed here. To book, call 555-0100." in text_of(page, ".zone .booking")
    assert text_of(page, ".zone .van p") == "Seats: 6 Wheelchair places: 0"
    assert text_of(page, ".connections li") == "A C Change for L M"
    assert text_of(page, "#route-1 .stops li:nth-child(3)").endswith("Van: north")
    assert (page.locator("#route-1 .booking").count(), page.locator("#route-2 .booking").count()) == (1, 0)
    assert_fits_a_phone(page)
    page = visit(written(export_shifts, study, tmp_path, "L@07:00", mode="mix"))
    assert page.eval_on_selector_all("#shift-2 tbody tr", CELLS) == [
        ["06:50", "Sign on."],
        ["07:00", "north On call until 08:00. Connects at C."],
        ["08:00", "Sign off."],
    ]
    assert text_of(page, "#shift-2 .facts").endswith("van, 6 seats")


def test_manifests_have_each_answers_rides_in_order_with_the_connection(visit, tmp_path):
    dispatched(tmp_path)
    change, direct = read_csv(tmp_path / "answers.csv").filter(status="served").to_dicts()
    page = visit(tmp_path / "manifests.html")
    events = """all => all.map(one => [
        one.querySelector('.request').innerText, one.closest('article').querySelector('.number').innerText,
        one.className, one.closest('td').querySelector('.place').innerText,
    ].join(' '))"""
    assert sorted(page.eval_on_selector_all(".on, .off", events), key=lambda event: event.split()[0]) == [
        f"=1+1 Vehicle {change['onward_vehicle']} on C",
        f"=1+1 Vehicle {change['onward_vehicle']} off H",
        f"=1+1 Vehicle {change['vehicle']} on X",
        f"=1+1 Vehicle {change['vehicle']} off C",
        f"w Vehicle {direct['vehicle']} on A",
        f"w Vehicle {direct['vehicle']} off E",
    ]
    for answer in (change, direct):
        window = page.locator(".on:has(.window)", has=page.get_by_text(answer["request"], exact=True))
        from_min, to_min = map(minute, re.findall(r"\d\d:\d\d", window.locator(".window").inner_text()))
        assert 60 * from_min <= int(answer["promised_from_s"]) < 60 * (from_min + 1)
        assert 60 * (to_min - 1) < int(answer["promised_to_s"]) <= 60 * to_min
    assert f"Changes to M, vehicle {change['onward_vehicle']}, at C, 07:10." in text_of(
        page, ".off .connection"
    )
    assert text_of(page, ".on .connection").startswith(f"Comes from north, vehicle {change['vehicle']}")
    assert text_of(page, ".on .flag") == "1 wheelchair"
    assert re.findall("[A-Z]", text_of(page, "#shift-2 .place, #shift-2 .passed")) == list("CDEHC")
    assert PRIVATE in text_of(page, ".extras")
    assert page.locator("script").count() == 0
    assert printed_pages(page, "A4") == page.locator("article").count() == 3
    assert_fits_a_phone(page)


def test_with_every_phrase_replaced_no_english_is_left(visit, tmp_path):
    def replaced(phrase):
        return re.sub(r"(\{\w+\})|[A-Za-z]+", lambda found: found[1] or "<ò>", phrase)

    lines = (f'{key} = "{replaced(phrase)}"' for key, phrase in ENGLISH.phrases.items())
    (tmp_path / "words.toml").write_text("\n".join(lines), "utf-8")
    settings = "gtfs.agency_name=T", "gtfs.no_service=[2026-12-25]", "handouts.clock_hours=12"
    study = mixed_street(f"handouts.words={(tmp_path / 'words.toml').as_posix()}", *settings, name="Z")
    study = study.with_service(named(study.service("mix")))
    trips = [f"L@07:{tens}0" for tens in range(6)]
    page = visit(written(export_timetables, study, tmp_path, *trips, "L-back@07:10", "M@07:10", mode="mix"))
    labels = page.eval_on_selector_all("[aria-label]", "all => all.map(one => one.ariaLabel)")
    shown = " ".join([page.title(), page.text_content("body"), *labels])
    assert set(re.findall("[a-z]{2,}", shown)) <= {"km"}
    assert "<ò>" in shown


def named(service):
    lines = tuple(replace(own, line=replace(own.line, name="7")) for own in service.lines)
    return replace(service, lines=lines)


@pytest.mark.parametrize("pattern", ["transfers", "network"])
def test_with_hubs_or_without_names_stay_text_and_pages_fit_a_phone(visit, tmp_path, pattern):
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
        # A driver's sheet lists every stop of every trip, and may run on to the back.
        most = sheets if export is export_timetables else 2 * sheets
        assert all(2 < sheets <= printed_pages(page, paper) <= most for paper in ("A4", "Letter"))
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
