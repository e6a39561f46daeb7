"""The page of benchmarks is their list, and the runner rewrites just the tables that it measured."""

import importlib
import re

import pytest

from benchmarks.__main__ import PAGE, with_tables

TWO = """\
    python -m benchmarks one.first

| a |
| old |

Text.

    python -m benchmarks two

| b |
| old |

| c |
| old |
"""


def test_every_command_on_the_page_names_a_function():
    names = re.findall(r"^    python -m benchmarks ([a-z_.]+)$", PAGE.read_text("utf-8"), re.MULTILINE)
    assert len(names) == len(set(names)) > 5
    for name in names:
        module, _, function = name.partition(".")
        assert callable(getattr(importlib.import_module(f"benchmarks.{module}"), function or "main"))


def test_only_the_tables_of_the_benchmark_are_replaced():
    printed = "| b |\n| new |\n\nA remark.\n| c |\n| newer |\n| row |\n"
    expected = TWO.replace("| b |\n| old |", "| b |\n| new |").replace(
        "| c |\n| old |", "| c |\n| newer |\n| row |"
    )
    assert with_tables(TWO, "two", printed) == expected


def test_a_table_with_no_place_on_the_page_is_refused():
    with pytest.raises(SystemExit, match="printed 2 tables"):
        with_tables(TWO, "one.first", "| a |\n\n| extra |\n")
