import csv
import io

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from scenarios.spreadsheet import csv_text, read_csv


def test_formulas_are_guarded_and_numbers_and_plain_names_are_not():
    names = ["=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "\tx", 'São João, "Centro"', "007", "a=b"]
    table = pl.DataFrame({"=name": names, "delay_s": [-5] * len(names)})
    header, *rows = csv.reader(io.StringIO(csv_text(table)))
    assert header == ["'=name", "delay_s"]
    assert [name for name, _ in rows] == [f"'{name}" for name in names[:6]] + names[6:]
    assert {delay for _, delay in rows} == {"-5"}


@given(st.lists(st.none() | st.text("'=+-@ \t\r\n\",aã1", min_size=1), min_size=1))
def test_any_names_read_back_unchanged(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("csv") / "names.csv"
    path.write_bytes(
        csv_text(pl.DataFrame({"name": names, "n": 1}, {"name": pl.String, "n": pl.Int8})).encode()
    )
    assert read_csv(path)["name"].to_list() == names
