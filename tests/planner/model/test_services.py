r"""Services worked by hand, on one street with a side road.

A --- B --- C --- D --- E        Stops are 1,000 m and 100 s apart, and a call takes 10 s.
      |                          Q is 60 s up the side road.
      Q
"""

import datetime
from dataclasses import replace

import pytest
import shapely

from planner import SolveOptions, solve
from planner.model import Timetable, day_offers, flat_reward, without_tolerances
from planner.model.patterns import connections
from planner.plans import trips_of
from planner.plans.checker import check_plan
from planner.pricing import Journeys, LineTrips, least_costs
from scenarios import InputError
from scenarios.service import RequestStop, Service, Shift, Today, TodayTrip, Zone, vehicle_type
from scenarios.service.modes import running, todays_lines
from scenarios.service.today import TransferRule
from tests.planner.cases import varied_network
from tests.towns import Ride, with_settings, written_study

STATIONS = {name: (1000 * at, 0) for at, name in enumerate("ABCDE")} | {"Q": (1000, -600)}
ROADS = [("A", "B", 100), ("B", "C", 100), ("C", "D", 100), ("D", "E", 100), ("B", "Q", 60)]
A, B, C, D, E, Q = range(6)
SEVEN = 7 * 3600


def street(lines, *rides, overrides=(), **rules):
    usual = {"pattern": "network", "dwell_s": 10, "max_walk_m": 50, "max_deviation_m": 0, "layover_s": 0}
    return written_study(STATIONS, ROADS, lines, [list(rides)], overrides=overrides, **(usual | rules))


def published(study, transfers=(), **timetables):
    """The study's lines as today's. Each keyword gives one's minutes after seven, and its other fields."""
    lines = tuple(replace(line, **timetables[line.id][1]) for line in study.lines)
    trips = (
        TodayTrip(at, SEVEN + 60 * minute, f"V{at + 1}", f"{line.id}{minute}")
        for at, line in enumerate(lines)
        for minute in timetables[line.id][0]
    )
    today = Today(datetime.date(2025, 1, 8), lines, tuple(trips), transfers=transfers)
    return replace(study, lines=lines, today=today)


def planned(study, mode="today"):
    return solve(study, SolveOptions(mode=mode, threads=1))


def calls(plan):
    """The calls with riders, as a station and the seconds after seven."""
    made = (call for run in plan.days[0].runs for call in run.calls)
    return [(call.station, call.time_s - SEVEN) for call in made if call.board or call.alight]


def leaving(time, origin, destination, **more):
    return Ride("r", time, origin, destination, arrive_by=False, **more)


@pytest.mark.parametrize(
    ("allowed_s", "at_q_s"),
    [
        (340, 170),  # the map's time
        (339, 114),  # half as fast again
        (200, 100),  # the feed lists the stop, so the plan serves it, and the bus will be late
    ],
)
def test_a_fixed_route_drives_to_a_stop_on_request(allowed_s, at_q_s):
    fields = {"times_s": (0, allowed_s), "on_request": (RequestStop(Q, 0),)}
    study = published(street({"L": "A C"}, leaving("07:00", "Q", "C")), L=([0], fields))
    assert calls(planned(study)) == [("Q", at_q_s), ("C", allowed_s)]


def test_only_todays_own_trips_beat_the_map():
    study = published(street({"L": "A C E"}), L=([0], {"times_s": (0, 100, 600)}))
    (today,) = Timetable(study, "today").timed_lines
    assert today.offsets_s.tolist() == [0, 100, 600]
    assert today.quickest_s(200) == 134
    later = replace(study.lines[0], departures_s=(SEVEN + 60,))
    study = study.with_service(Service("later", "Later", (running(study.settings, later, deviates=False),)))
    (other,) = Timetable(study, "later").timed_lines
    assert other.offsets_s.tolist() == [0, 210, 600]
    assert other.quickest_s(200) == 200


@pytest.mark.parametrize(
    ("kind", "time", "never_books", "boards_s"),
    [
        ("flag", "07:02", True, 150),
        ("flag", "07:03", False, None),  # the bus has passed
        ("stop", "07:03", False, 180),  # it waits for a rider who booked
        ("stop", "07:02", True, None),
    ],
)
def test_a_flag_stop_needs_no_booking(kind, time, never_books, boards_s):
    fields = {"times_s": (0, 300), "on_request": (RequestStop(B, 0, kind, 150),)}
    study = published(street({"L": "A C"}, leaving(time, "B", "C")), L=([0], fields))
    assert calls(planned(never_booking(study) if never_books else study))[:1] == (
        [("B", boards_s)] if boards_s else []
    )


def two_routes(transfers=(), no_alighting=(), **second):
    """L reaches C at 07:04 and stands there until 07:10. M leaves C at 07:06 and 07:16."""
    study = street({"L": "A (C) D", "M": "B (C) E"}, leaving("07:00", "A", "E"), max_transfer_s=900)
    first = {"times_s": (0, 600, 720), "arrivals_s": (0, 240, 720), "no_alighting": no_alighting}
    return published(study, transfers, L=([0], first), M=([4, 14], {"times_s": (0, 120, 360), **second}))


@pytest.mark.parametrize(("min_s", "joins_s"), [(120, 360), (121, 960), (None, None)])
def test_riders_change_at_any_stop_from_its_arrival_under_the_feeds_rules(min_s, joins_s):
    plan = planned(two_routes((TransferRule(C, C, min_s=min_s),)))
    assert calls(plan) == ([("A", 0), ("C", 240), ("C", joins_s), ("E", joins_s + 240)] if joins_s else [])


@pytest.mark.parametrize("rule", ["no_boarding", "no_alighting"])
def test_nobody_changes_bus_at_a_stop_that_is_closed_to_it(rule):
    closed = two_routes(**{rule: (1,)})
    assert calls(planned(closed)) == []
    assert "is no allowed connection" in check_plan(closed, planned(two_routes()))[0]


def test_the_checker_holds_a_change_to_the_feeds_rules():
    strict = two_routes((TransferRule(C, C, min_s=121),))
    assert "is no allowed connection" in check_plan(strict, planned(two_routes()))[0]


def test_under_the_earlier_rules_riders_change_only_at_timepoints():
    assert calls(planned(replace(two_routes(), earlier_rules=True))) == []


def test_the_tolerance_holds_at_the_real_arrival():
    def wanting(time):
        study = street({"L": "A (C) E"}, Ride("r", time, "A", "C"), tolerance_s=60)
        return published(study, L=([0], {"times_s": (0, 600, 900), "arrivals_s": (0, 240, 900)}))

    plan = planned(wanting("07:05"))
    assert calls(plan) == [("A", 0), ("C", 240)]
    assert calls(planned(wanting("07:10"))) == []
    assert "within tolerance_s" in check_plan(wanting("07:10"), plan)[0]


def choosing(tolerance_s, origin="Q"):
    study = street(
        {"L": "A E"}, leaving("07:00", origin, "D"), max_deviation_m=700, overrides=["choice.change_s=600"]
    )
    day = replace(study.train[0], tolerance_s=study.train[0].party * float(tolerance_s))
    return published(replace(study, train=(day,)), L=([0], {"times_s": (0, 900)}))


def test_a_journey_costs_its_perceived_loss_with_one_booking_for_both_ends():
    loss_s = 2 * 170 + 270 - 260 + 300  # the wait, the ride less the direct drive, and the booking
    assert planned(choosing(2000), "microtransit").objective == pytest.approx(900 + loss_s - 2000)
    assert calls(planned(choosing(loss_s - 1), "microtransit")) == []


def test_a_dispatchers_offers_do_not_depend_on_the_tolerance():
    study = choosing(10)
    timetable = Timetable(study)
    offers = day_offers(timetable, without_tolerances(study.train[0]))
    (least,) = least_costs(LineTrips.of(timetable.trips), offers, offers.trip)
    assert 300 < least + flat_reward(study) <= 650


def test_an_alternative_that_keeps_every_route_equals_the_ready_made_service():
    study = varied_network(3, "today")
    for mode, deviates in (("today", False), ("microtransit", True)):
        lines = todays_lines(study.settings, study.today, dict.fromkeys(range(len(study.lines)), deviates))
        same = planned(study.with_service(Service("same", "The same", lines)), "same")
        plan = planned(study, mode)
        assert (same.trips, same.days, same.objective) == (plan.trips, plan.days, plan.objective)


def with_further_line(fleet, /, **changes):
    study = street({"L": "A C", "M": "C E C"}, leaving("07:10", "C", "E"), fleet=fleet, headways_min=[30])
    study = published(study, L=([0, 20], {"times_s": (0, 300)}), M=([0], {"times_s": (0, 300, 600)}))
    lines = (
        *todays_lines(study.settings, study.today, {0: False}),
        running(study.settings, study.lines[1], deviates=False),
    )
    return study.with_service(Service("both", "Both", lines, changes=changes))


def test_further_lines_get_the_vehicles_that_the_kept_routes_leave():
    plan = planned(with_further_line(1, fleet=2), "both")
    assert {(trip.line, trip.vehicle) for trip in plan.trips} == {("L", "V1"), ("M", "V2")}
    assert plan.settings["service"]["fleet"] == 2
    plan = planned(with_further_line(1), "both")
    assert {trip.line for trip in plan.trips} == {"L"}
    assert "leaves none of service.fleet" in plan.notes[0]


def test_a_plan_fits_only_its_own_alternative():
    study = with_further_line(2)
    plan = planned(study, "both")
    kept, further = study.service("both").lines
    edited = study.with_service(Service("both", "Both", (replace(kept, deviates=True), further)))
    with pytest.raises(InputError, match="other lines"):
        trips_of(plan, edited)


def test_a_service_with_no_lines_has_a_plan_with_no_trips():
    study = street({"L": "A C"}, leaving("07:00", "A", "C"))
    plan = planned(study, "on-demand")
    assert (plan.trips, plan.objective) == ((), 0)
    assert trips_of(plan, study)[1] == ()


@pytest.mark.parametrize("pattern", ["network", "point-to-point"])
@pytest.mark.parametrize(("fleet", "lines"), [(1, {"M"}), (2, {"L", "M"})])
def test_a_block_has_one_type_of_vehicle(pattern, fleet, lines):
    rides = leaving("07:00", "A", "B"), Ride("two", "07:45", "C", "D", False, party=2, wheelchairs=2)
    rules = {"pattern": pattern, "fleet": fleet, "timetable": "free", "wheelchair_places": 0}
    study = street({"L": "A B", "M": "C D"}, *rides, overrides=["vehicles.van.wheelchair_places=2"], **rules)
    study = replace(study, lines=(study.lines[0], replace(study.lines[1], vehicle="van")))
    plan = planned(study, "transit")
    assert {trip.line for trip in plan.trips} == lines
    assert len({trip.vehicle for trip in plan.trips}) == fleet


def with_vans(rides, area, vans=1, hours=1):
    """One line from C to E, whose trip costs 2,850."""
    study = street({"L": "C E"}, *rides, timetable="free", overrides=["objective.trip_second=10"])
    zone = Zone("z", vehicle_type(study.settings), (Shift(SEVEN, SEVEN + int(3600 * hours), vans),), area)
    return study.with_service(Service("mix", "Mix", study.service("transit").lines, (zone,)))


def test_a_line_does_not_run_for_riders_whom_the_vans_would_carry():
    ride = [leaving("07:00", "C", "E")]
    assert planned(with_vans(ride, None), "mix").trips == ()
    assert len(planned(with_vans(ride, None, vans=0), "mix").trips) == 1
    # The ride takes 420 s of a van's time, so a shift of 180 s carries three in seven such riders.
    plan = planned(with_vans(ride, None, hours=0.05), "mix")
    assert plan.objective == pytest.approx(2850 - 10000 + 3 / 7 * (10000 - 300), abs=5)
    assert "estimate of what the vans carry" in plan.notes[0]


def test_a_line_runs_for_riders_whom_a_van_would_bring_to_it():
    study = with_vans([leaving("07:00", "A", "E")], shapely.box(-100, -100, 2100, 100))
    plan = planned(study, "mix")
    assert calls(plan)[0] == ("C", 600)  # the first departure after a wait of 300 s and a ride of 210 s
    assert calls(planned(with_settings(study, "service.allow_transfers=false"), "mix")) == []
    replayed, _ = trips_of(plan, study)
    assert len(day_offers(replayed, study.train[0])) == 0


def test_leaving_out_dominated_changes_keeps_each_riders_best_journey(monkeypatch):
    times = {"times_s": (0, 150, 300, 450)}
    study = street({"L": "A B C D", "M": "B C D E"}, leaving("07:00", "A", "E"), max_transfer_s=1800)
    study = published(study, L=([0], times), M=([5, 10], {"times_s": (0, 150, 270, 450)}))
    timetable = Timetable(study, "today")

    def costs():
        offers = day_offers(timetable, study.train[0])
        rides = least_costs(LineTrips.of(timetable.trips), offers, offers.trip)
        return sorted(Journeys.of(offers).total(rides))

    every = costs()
    monkeypatch.setattr(connections, "FEW_CHANGES", 0)
    assert len(every) == 6
    assert costs() == pytest.approx([every[0], every[3]])


def test_vans_are_not_counted_on_for_riders_who_never_book():
    study = with_vans([leaving("07:00", "C", "E")], None)
    assert len(planned(never_booking(study), "mix").trips) == 1


def never_booking(study):
    (day,) = study.train
    return replace(study, train=(replace(day, never_books=~day.never_books),))


def test_a_deviating_bus_does_not_wait_for_a_rider_who_never_books():
    study = published(
        street({"L": "A (B) C"}, leaving("07:02", "B", "C")), L=([0], {"times_s": (0, 200, 400)})
    )
    assert calls(planned(study, "microtransit"))[0] == ("B", 120)
    assert calls(planned(never_booking(study), "microtransit")) == []  # B is published at 07:01:50


@pytest.mark.parametrize(
    ("opens_s", "closes_s", "boards_s"), [(0, 170, 170), (0, 169, None), (200, 600, 200)]
)
def test_a_fixed_route_keeps_to_its_flex_zones_window(opens_s, closes_s, boards_s):
    fields = {"times_s": (0, 600), "on_request": (RequestStop(Q, 0, "zone", opens_s, closes_s),)}
    study = published(street({"L": "A C"}, leaving("07:00", "Q", "C")), L=([0], fields))
    assert calls(planned(study))[:1] == ([("Q", boards_s)] if boards_s else [])


def test_one_booking_covers_both_rides_of_a_journey():
    study = street(
        {"L": "A C", "M": "C E"},
        leaving("07:00", "B", "D"),
        max_deviation_m=10,
        overrides=["choice.change_s=600"],
    )
    study = published(study, L=([0], {"times_s": (0, 300)}), M=([6], {"times_s": (0, 300)}))
    loss_s = 2 * (110 + 60) + 190 + 110 - 200 + 600 + 300
    assert planned(study, "microtransit").objective == pytest.approx(600 + loss_s - flat_reward(study))


@pytest.mark.parametrize(
    ("second", "vehicles"),
    [
        ({}, 2),  # D is 100 s from C, and there is a minute
        ({"vehicle": "V1"}, 1),  # but the feed has one bus do it
        ({"departure_s": SEVEN + 400}, 1),
        ({"departure_s": SEVEN + 500, "before_s": 101}, 2),  # it comes from beyond the map
    ],
)
def test_kept_routes_are_chained_anew(second, vehicles):
    times = {"times_s": (0, 240)}
    study = published(
        street({"L": "A C", "M": "D E", "N": "B Q"}), L=([0], times), M=([6], times), N=([0], times)
    )
    first, other, dropped = study.today.trips
    today = replace(study.today, trips=(replace(first, after_s=60), replace(other, **second), dropped))
    kept = Service("kept", "Kept", todays_lines(study.settings, today, {0: False, 1: False}))
    plan = planned(replace(study, today=today).with_service(kept), "kept")
    assert len({trip.vehicle for trip in plan.trips}) == vehicles


def test_a_dearer_change_stays_if_it_leaves_a_rider_more_stops(monkeypatch):
    """A change at B has no wait, but only one at D lets the rider board at Q, which is beside the door."""
    monkeypatch.setattr(connections, "FEW_CHANGES", 0)
    study = street({"L": "A B Q D", "M": "B D E"}, leaving("07:00", "Q", "E"), max_walk_m=1700)
    study = published(study, L=([25], {"times_s": (0, 120, 240, 540)}), M=([27], {"times_s": (0, 600, 720)}))
    offers = day_offers(Timetable(study, "today"), study.train[0])
    assert {offers[row].alight[0].station for row in range(len(offers)) if offers[row].onward} == {B, D}


@pytest.mark.parametrize("lines", [{"L": "A B C Q", "M": "C D E"}, {"M": "C D E", "L": "A B C Q"}])
def test_a_journey_may_change_between_two_rides_that_take_no_time(lines):
    """A feed in whole minutes gives B, C and D one time, so only the stations say which ride is first."""
    study = street(lines, leaving("07:00", "B", "D"))
    study = published(study, L=([2], {"times_s": (0, 0, 0, 120)}), M=([2], {"times_s": (0, 0, 120)}))
    assert sorted(calls(planned(study))) == [("B", 120), ("C", 120), ("C", 120), ("D", 120)]
