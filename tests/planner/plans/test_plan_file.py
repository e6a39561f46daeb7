import json

import pytest

from planner import SolveOptions, load_plan, save_plan, solve
from planner.plans.plan import SIMPLE_BOUND, Plan
from planner.plans.plan_file import changed_settings, trips_of
from scenarios import InputError, load_study
from tests.compatibility.record_release import RELEASES
from tests.towns import small_study, with_settings


@pytest.fixture(scope="module")
def study():
    return small_study(1)


@pytest.fixture(scope="module")
def plan(study):
    return solve(study)


def test_a_plan_comes_back_with_its_own_history_only(plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    assert plan.history
    assert load_plan(tmp_path) == plan
    save_plan(plan.model_copy(update={"notes": ("another",)}), tmp_path / "other.json")
    assert load_plan(tmp_path / "plan.json") == plan.model_copy(update={"history": ()})


def test_every_run_writes_the_same_bytes(plan, tmp_path):
    save_plan(plan, tmp_path / "one" / "plan.json")
    save_plan(solve(small_study(1), SolveOptions(threads=3)), tmp_path / "two" / "plan.json")
    assert (tmp_path / "one" / "plan.json").read_bytes() == (tmp_path / "two" / "plan.json").read_bytes()


def test_a_plan_saved_again_with_a_byte_order_mark_is_read(plan, tmp_path):
    (tmp_path / "plan.json").write_text(plan.model_dump_json(), encoding="utf-8-sig")
    assert load_plan(tmp_path).trips == plan.trips


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16"])
def test_the_encoding_of_a_plan_is_never_guessed(plan, tmp_path, encoding):
    text = plan.model_copy(update={"notes": ("Łódź",)}).model_dump_json()
    (tmp_path / "plan.json").write_text(text, encoding=encoding)
    with pytest.raises(InputError, match="not UTF-8"):
        load_plan(tmp_path)


def test_the_folder_of_a_comparison_names_its_plans(plan, tmp_path):
    save_plan(plan, tmp_path / "microtransit" / "plan.json")
    with pytest.raises(InputError) as caught:
        load_plan(tmp_path)
    assert caught.value.remedy == f"Give {tmp_path / 'microtransit' / 'plan.json'}"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: json.dumps(saved)[:200], "not a whole JSON file"),
        (lambda saved: [], "not a plan"),
        (lambda saved: {"format_version": 1, "modes": {}}, "lists no trips"),
        (lambda saved: saved | {"format_version": 2}, "newer release. Upgrade"),
        (lambda saved: saved | {"objective": "cheap"}, "damaged at objective"),
        (lambda saved: saved | {"trips": saved["trips"] * 2}, "listed twice"),
        (lambda saved: saved | {"trips": saved["trips"][1:]}, "does not run each of its trips"),
        (lambda saved: saved | {"trips": [saved["trips"][0] | {"departure_s": 1}]}, "does not match"),
    ],
)
def test_a_damaged_file_is_refused(plan, tmp_path, damage, message):
    damaged = damage(plan.model_dump(mode="json"))
    (tmp_path / "plan.json").write_text(damaged if isinstance(damaged, str) else json.dumps(damaged))
    with pytest.raises(InputError, match=message):
        load_plan(tmp_path / "plan.json")


def test_a_plan_may_be_tried_under_other_settings(plan, study):
    changed = with_settings(study, "service.max_wait_s=200")
    timetable, trips = trips_of(plan, changed)
    assert [timetable.trips[trip].id for trip in trips] == [trip.id for trip in plan.trips]
    assert changed_settings(plan, changed) == ("service.max_wait_s was 300 and is now 200",)


def test_a_study_that_cannot_run_the_plan_is_refused(plan, study):
    with pytest.raises(InputError, match="another network"):
        trips_of(plan, small_study(2))
    with pytest.raises(InputError, match="needs 2 vehicles"):
        trips_of(plan, with_settings(study, "service.fleet=1"))
    with pytest.raises(InputError, match=r"not one that this study allows.*was 06:55 and is now 06:56"):
        trips_of(plan, with_settings(study, "service.first_departure=06:56"))


def test_a_refusal_names_only_the_settings_that_matter():
    folder = RELEASES / "0.1.0"
    plan = load_plan(folder / "saved/plans/map-and-feed")
    others = ["service.max_wait_s=1", "objective.walk=2"]
    with pytest.raises(InputError, match=r"changed \(network.spacing_m was unset and is now 400.0\), or"):
        trips_of(plan, load_study(folder / "studies/map-and-feed.toml", ["network.spacing_m=400", *others]))
    with pytest.raises(InputError, match=r"changed \(service.fleet was 2 and is now 1\), or"):
        trips_of(plan, load_study(folder / "studies/map-and-feed.toml", ["service.fleet=1", *others]))
    with pytest.raises(InputError, match="No setting that shapes them differs"):
        trips_of(
            load_plan(folder / "saved/plans/to-hub").model_copy(update={"fingerprint": "other"}),
            load_study(folder / "studies/to-hub.toml", others),
        )


def test_a_refusal_does_not_blame_the_paths_of_a_copied_study(study, plan):
    paths = {"nodes": "nodes.csv", "edges": "../data/edges.csv", "stations": "stops.csv"}
    settings = plan.settings | {"network": plan.settings["network"] | paths}
    earlier = plan.model_copy(update={"fingerprint": "other", "settings": settings})
    now = "nodes=../../town/nodes.csv", "edges=../../../data/edges.csv", "stations=../other-stops.csv"
    with pytest.raises(InputError, match=r"changed \(network.stations was stops.csv and is now [^;]*\), or"):
        trips_of(earlier, with_settings(study, *(f"network.{one}" for one in now)))


def test_two_trips_on_one_bus_at_once_are_refused():
    study = small_study(0, fleet=3, requests=12)
    plan = solve(study, SolveOptions(threads=1))
    on_one_bus = tuple(trip.model_copy(update={"vehicle": "V1"}) for trip in plan.trips)
    with pytest.raises(InputError, match=r"vehicle V1 is to leave on .* while it is still on"):
        trips_of(plan.model_copy(update={"trips": on_one_bus}), study)


def test_a_plan_from_the_earlier_release_keeps_its_rules_and_its_kind_of_bound():
    study = small_study(0)
    plan = solve(study, SolveOptions(threads=1))
    assert not trips_of(Plan.model_validate_json(plan.model_dump_json()), study)[0].study.earlier_rules
    saved = plan.model_dump(exclude={"rules", "bound_kind"}) | {"notes": [f"Legs are rich, {SIMPLE_BOUND}"]}
    earlier = Plan.model_validate(saved)
    assert earlier.bound_kind == "simple"
    assert trips_of(earlier, study)[0].study.earlier_rules
