import pytest

from experiments.runs.grid import as_overrides, combinations, parse_vary
from scenarios import InputError
from scenarios.settings.reading import apply_overrides


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        ("2, 3,4", (2, 3, 4)),
        ("1.1,true", (1.1, True)),
        ("07:00,08:30:00", ("07:00", "08:30:00")),
        ("any-leg,nearest-leg", ("any-leg", "nearest-leg")),
        ("[1,2],[]", ([1, 2], [])),
        ('"Main St, north",O\'Hare,"7"', ("Main St, north", "O'Hare", "7")),
        ("{8 = 1.2, 9 = 1.1},{}", ({"8": 1.2, "9": 1.1}, {})),
    ],
)
def test_values_are_read_as_toml_or_text_and_set_as_they_were_read(listed, values):
    assert parse_vary([f"a.b={listed}"]) == {"a.b": values}
    for value in values:
        document = {}
        apply_overrides(document, as_overrides({"a.b": value}))
        assert document == {"a": {"b": value}}


@pytest.mark.parametrize("texts", [["service.fleet"], ["=1,2"], ["a=1,,2"], ["a=1", "a=2"]])
def test_a_malformed_vary_is_refused(texts):
    with pytest.raises(InputError, match="--vary"):
        parse_vary(texts)


def test_the_last_key_changes_fastest():
    points = combinations({"a": (1, 2), "b": ("x", "y")})
    assert [tuple(point.values()) for point in points] == [(1, "x"), (1, "y"), (2, "x"), (2, "y")]


def test_a_huge_grid_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="1,000,000,000,000 points"):
        combinations(dict.fromkeys("abcd", range(1000)))
