"""Each setting that limits or costs a rider or a vehicle binds every headline mode alike.

A limit is tested from both sides: with loose settings the mode's records pass the value, so the test could
fail, and with the limit set they keep it and someone is still served. Settings of a timetable, such as
`layover_s`, have no counterpart on demand, and those of booking have none on fixed routes.
"""

from dataclasses import astuple, replace
from datetime import date
from functools import cache
from itertools import groupby

import pytest

from baselines import OnDemand
from planner import SolveOptions, solve
from planner.plans.plan_file import trips_of
from scenarios.service.today import Today, TodayTrip
from simulator import Simulation
from simulator.measures import measure_day
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study

LOOSE = (
    *("service.fleet=4", "service.capacity=12", "service.wheelchair_places=4", "service.dwell_s=0"),
    *("service.max_wait_s=900", "service.tolerance_s=900", "service.max_walk_m=450"),
    *("service.slack=2", "service.stop_allowance_s=40", "service.max_deviation_m=150"),
)
every_mode = pytest.mark.parametrize("mode", ["microtransit", "transit", "today", "on-demand"])
booked_modes = pytest.mark.parametrize("mode", ["microtransit", "on-demand"])


@cache
def replay(mode, *settings, pattern="point-to-point"):
    study = small_study(3, pattern, stations=15, requests=24, days=1, overrides=(*LOOSE, *settings))
    if mode == "today":
        study = replace(study, today=published(study))
        service = Simulation(study, solve(study, SolveOptions(mode=mode)))
    else:
        service = OnDemand(study) if mode == "on-demand" else Simulation(study, plan_of(study, mode=mode))
    records = service.run(study.test[0])
    return records, measure_day(study, records)


def published(study):
    """Transit's trips, as if an agency had published them."""
    plan = plan_of(study, mode="transit")
    timetable, chosen = trips_of(plan, study)
    lines = [replace(one.line, times_s=tuple(one.offsets_s.tolist())) for one in timetable.timed_lines]
    trips = [
        TodayTrip(
            timetable.timed_lines.index(timetable.trips[at].timed_line),
            trip.departure_s,
            trip.vehicle,
            trip.id,
        )
        for at, trip in zip(chosen, plan.trips, strict=True)
    ]
    return Today(date(2025, 3, 12), tuple(lines), tuple(sorted(trips, key=astuple)))


def served(records):
    found = zip(records.riders, records.requests.arrive_by, strict=True)
    return [(rider, arrive_by) for rider, arrive_by in found if rider.status == "served"]


# The settings, the most that they allow, and what they limit.
LIMITS = {
    "fleet": (["service.fleet=1"], 1, lambda day: [len({call.vehicle for call in day.calls})]),
    "capacity": (["service.capacity=2"], 2, lambda day: [call.load for call in day.calls]),
    "wheelchairs": (["service.wheelchair_places=0"], 0, lambda day: [call.wheelchairs for call in day.calls]),
    "wait": (["service.max_wait_s=60"], 60, lambda day: [rider.wait_s for rider, _ in served(day)]),
}


@every_mode
@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_binds(mode, limit):
    settings, most, limited = LIMITS[limit]
    assert max(limited(replay(mode)[0])) > most
    assert max(limited(replay(mode, *settings)[0])) <= most


@every_mode
@pytest.mark.parametrize("pattern", ["point-to-point", "to-hub", "from-hub"])
def test_no_ride_is_longer_than_the_limit(mode, pattern):
    def excess_s(*settings):
        riders = served(replay(mode, "service.dwell_s=10", *settings, pattern=pattern)[0])
        return [rider.alight_s - rider.board_s - 1.2 * rider.direct_s for rider, _ in riders]

    assert max(excess_s("service.max_ride_factor=1.2", "service.max_ride_extra_s=60")) <= 60 < max(excess_s())


@every_mode
def test_from_the_hub_nobody_leaves_early_or_later_than_the_tolerance(mode):
    def waits_s(*settings):
        fleet = f"service.fleet={2 if mode == 'on-demand' else 8}"  # more vans would keep nobody waiting
        records, _ = replay(mode, fleet, "service.max_wait_s=30", *settings, pattern="from-hub")
        pairs = zip(records.riders, records.requests.time_s.tolist(), strict=True)
        return [rider.board_s - time_s for rider, time_s in pairs if rider.board_s is not None]

    assert min(waits_s()) >= 0
    assert max(waits_s("service.tolerance_s=200")) <= 200 < max(waits_s())


@booked_modes
def test_a_driver_waits_for_a_no_show(mode):
    records, _ = replay(mode, "simulation.no_show_share=0.3", "simulation.no_show_wait_s=77")
    absent = [rider for rider in records.riders if rider.status == "no_show"]
    assert min(rider.ended_s - rider.promised_from_s for rider in absent) >= 77


@every_mode
def test_an_appointment_is_met_within_the_tolerance(mode):
    def misses_s(*settings):
        riders = served(replay(mode, *settings, pattern="to-hub")[0])
        return [abs(rider.arrival_s - rider.wanted_arrival_s) for rider, arrive_by in riders if arrive_by]

    assert max(misses_s("service.tolerance_s=200")) <= 200 < max(misses_s())


@booked_modes
def test_a_pickup_falls_in_a_window_no_wider_than_the_setting(mode):
    def widths_s(*settings):
        riders = [rider for rider, _ in served(replay(mode, *settings)[0])]
        assert all(rider.promised_from_s <= rider.board_s <= rider.promised_to_s for rider in riders)
        return [rider.promised_to_s - rider.promised_from_s for rider in riders]

    assert max(widths_s("simulation.pickup_window_s=30")) <= 30 < max(widths_s())


@booked_modes
def test_a_call_off_the_timetable_needs_its_notice(mode):
    def notices_s(*settings):
        records, _ = replay(mode, "simulation.notice_s=300", *settings, pattern="to-hub")
        timed = {(call.trip, call.station) for call in records.calls if call.checkpoint}
        riders = [rider for rider, _ in served(records) if (rider.trip, rider.board_station) not in timed]
        return [rider.board_s - rider.booked_s for rider in riders]

    assert min(notices_s()) < 400 <= min(notices_s("simulation.min_notice_s=400"))


@every_mode
def test_nobody_walks_further_than_the_limit(mode):
    records, _ = replay(mode, "service.max_walk_m=130", pattern="to-hub")
    assert max(rider.walk_s for rider, _ in served(records)) <= 100


@every_mode
@pytest.mark.parametrize(
    ("setting", "takes_s"),
    [
        ("service.dwell_s=25", lambda call: 25 * (call.in_service and call.drive_s > 0)),
        ("simulation.boarding_s=25", lambda call: 25 * call.boarded),
    ],
)
def test_a_call_takes_its_time(mode, setting, takes_s):
    calls = [call for call in replay(mode, setting)[0].calls if takes_s(call)]
    assert min(call.depart_s - call.arrive_s - takes_s(call) for call in calls) >= 0


@every_mode
def test_a_wheelchair_takes_its_time_to_board(mode):
    records, _ = replay(mode, "simulation.wheelchair_s=90")
    stays_s = [
        call.depart_s - rider.board_s
        for rider, _ in served(records)
        for call in records.calls
        if rider.wheelchairs and call.vehicle == rider.vehicle and call.boarded
        if call.arrive_s <= rider.board_s <= call.depart_s
    ]
    assert min(stays_s) >= 90


@every_mode
def test_traffic_slows_every_drive(mode):
    def paces(records):
        return [call.drive_s / call.drive_m for call in records.calls if call.drive_m > 100]

    # The town's streets take from 6.5 to 9.5 metres a second.
    assert (
        max(paces(replay(mode)[0])) < 0.17 < 0.3 < min(paces(replay(mode, "simulation.traffic_factor=3")[0]))
    )


@every_mode
def test_a_broken_vehicle_stands_for_its_repair(mode):
    records, values = replay(mode, "simulation.breakdowns_per_100h=600", "simulation.repair_s=700")
    assert values["breakdowns"] > 0
    assert min(call.depart_s - call.arrive_s for call in records.calls if call.breakdown) >= 700


@every_mode
def test_those_who_cancel_or_stay_away_are_the_same_and_never_ride(mode):
    settings = "simulation.cancel_share=0.2", "simulation.no_show_share=0.2"
    riders, others = (replay(one, *settings)[0].riders for one in (mode, "microtransit"))
    assert [rider.would_travel for rider in riders] == [rider.would_travel for rider in others]
    assert {rider.board_s for rider in riders if not rider.would_travel} == {None}


@every_mode
def test_hours_distance_fares_and_emissions_have_the_same_rates(mode):
    rates = "vehicle_hour=71", "vehicle_km=1.3", "vehicle_co2_g_per_km=800", "fare=2", "days_a_year=300"
    records, values = replay(mode, *(f"costs.{rate}" for rate in rates))
    km = sum(call.drive_m for call in records.calls) / 1000
    cost = 71 * values["vehicle_hours"] + 1.3 * km
    fares = 2 * sum(rider.party for rider, _ in served(records))
    found = [values[name] for name in ("cost", "annual_net_cost", "fleet_co2_kg")]
    assert found == pytest.approx([cost, 300 * (cost - fares), 0.8 * km])


@every_mode
def test_only_fixed_routes_bear_paratransit(mode):
    added = replay(mode, "costs.paratransit_day=500")[1]["cost"] - replay(mode)[1]["cost"]
    assert added == pytest.approx(500 * (mode in ("transit", "today")))


@every_mode
def test_crews_are_paid_for_idle_time_and_empty_running(mode):
    records, values = replay(mode)
    drives = [list(own) for _, own in groupby((c for c in records.calls if c.drive_s), lambda c: c.vehicle)]
    out_s = sum(own[-1].arrive_s - own[0].arrive_s + own[0].drive_s for own in drives)
    assert values["vehicle_hours"] * 3600 >= out_s - 1e-6 > sum(call.drive_s for call in records.calls)
