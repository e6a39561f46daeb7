"""The words on riders' pages: English, unless `handouts.words` names a file of others."""

import datetime
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup, escape

from scenarios.errors import InputError, nearest_name
from scenarios.files import read_text
from scenarios.findings import Findings, counted, some
from scenarios.settings import WEEKDAYS
from scenarios.study import Study

ENGLISH_FILE = Path(__file__).with_name("words.toml")
_SLOT = re.compile(r"\{([^{}]*)\}")
_LISTS = {"weekdays": 7, "months": 12}  # the keys that hold names between commas, and how many


@dataclass(frozen=True)
class Words:
    """A phrase for each key of `words.toml`. The agency's own `file` lacks the keys `in_english`."""

    phrases: Mapping[str, str]
    file: Path | None = None
    in_english: tuple[str, ...] = ()

    def text(self, key: str, **values: object) -> str:
        """A phrase with its slots filled."""
        return _SLOT.sub(lambda slot: str(values[slot[1]]), self.phrases[key])

    def html(self, key: str, **values: object) -> Markup:
        """The same for a page. Only values that are markup already stay so."""
        return Markup(_SLOT.sub(lambda slot: escape(values[slot[1]]), escape(self.phrases[key])))

    def minutes(self, count: int) -> str:
        return self.text("one_minute") if count == 1 else self.text("minutes", count=count)

    def date(self, day: datetime.date) -> str:
        month = _names(self.phrases["months"])[day.month - 1]
        return self.text("date", day=day.day, month=month, year=day.year)

    def days(self, days: Sequence[str]) -> str:
        """Days of the week in order, as `Monday to Friday` or `Saturday and Sunday`."""
        names = dict[str, str](zip(WEEKDAYS, _names(self.phrases["weekdays"]), strict=True))
        *earlier, last = (names[day] for day in days)
        if len(days) > 2 and " ".join(days) in " ".join(WEEKDAYS):
            return self.text("range", first=earlier[0], last=last)
        return self.text("and", first=", ".join(earlier), last=last) if earlier else last

    @property
    def notes(self) -> Iterator[str]:
        if self.file and self.in_english:
            yield (
                f"{self.file.name} leaves {counted(len(self.in_english), 'phrase')} in English: "
                f"{some(self.in_english)}. All of them are in {ENGLISH_FILE}."
            )


ENGLISH = Words(tomllib.loads(ENGLISH_FILE.read_text("utf-8")))


def riders_words(study: Study) -> Words:
    """The study's own words, with English for any that its file lacks."""
    name = study.settings.handouts.words
    if name is None:
        return ENGLISH
    findings = Findings(study.inputs[0].parent if study.inputs else Path(), study.settings.encoding)
    path = findings.path(name)
    if not path.is_file():
        remedy = f"Copy {ENGLISH_FILE} there and translate it, or correct handouts.words"
        raise InputError(path, "there is no such file", remedy)
    try:
        document = tomllib.loads(read_text(path, findings))
    except tomllib.TOMLDecodeError as error:
        remedy = 'Write each phrase on a line of its own, as in stops = "Stops"'
        raise InputError(path, f"this is not valid TOML: {error}", remedy) from error
    own = {key: _checked(path, key, phrase) for key, phrase in document.items()}
    return Words({**ENGLISH.phrases, **own}, path, tuple(key for key in ENGLISH.phrases if key not in own))


def _checked(path: Path, key: str, phrase: object) -> str:
    where = f"{path}, {key}"
    if key not in ENGLISH.phrases:
        meant = nearest_name(key, ENGLISH.phrases)
        remedy = f"Change it to {meant}" if meant else f"Use the keys of {ENGLISH_FILE}"
        raise InputError(where, "riders' pages have no such phrase", remedy)
    remedy = f'Write it like this: {key} = "{ENGLISH.phrases[key]}"'
    if not isinstance(phrase, str):
        raise InputError(where, "it is not text in quotation marks", remedy)
    slots = set(_SLOT.findall(ENGLISH.phrases[key]))
    for slot in sorted(slots.symmetric_difference(_SLOT.findall(phrase))):
        cause = f"it lacks {{{slot}}}" if slot in slots else f"nothing can fill its {{{slot}}}"
        raise InputError(where, cause, remedy)
    if key in _LISTS and len(_names(phrase)) != _LISTS[key]:
        raise InputError(where, f"it does not list {_LISTS[key]} names with commas between them", remedy)
    return phrase


def _names(phrase: str) -> list[str]:
    return [name.strip() for name in phrase.split(",")]
