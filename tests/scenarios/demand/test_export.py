"""The same riders meet every alternative, and can be written out and read back."""

import numpy as np
import pytest

from scenarios import InputError, load_study, write_example
from scenarios.demand import request_tables
from tests.scenarios.timetables import as_network, write_feed


def assert_same_days(days, others):
    assert [(day.name, day.ids) for day in days] == [(day.name, day.ids) for day in others]
    for day, other in zip(days, others, strict=True):
        for ours, theirs in ((day, other), (day.origin, other.origin), (day.destination, other.destination)):
            for name, column in vars(ours).items():
                if isinstance(column, np.ndarray):
                    np.testing.assert_allclose(column, getattr(theirs, name), atol=1e-3, err_msg=name)


def read_back(study, path, *dropped):
    for name, text in request_tables(study).items():
        (path.parent / name).parent.mkdir(exist_ok=True)
        (path.parent / name).write_text(text, "utf-8")
    kept = [line for line in path.read_text("utf-8").splitlines() if not line.startswith(dropped)]
    path.write_text("\n".join(kept), "utf-8")
    return load_study(path, ["demand.train=train", "demand.test=test"])


@pytest.mark.parametrize(("example", "dropped"), [("transfers", ()), ("network", ("counts =",))])
def test_exported_days_read_back_the_same(tmp_path, example, dropped):
    path = write_example(tmp_path, example)
    study = load_study(path, ["demand.train_days=1", "demand.test_days=1", "demand.scale=1.5"])
    again = read_back(study, path, 'file = "trips', "train_days", "test_days", *dropped)
    assert_same_days(study.train + study.test, again.train + again.test)
    assert not again.left_out


@pytest.fixture
def two_routes(village):
    write_feed(village, "1 007=07:20:00 B=07:22:00", "2 C=07:30:00 HUB=07:35:00")
    as_network(village).drop("stations").edit(
        "study.toml", 'file = "trips.csv"', "synthetic.requests_per_day = 40"
    )
    return village.edit("study.toml", "[service]", 'end = "09:00"\n[service]')


def test_more_than_nine_synthetic_days_keep_their_order(two_routes):
    study = two_routes.load("demand.train_days=11", "demand.test_days=0")
    (two_routes.folder / "test").mkdir()
    two_routes.write("test/none.csv", request_tables(study)["train/synthetic-train-1.csv"])
    assert [day.name for day in read_back(study, two_routes.path, "synthetic").train] == [
        day.name for day in study.train
    ]


def test_fewer_routes_leave_the_synthetic_demand_as_it_was(two_routes):
    def origins(*settings):
        return two_routes.load(*settings).test[0].origin.xy.round(1).tolist()

    assert origins('today.routes=["1"]') == origins()
    assert origins('today.routes=["1"]', "demand.synthetic.near=routes") != origins()


def test_an_empty_test_file_is_blamed_and_no_training_file(village):
    header = "depart_at,origin_lon,origin_lat\n"
    village.drop('file = "trips').write("train/a.csv", header + "07:00,-93,45\n23:00,-93,45\n").write(
        "test/b.csv", header
    )
    with pytest.raises(InputError, match=r"^test: no test day has a request .*\. Give it trips"):
        village.load("demand.train=train", "demand.test=test")


def test_a_lodes_file_of_other_states_homes_is_refused_as_such(two_routes):
    two_routes.write("aux.csv", "w_geocode,h_geocode,S000\n170010001001000,290010001001000,3\n")
    two_routes.write(
        "blocks.csv", "tabblk2020,blklatdd,blklondd\n170010001001000,45,-93\n170010001001001,45,-92.99\n"
    )
    with pytest.raises(InputError, match=r"every home in it is in another state.*od_main"):
        two_routes.load("demand.synthetic.flows=aux.csv", "demand.synthetic.zones=blocks.csv")
