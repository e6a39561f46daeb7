"""The GTFS reference, field by field: names, ids, times, calendars, changes, and what is not modelled."""

import datetime

import pytest

from scenarios import InputError
from scenarios.loading import under_earlier_rules
from scenarios.settings import clock_text
from tests.scenarios.timetables import CALENDAR, STOPS, write_feed
from tests.scenarios.village import left_out

OUT = "R 007=7:00 B C HUB=7:10"
WEEK = CALENDAR.partition("\n")[0] + "\n"
DATES = "service_id,date,exception_type\n"
# Each route's id is another's number.
ROUTES = (
    "route_id,route_short_name,route_long_name,route_type\n1,2,Mill,3\n2,7,Farm,3\n3,1,Rail,3\n4,7,Tram,0\n"
)


@pytest.fixture
def numbered(town):
    return write_feed(town, *(f"{route} 007=7:0{route} C=7:30" for route in "1234"), routes=ROUTES)


def routes(study):
    return [line.route.long_name for line in study.today.lines]


def noted(study, text):
    return any(text in note for note in study.notes)


@pytest.mark.parametrize(
    ("names", "meant"),
    [
        (["1", "2"], ["Mill", "Rail"]),
        (["7"], ["Farm"]),
        (["1", "3"], ["Mill", "Rail"]),
        (["Farm", "Rail"], ["Farm", "Rail"]),
        (["7", "3", "2 Mill"], ["Mill", "Farm", "Rail"]),
    ],
)
def test_a_list_of_routes_is_read_in_one_way(numbered, names, meant):
    assert routes(numbered.load(f"today.routes={names}")) == meant


def test_a_list_with_two_readings_is_refused_with_both(numbered):
    with pytest.raises(InputError, match=r"'2'.* short name it is 2 Mill.* route_id it is 7 Farm"):
        numbered.load('today.routes=["2", "Rail"]')


def test_ids_that_are_also_numbers_and_a_tram_get_notes(numbered):
    study = numbered.load('today.routes=["1", "4"]')
    assert noted(study, "1 does not mean the route of that short name")
    assert noted(study, "7 Tram, which is no bus route")


def test_earlier_rules_take_every_route_that_a_name_could_mean(numbered):
    assert routes(under_earlier_rules(numbered.load('today.routes=["1"]'))) == ["Mill", "Rail"]


def test_todays_lines_are_found_by_route_or_by_id(town):
    listed = "route_id,route_short_name,route_long_name\nR,M,Mill Loop\nS,M,Farm Loop\n"
    today = write_feed(town, OUT, "R 007=8:00 C=8:05", "S C=7:00 B=7:05", routes=listed).load().today
    found = [today.lines_of([name], "key") for name in ("M", "Mill Loop", "M Farm Loop", "M-Mill-2")]
    assert found == [(0, 1, 2), (0, 1), (2,), (1,)]
    with pytest.raises(InputError, match=r"key: today's service has no route 'Mil Loop'.* to Mill Loop"):
        today.lines_of(["Mil Loop"], "key")


def test_a_route_may_be_listed_in_two_colours_but_not_under_two_names(town):
    listed = "route_id,route_short_name,route_color\nR,1,ff0000\n"
    study = write_feed(town, OUT, routes=listed + "R,1,ffffff\n").load()
    assert (study.lines[0].route.colour, left_out(study)) == ("FF0000", {"repeats an earlier route": (3,)})
    with pytest.raises(InputError, match="used twice"):
        write_feed(town, OUT, routes=listed + "R,2,ff0000\n").load()


def test_ids_that_differ_in_a_leading_zero_are_two_ids(town):
    calendar = WEEK + "1,0,0,0,0,0,1,0,20250303,20250328\n01,1,1,1,1,1,0,0,20250303,20250328\n"
    calendar += "week,1,1,1,1,1,0,0,20250303,20250328\n"
    study = write_feed(town, OUT, "R//1 007=8:00 B=8:05", calendar=calendar).load()
    assert [trip.feed_trip_id for trip in study.today.trips] == ["t1"]


def test_zeros_that_a_spreadsheet_dropped_throughout_do_no_harm(town):
    calendar = WEEK + "1,1,1,1,1,1,0,0,20250303,20250328\n"
    assert len(write_feed(town, "R//01 7=7:00 B=7:05", calendar=calendar).load().today.trips) == 1


def test_a_time_after_the_trips_end_is_a_slip(town):
    study = write_feed(town, "R 007=7:00 B=19:32 C=7:04 HUB=7:10", "R 007=8:10 HUB=8:00").load()
    assert (study.lines[0].times_s, left_out(study)) == (
        (0, 120, 240, 600),
        {"it ends before it starts": (3,)},
    )
    assert noted(study, "trip t1 run backwards")


def test_a_speed_that_no_bus_has_gets_a_note(town):
    assert noted(write_feed(town, "R 007=7:00 C=7:03 FAR=7:05").load(), "t1 would need over 150 km/h")
    assert not noted(write_feed(town, "R 007=7:00 C=7:00 FAR=7:15").load(), "km/h")


@pytest.mark.parametrize(
    ("marks", "checkpoints"),
    [("1  1", [0, 3]), ("1 11", [0, 2, 3]), ("1 01", [0, 1, 3]), (" 0  ", [0, 2, 3])],
)
def test_a_blank_timepoint_is_exact_unless_only_the_exact_are_marked(town, marks, checkpoints):
    stops = ("007", "B", "C", "HUB")
    rows = "".join(f"t1,7:0{at},{stop},{at},{marks[at]}\n" for at, stop in enumerate(stops))
    study = write_feed(
        town, OUT, stop_times="trip_id,arrival_time,stop_id,stop_sequence,timepoint\n" + rows
    ).load()
    assert [at for at, timed in enumerate(study.lines[0].checkpoint) if timed] == checkpoints


def test_a_layover_on_the_way_keeps_its_arrival_and_its_checkpoint(town):
    (line,) = write_feed(town, "R 007=7:00 B=7:01 C=7:02-7:05 HUB=7:08").load().lines
    assert (line.arrivals_s, line.times_s) == ((0, 60, 120, 480), (0, 60, 300, 480))
    assert (line.running_s, line.checkpoint) == ((60, 60, 180), (True, False, True, True))


def test_times_count_from_noon_when_clocks_go_back(town):
    agency = "agency_name,agency_timezone\nValley,America/Chicago\n"
    trips = ("R 007=0:10 B=0:15", "R 007=7:00 B=7:05")
    write_feed(town, *trips, agency=agency, calendar=None, calendar_dates=DATES + "week,20251102,1\n")
    study = town.load("today.date=2025-11-02", "demand.start=00:00")
    assert [clock_text(trip.departure_s) for trip in study.today.trips] == ["01:10", "07:00"]


def test_the_busiest_weekday_is_no_fair_and_no_week_of_two_timetables(town):
    calendar = WEEK + "old,1,1,1,1,1,0,0,20250101,20250307\nweek,1,1,1,1,1,0,0,20250303,20251231\n"
    trips = (OUT, "R//old 007=8:00 B=8:05", "R//fair 007=9:00 B=9:05")
    write_feed(town, *trips, calendar=calendar, calendar_dates=DATES + "fair,20250604,1\n")
    assert noted(town.load("today.date=2025-03-05"), "service old is ending and week has begun")
    assert town.drop("date").load().today.date == datetime.date(2025, 3, 10)


@pytest.mark.parametrize(
    ("rows", "exceptions", "date", "days"),
    [
        ("week,1,1,1,1,1,0,0,20250303,20250328", "", "12", 260.9),
        ("week,1,1,1,1,1,0,0,20250303,20250328\nother,0,0,0,0,0,1,0,20250303,20250328", "", "15", 52.2),
        ("week,1,1,1,1,1,1,0,20250303,20250330", "", "15", 313.1),
        ("week,0,0,1,0,0,0,0,20250303,99991231", "", "12", 52.2),
        # One of the four Mondays is a holiday, with Sunday's service.
        (
            "week,1,1,1,1,1,0,0,20250303,20250330\nother,0,0,0,0,0,0,1,20250303,20250330",
            "week,20250310,2\nother,20250310,1",
            "12",
            247.8,
        ),
        ("week,1,1,1,1,1,0,0,20250312,20250312", "", "12", 260.9),
    ],
)
def test_a_year_has_as_many_such_days_as_the_feed_runs(town, rows, exceptions, date, days):
    write_feed(town, OUT, "R//other 007=8:00 B=8:05", calendar=WEEK + rows, calendar_dates=DATES + exceptions)
    assert town.load(f"today.date=2025-03-{date}").settings.costs.days_a_year == days


def test_a_year_that_is_set_stays(town):
    assert write_feed(town, OUT).load("costs.days_a_year=255").settings.costs.days_a_year == 255


def test_the_most_specific_rule_for_a_change_wins(town):
    rules = (
        "from_stop_id,to_stop_id,from_route_id,from_trip_id,transfer_type,min_transfer_time\n"
        "B,C,,t1,1,\nB,C,R,,3,\nB,C,,,2,120\nTC,TC,,,2,300\nB,gone,,,2,60\nB,C,,,soon,\nC,B,,,2,\n"
    )
    stops = STOPS.replace("-92.995,45.0,,", "-92.995,45.0,,TC").replace("-92.99,45.0,,", "-92.99,45.0,,TC")
    study = write_feed(town, OUT, transfers=rules, stops=stops + "TC,Centre,-92.993,45,1,\n").load()
    cafe, mill, farm, _ = study.lines[0].stops
    change_s = study.today.change_s
    assert change_s((mill, farm), ("R", "S"), ("t1", "t9")) == 0
    assert change_s((mill, farm), ("R", "S"), ("t2", "t9")) is None
    assert [change_s(stations, ("S", "R")) for stations in ((mill, farm), (farm, mill), (cafe, mill))] == [
        120,
        300,
        0,
    ]
    assert sorted(left_out(study).values()) == [(6,), (7, 8)]


@pytest.mark.parametrize(
    ("file", "text", "note"),
    [
        (
            "trips",
            "route_id,service_id,trip_id,wheelchair_accessible\nR,week,t1,2",
            "trips take no wheelchair",
        ),
        ("frequencies", "trip_id,start_time,end_time,headway_secs\nt1,7:00,8:00,1800", "run at exact times"),
        ("booking_rules", "booking_rule_id,booking_type\nb,2", "bookings need notice"),
        ("transfers", "from_trip_id,to_trip_id,transfer_type\nt1,t1,4", "stay on board"),
        ("feed_info", "feed_lang,feed_end_date\nen,20250311", "does not vouch"),
        ("agency", "agency_name,agency_timezone\nValley,Europe/Rome", "those of Europe/Rome"),
        ("routes", "route_id,continuous_pickup\nR,yes", "continuous_pickup 'yes' is not 0, 1, 2 or 3"),
    ],
)
def test_what_is_not_modelled_gets_a_note(town, file, text, note):
    assert noted(write_feed(town, OUT, **{file: text}).load("timezone=America/Chicago"), note)


def test_a_plain_feed_gets_no_such_note(town):
    exact = "trip_id,start_time,end_time,headway_secs,exact_times\nt1,7:00,8:00,1800,1"
    study = write_feed(town, OUT, frequencies=exact, feed_info="feed_lang,feed_end_date\nen,20250312").load()
    assert not noted(study, "feed")


def test_time_and_distance_beyond_the_map_are_kept_apart(town):
    stops = STOPS + "FARTHER,Farther,-92.7,45,,\nGAR,Garage,-93.001,45,,\n"
    trips = ("R GAR=6:55!neither 007=7:00 HUB=7:10 FAR=7:40", "R FAR=8:00 FARTHER=8:15")
    today = write_feed(town, *trips, stops=stops).load().today
    (trip,) = today.trips
    assert (trip.before_s, trip.after_s, trip.off_map_s, today.off_map_s) == (300, 1800, 1800, 2700)
    # A degree of longitude is 78.85 km there.
    assert (trip.off_map_m, today.off_map_m) == pytest.approx((0.175 * 78_850, 0.275 * 78_850), rel=1e-3)
