"""A user's program, made of the calls that this release's manual shows. It runs in a copy of this folder."""

from dataclasses import replace
from pathlib import Path

from baselines import RideShare, plan_transit
from experiments import ReplayOptions, Store, compare, open_workers, save_results, sweep
from planner import SolveOptions, check_plan, load_plan, save_plan
from reports import export_geojson, export_gtfs, rebuild_report, write_report, write_sweep_report
from scenarios import InputError, describe, load_study
from scenarios.spreadsheet import read_csv
from simulator import Simulation, call_frame, rider_frame
from simulator.measures import describe as describe_measure
from simulator.measures import measure_day


class WheelchairsFirst:
    name = "wheelchairs-first"

    def decide(self, desk, requests):
        for request in requests:
            for quote in desk.quotes(request)[:1]:
                opens_s = desk.schedule.timetable.trips[quote.trip].departure_s - 1800
                if quote.promised[0].wheelchairs or desk.now_s >= opens_s:
                    desk.accept(quote)
                else:
                    desk.defer(request, opens_s)


class FirstStation:
    name = "first-station"

    def decide(self, desk, requests):
        assert desk.settings.pickup_window_s == 300
        for request in requests:
            for offer in desk.offers(request)[:1]:
                assert desk.outlook(offer.trip) is not None
                narrowed = desk.quote(replace(offer, board=offer.board[:1]))
                quotes = [narrowed, desk.quote_pool([offer], [0.0]), *desk.quote_moves(offer)]
                for quote in [quote for quote in quotes if quote and quote.extra_cost < 0][:1]:
                    desk.accept(quote)


study = load_study("studies/to-hub.toml", ["service.fleet=3"])
assert describe(study).lines == len(study.lines) == 2
try:
    load_study("studies/to-hub.toml", ["service.fleat=3"])
except InputError as error:
    assert "fleat" in f"{error.where} {error.cause} {error.remedy}"
else:
    raise AssertionError("an unknown key was accepted")

modes = ["microtransit", "transit"]
result = compare(study, SolveOptions(gap=0.02), ReplayOptions(hindsight_share=False), modes=modes)
assert 0 < result.summary.modes["microtransit"]["coverage"].mean <= 1
ours, theirs = (result.summary.modes[mode]["served"].mean for mode in modes)
assert abs(result.summary.differences["transit"]["served"].mean - (ours - theirs)) < 1e-9
save_results(result, "out")
assert write_report(result, "out") == rebuild_report("out", "miles") == Path("out/report.html")
assert len(read_csv(Path("out/transit/riders.csv"))) == 20

save_plan(result.plans["microtransit"], Path("out/plan.json"))
plan = load_plan(Path("out/plan.json"))
assert not check_plan(study, plan)
assert all(isinstance(note, str) for note in export_gtfs(study, plan, "feed.zip"))
export_geojson(study, plan, "design.geojson")

simulation = Simulation(study, plan)
for policy in ("immediate", WheelchairsFirst(), FirstStation()):
    days = [simulation.run(day, policy, replication=0, seed=0) for day in study.test]
    served = rider_frame(days)["status"].to_list().count("served")
    assert served == sum(measure_day(study, records)["served"] for records in days) > 0
    assert call_frame(days)["boarded"].sum() >= served
assert describe_measure("coverage").better == "higher"

buses = Simulation(study, plan_transit(study)).run(study.test[0])
cars = RideShare(study, seats=4).run(study.test[0])
assert len(buses.riders) == len(cars.riders) == len(study.test[0])

with open_workers(1) as workers:
    vary = {"service.fleet": [1]}
    swept = sweep("studies/to-hub.toml", vary, modes=["transit"], workers=workers, store=Store("runs"))
assert [point.values for point in swept.points] == [{"service.fleet": 1}]
assert swept.points[0].summary.modes["transit"]["cost"].mean > 0
assert write_sweep_report(swept, "swept").is_file()
