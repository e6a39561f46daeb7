"""What must hold on any seeded town, in every pattern, mode and policy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from planner import SolveOptions, solve
from planner.model.first_stage import FirstStage
from simulator import POLICIES, Hindsight, Lookahead, Simulation, call_frame, rider_frame
from simulator.world.realised import realise
from tests.simulator.rehearsal import check_kept, check_records, keepable, plan_of
from tests.towns import small_study

PATTERNS = ["to-hub", "from-hub", "point-to-point", "transfers", "network", "today"]
BEHAVIOUR = [
    "cancel_share=0.15",
    "walk_up_share=0.2",
    "notice_s=200",
    "min_notice_s=100",
    "pickup_window_s=40",
]
TROUBLE = [
    *("traffic_day_cv=0.2", "traffic_hour_cv=0.2", "traffic_link_cv=0.4", "boarding_s=5", "wheelchair_s=60"),
    *("breakdowns_per_100h=150", "repair_s=300", "no_show_share=0.15", "late_threshold_s=40"),
    *("transfer_hold_s=30", "demand_scale=1.4"),
]
# These towns are crowded, so the searches are kept short. That weakens no rule and no bound.
QUICK = POLICIES | {"lookahead": Lookahead(samples=3), "hindsight": Hindsight(SolveOptions(gap=0.1))}
UNSHRUNK = settings(phases=[Phase.generate])  # a seed has no simpler form, and shrinking takes minutes
seeds = st.integers(0, 10_000)
modes = st.sampled_from(["microtransit", "transit"])
rules = st.fixed_dictionaries(
    {
        "fleet": st.sampled_from([6, 3]),
        "capacity": st.sampled_from([3, 6]),
        "max_skip": st.integers(0, 1),
        "dwell_s": st.sampled_from([10, 0]),
        "layover_s": st.sampled_from([0, 60]),
        "time_step_s": st.sampled_from([1, 30]),
        "boarding": st.sampled_from(["any-leg", "nearest-leg"]),
    },
    optional={
        "max_deviations_per_trip": st.integers(0, 2),
        "stops": st.sampled_from(["all", "checkpoints"]),
        "timetable": st.sampled_from(["clock-face", "free"]),
        "max_ride_extra_s": st.sampled_from([120, 900]),
        "max_walk_m": st.sampled_from([110, 300]),
    },
)


def town(seed, pattern, simulation=(), **service):
    overrides = [f"simulation.{setting}" for setting in simulation]
    return small_study(seed, pattern, lines=3, requests=12, test_days=1, overrides=overrides, **service)


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(UNSHRUNK, max_examples=3)
@given(seeds, modes, rules, st.sets(st.sampled_from(BEHAVIOUR + TROUBLE), max_size=5))
def test_riders_and_vehicles_add_up_whatever_goes_wrong(pattern, seed, mode, service, spared):
    study = town(seed, pattern, [one for one in BEHAVIOUR + TROUBLE if one not in spared], **service)
    simulation = Simulation(study, plan_of(study, mode=mode))
    for policy in QUICK.values():
        check_records(study, simulation.run(study.test[0], policy, seed=seed))


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(UNSHRUNK, max_examples=3)
@given(seeds, modes, rules, st.sets(st.sampled_from(BEHAVIOUR)))
def test_as_planned_no_promise_is_broken_and_no_policy_beats_the_bound(
    pattern, seed, mode, service, behaviour
):
    study = keepable(town(seed, pattern, sorted(behaviour), **service))
    simulation = Simulation(study, plan_of(study, mode=mode))
    days = {name: simulation.run(study.test[0], policy, seed=seed) for name, policy in QUICK.items()}
    for records in days.values():
        check_records(study, records)
        check_kept(study, records)
        assert records.cost >= days["hindsight"].lower_bound - 1e-4


def looped(study):
    """The same town with each line closed into a loop, at the end that the pattern leaves free."""

    def closed(line):
        if study.shape.ends_at_hub:
            stops = (line.stops[-1], *line.stops)
            express = (False, *line.express)
            return replace(line, stops=stops, checkpoint=(True, *line.checkpoint), express=express)
        stops = (*line.stops, line.stops[0])
        express = (*line.express, False)
        return replace(line, stops=stops, checkpoint=(*line.checkpoint, True), express=express)

    return replace(study, lines=tuple(map(closed, study.lines)))


@pytest.mark.parametrize("mode", ["microtransit", "transit"])
@pytest.mark.parametrize("pattern", PATTERNS[:4])  # a network has loops already
def test_the_same_holds_on_loops(pattern, mode):
    served = 0
    for seed, trouble in enumerate([[], TROUBLE]):
        rules = {"fleet": 6, "first_departure": "06:50", "max_walk_m": 150}
        study = looped(town(seed, pattern, BEHAVIOUR + trouble, **rules))
        simulation = Simulation(study, plan_of(study, mode=mode))
        for policy in QUICK.values():
            records = simulation.run(study.test[0], policy)
            check_records(study, records)
            if not trouble:
                check_kept(study, records)
            served += sum(rider.status == "served" for rider in records.riders)
    assert served


@pytest.mark.parametrize("mode", ["microtransit", "transit"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_hindsight_on_the_training_days_reproduces_the_plan(pattern, mode):
    study = keepable(small_study(5, pattern, requests=5 if pattern == "point-to-point" else 7, fleet=3))
    plan = solve(study, SolveOptions(mode=mode, gap=0.0, solver="highs", threads=1))
    simulation = Simulation(study, plan)
    timetable = simulation.schedule.timetable
    trips = np.sort(simulation.schedule.trips)
    days = [simulation.run(day, Hindsight(SolveOptions(gap=0.0))) for day in study.train]
    trip_cost = FirstStage(timetable, trips).cost(np.ones(len(trips), dtype=bool))
    cost = trip_cost + sum(day.cost for day in days) / len(days)
    assert plan.lower_bound - 1e-3 <= cost
    assert cost == pytest.approx(plan.objective, rel=1e-4)
    for planned, records in zip(plan.days, days, strict=True):
        riders = {request for run in planned.runs for call in run.calls for request in call.board}
        assert riders == {rider.request for rider in records.riders if rider.status == "served"} != set()


@pytest.mark.parametrize("policy", ["immediate", "batch", "lookahead"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_later_bookings_change_no_earlier_decision(pattern, policy):
    def answers(records):
        early = (
            rider for rider in records.riders if rider.answered_s is not None and rider.answered_s < cut_s
        )
        return {
            one.request: (one.board_station, one.promised_from_s, one.promised_to_s, one.reason)
            for one in early
        }

    behaviour = ["notice_s=900", "batch_cutoff_s=900", "cancel_share=0.1", "traffic_link_cv=0.3"]
    study = town(2, pattern, behaviour, fleet=9)
    simulation = Simulation(study, plan_of(study))
    day = study.test[0]
    booked_s = [booking.booked_s for booking in realise(study, day).bookings]
    cut_s = sorted(booked_s)[len(day) * 5 // 6]
    fewer = day.take([row for row, time_s in enumerate(booked_s) if time_s < cut_s])
    whole = answers(simulation.run(day, QUICK[policy]))
    assert whole == answers(simulation.run(fewer, QUICK[policy]))
    assert any(station for station, *_ in whole.values())


@pytest.mark.parametrize("pattern", ["to-hub", "network"])
@pytest.mark.parametrize("policy", POLICIES)
def test_a_day_without_riders_still_runs_its_trips(policy, pattern):
    study = town(1, pattern, TROUBLE[:3] + TROUBLE[-1:])
    plan = plan_of(study)
    records = Simulation(study, plan).run(study.test[0].take([]), policy)
    assert {call.trip for call in records.calls} - {None} == {trip.id for trip in plan.trips}
    assert rider_frame([records]).is_empty()


@pytest.mark.parametrize("pattern", ["to-hub", "network"])
@pytest.mark.parametrize("policy", POLICIES)
def test_a_plan_without_trips_refuses_everyone(policy, pattern):
    study = town(1, pattern)
    plan = plan_of(study).model_copy(update={"trips": (), "days": ()})
    records = Simulation(study, plan).run(study.test[0], policy)
    assert ({rider.status for rider in records.riders}, records.calls) == ({"refused"}, ())


def test_tables_keep_their_columns_and_types_where_nobody_is_served():
    study = town(1, "to-hub")
    simulation = Simulation(study, plan_of(study))
    records = simulation.run(study.test[0])
    refused = replace(
        records, riders=tuple(one for one in records.riders if one.status == "refused"), calls=()
    )
    assert rider_frame([refused]).schema == rider_frame([records]).schema
    assert call_frame([refused]).schema == call_frame([records]).schema
    assert rider_frame([records])["board_s"].to_list() == [rider.board_s for rider in records.riders]
