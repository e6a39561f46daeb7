"""`mind export requests`."""

from scenarios import load_study, write_example
from tests.compatibility.outputs import mind

SHORT = "--set demand.train_days=2 --set demand.test_days=1"


def requests_of(study):
    columns = ("time_s", "party", "arrive_by", "direct_s", "todays_rider", "never_books")
    return [
        (day.name, day.ids, day.tolerance_s.round().tolist(), [getattr(day, key).tolist() for key in columns])
        for day in (*study.train, *study.test)
    ]


def test_the_written_study_has_the_same_riders_and_no_earlier_days(tmp_path):
    path = write_example(tmp_path / "town", "network")
    mind(tmp_path, "export requests town/study.toml --out days")
    written = mind(tmp_path, f"export requests town/study.toml {SHORT} --set demand.scale=2 --out days")
    assert len(written["requests"]) == 3
    original = load_study(path, ["demand.train_days=2", "demand.test_days=1", "demand.scale=2"])
    assert requests_of(load_study(tmp_path / written["study"])) == requests_of(original)
    assert len(list((tmp_path / "days/train.earlier-1").iterdir())) == 5
