from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import stats

from baselines import OnDemand
from experiments import ReplayOptions, compare, open_workers, save_results, simulate
from experiments.outcomes.saving import load_summary
from planner import SolveOptions, solve
from scenarios import InputError, load_study
from scenarios.spreadsheet import read_csv
from tests.experiments.tiny_town import DISRUPTED

EXACT = SolveOptions(gap=0, method="dd")
MODES = ["microtransit", "transit", "on-demand", "rideshare-1", "rideshare-2", "rideshare-4"]


def test_the_summary_follows_from_the_saved_riders(town, tmp_path):
    result = compare(load_study(town, DISRUPTED), replaying=ReplayOptions(replications=3))
    save_results(result, tmp_path / "out")
    summary = load_summary(tmp_path / "out")
    assert summary == result.summary
    assert list(summary.modes) == MODES
    served = {}
    bookings = set()
    for mode in MODES:
        riders = read_csv(tmp_path / "out" / mode / "riders.csv")
        assert len(riders) == 2 * 3 * 14
        days = riders.group_by("day", maintain_order=True).agg((pl.col("status") == "served").sum() / 3)
        served[mode] = days["status"].to_numpy()
        assert summary.modes[mode]["served"].mean == pytest.approx(served[mode].mean())
        assert summary.modes[mode]["served"].standard_error == pytest.approx(stats.sem(served[mode]))
        assert summary.modes[mode]["coverage"].mean == pytest.approx(served[mode].mean() / 14)
        if mode != "transit":  # where nobody books
            bookings.add(tuple(riders.select("request", "booked_s", "would_travel").rows()))
    assert len(bookings) == 1, "every mode meets the same bookings"
    lead = served["microtransit"] - served["transit"]
    found = summary.differences["transit"]["served"]
    assert (found.mean, found.standard_error) == pytest.approx((lead.mean(), stats.sem(lead)))


def test_the_fewest_vans_carry_the_lines_riders_and_one_fewer_do_not(town):
    study = load_study(town, ["service.fleet=4", "demand.scale=3", "rideshare.seats=[]"])
    summary = compare(study, replaying=ReplayOptions(hindsight_share=False)).summary

    def carried(vans):
        riders = [rider for day in study.test for rider in OnDemand(study, vans).run(day).riders]
        return sum(rider.party for rider in riders if rider.status == "served") / 2

    found = summary.fewest_vans
    lines = summary.modes["microtransit"]["riders"].mean
    assert found.mode == "microtransit"
    assert carried(found.vehicles - 1) < lines <= carried(found.vehicles) == found.riders.mean
    served = {mode: metrics["served"].mean for mode, metrics in summary.modes.items()}
    assert served[summary.verdict.mode] == max(served.values())
    assert summary.verdict.lead.mean == max(served.values()) - sorted(served.values())[1]


def test_one_worker_and_two_write_the_same_bytes(town, tmp_path):
    study = load_study(town, DISRUPTED)
    files = []
    for count, seed in ((1, 5), (2, 5), (1, 6)):
        folder = tmp_path / f"{count}-{seed}"
        with open_workers(count) as workers:
            result = compare(study, replaying=ReplayOptions(replications=2, seed=seed), workers=workers)
        save_results(result, folder)
        files.append({path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")})
    assert len(files[0]) == 19
    assert files[0] == files[1]
    assert all(files[0][name] != files[2][name] for name in files[0] if name.name == "riders.csv")


def test_hindsight_on_the_training_days_gives_the_plans_objective_and_bounds_real_time(town):
    study = load_study(town)
    plan = solve(study, EXACT)
    foreseen, live = (
        simulate(study, plan, ReplayOptions(policy, "train"), solving=EXACT).summary.modes["microtransit"]
        for policy in ("hindsight", "immediate")
    )
    assert foreseen["objective"].mean == pytest.approx(plan.objective)
    assert foreseen["hindsight_share"].mean == 1
    assert live["objective"].mean >= live["objective_bound"].mean == pytest.approx(plan.objective)
    assert live["hindsight_share"].mean == pytest.approx(live["riders"].mean / foreseen["riders"].mean)


@pytest.mark.parametrize(("replications", "basis"), [(1, "nothing"), (3, "replications")])
def test_one_day_is_said_to_show_only_simulated_noise(town, replications, basis):
    study = load_study(town, [*DISRUPTED, "demand.test_days=1"])
    summary = compare(study, replaying=ReplayOptions(replications=replications), modes=["transit"]).summary
    assert summary.intervals_over == basis
    assert any("only the simulated noise" in note for note in summary.notes)


def test_an_empty_day_counts_as_a_day_without_riders(town):
    study = load_study(town)
    busy, other = study.test
    whole, halved = (
        compare(replace(study, test=days), modes=["microtransit", "rideshare-2"]).summary.modes[
            "microtransit"
        ]
        for days in ((busy,), (busy, other.take([])))
    )
    assert halved["served"].mean == whole["served"].mean / 2 > 0
    assert halved["wait_s"].mean == whole["wait_s"].mean


def test_weighted_days_count_by_their_weights(town):
    study = load_study(town, ["demand.weights=[8, 1, 1]"])
    result = compare(study, replaying=ReplayOptions(days="train"), modes=["transit"])
    served = [replay.metrics["served"] for replay in result.replays["transit"]]
    assert np.average(served, weights=[8, 1, 1]) != pytest.approx(np.mean(served))
    assert result.summary.modes["transit"]["served"].mean == pytest.approx(
        np.average(served, weights=[8, 1, 1])
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format_version": 2}', "newer release"), ('{"format', "not a whole"), ("[]", "damaged")],
)
def test_a_newer_or_damaged_summary_is_refused(tmp_path, text, message):
    (tmp_path / "summary.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_summary(tmp_path)


def test_a_summary_whose_reference_is_not_among_its_modes_is_refused(town, tmp_path):
    summary = compare(load_study(town), modes=["rideshare-1"]).summary
    (tmp_path / "summary.json").write_text(summary.model_copy(update={"reference": "tram"}).model_dump_json())
    with pytest.raises(InputError, match="'tram' is not one of its modes"):
        load_summary(tmp_path)
