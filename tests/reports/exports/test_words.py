"""The file that replaces the words on riders' pages."""

from dataclasses import replace

import pytest

from reports import export_timetables
from reports.handouts.words import ENGLISH
from scenarios import InputError
from tests.reports.samples import street
from tests.simulator.rehearsal import plan_of


def exported(folder, words, encoding="utf-8", out="riders.html"):
    if words is not None:
        (folder / "words.toml").write_text(words, encoding)
    study = street({"L": "A (B) C E >H"}, overrides=["handouts.words=words.toml"])
    study = replace(study, inputs=(folder / "study.toml",))
    return export_timetables(study, plan_of(study), folder / out)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_the_file_lacks_stays_english_and_is_counted(tmp_path, encoding):
    notes = exported(tmp_path, 'stops = "Fermate della città"\r\n', encoding)
    page = (tmp_path / "riders.html").read_text("utf-8")
    assert "<h2>Fermate della città</h2>" in page
    assert "Stops by booking" in page
    assert f"words.toml leaves {len(ENGLISH.phrases) - 1} phrases in English" in notes[-1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (None, "no such file. Copy .*words.toml"),
        ("stops = Fermate", "not valid TOML"),
        ('stopz = "Fermate"', "stopz: .*no such phrase. Change it to stops"),
        ("stops = 3", "not text"),
        ('call = "chiama"', "it lacks {phone}"),
        ('call = "{phone} {phone.__class__}"', "nothing can fill its {phone.__class__}"),
        ('weekdays = "lunedì, martedì"', "does not list 7 names"),
    ],
)
def test_a_faulty_file_is_refused_with_the_phrase_and_the_remedy(tmp_path, words, message):
    with pytest.raises(InputError, match=message):
        exported(tmp_path, words)
    assert not (tmp_path / "riders.html").exists()


def test_the_file_is_never_written_over(tmp_path):
    with pytest.raises(InputError, match="inputs"):
        exported(tmp_path, 'stops = "Fermate"', out="words.toml")


@pytest.mark.parametrize(
    ("days", "text"),
    [
        (["saturday"], "Saturday"),
        (["saturday", "sunday"], "Saturday and Sunday"),
        (["monday", "tuesday", "wednesday"], "Monday to Wednesday"),
        (["monday", "wednesday", "friday"], "Monday, Wednesday and Friday"),
    ],
)
def test_days_of_the_week(days, text):
    assert ENGLISH.days(days) == text
