"""A program written against any release keeps working. Mend the code, never the records."""

import contextlib
import runpy
import shutil

import pytest

from tests.compatibility import interface, outputs


def test_public_names_take_the_same_calls(promised):
    then = promised["python"]
    now = interface.python_interface([path for path in then if path.rpartition(".")[0] not in then])
    faults = [f"{path} is gone" for path in then if path not in now]
    for path, parameters in then.items():
        if parameters is not None and path in now:
            faults += [f"{path}: {fault}" for fault in interface.broken_calls(parameters, now[path] or [])]
    assert faults == []


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        (["a", "b=", "new=", "c=", "*other="], None),
        (["a=", "b=", "*c="], None),
        (["a", "*c="], "b is gone"),
        (["a", "new=", "b=", "*c="], "b is no longer at position 1"),
        (["a", "*b=", "*c="], "b is no longer at position 1"),
        (["/a", "b=", "*c="], "a can no longer be given by name"),
        (["a", "b=", "*c"], "c is now required"),
        (["a", "b=", "*c=", "*new"], "new is new and required"),
    ],
)
def test_changes_of_parameters_are_judged_by_the_calls_that_they_break(now, fault):
    assert interface.broken_calls(["a", "b=", "*c="], now) == ([fault] if fault else [])


def test_commands_take_the_same_flags(promised):
    then = promised["commands"]
    now = interface.command_line()
    assert [words for words in then if words not in now] == []
    for words, takes in now.items():
        old = then.get(words, {})
        if words.rpartition(" ")[0] in then:
            assert old.get("required") or not takes.get("required"), f"{words} is now required"
        if words in then:
            assert takes.get("value") == old.get("value"), words
            assert takes.get("repeats") or not old.get("repeats"), words
            assert not _lost_choices(old, takes), words


def test_settings_keep_their_keys_defaults_and_choices(promised):
    then = promised["settings"]
    now = interface.settings()
    assert [key for key in then if key not in now] == []
    defaults = {key: old["default"] for key, old in then.items() if "default" in old}
    assert {key: now[key].get("default", "required") for key in defaults} == defaults
    assert [key for key, old in then.items() if _lost_choices(old, now[key])] == []


def test_modes_methods_policies_and_reasons_keep_their_names(promised):
    assert _lost_names(promised["vocabulary"], interface.vocabulary()) == {}


def test_commands_write_the_same_files_columns_and_keys(promised, copy):
    shutil.rmtree(copy / "saved")
    assert _lost_names(promised["outputs"], outputs.output_names(copy)) == {}


def test_a_program_made_of_the_manuals_examples_runs(copy):
    with contextlib.chdir(copy):
        runpy.run_path("program.py")
    assert (copy / "design.geojson").is_file()


def _lost_choices(then, now):
    return "choices" in now and set(then.get("choices", ())) - set(now["choices"])


def _lost_names(then, now):
    lost = {key: sorted(set(names) - set(now[key])) if key in now else "gone" for key, names in then.items()}
    return {key: names for key, names in lost.items() if names}
