"""OpenStreetMap's `:conditional` tags, as they stand for a bus in the daytime of a weekday."""

import re
from collections.abc import Mapping

import numpy as np

SUFFIX = ":conditional"
DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
DAYTIME_MIN = (7 * 60, 19 * 60)
SUN = {"dawn": "06:00", "sunrise": "06:00", "sunset": "18:00", "dusk": "18:00"}
_DAY = rf"(?:{'|'.join(DAYS)}|ph)"
_HOURS = r"(\d\d?):(\d\d) ?- ?(\d\d?):(\d\d)"
_RULE = re.compile(rf"((?:{_DAY}(?: ?- ?{_DAY})?[, ]*)*)((?:{_HOURS}[, ]*)*)(off)?")


def by_day(tags: Mapping[str, str]) -> Mapping[str, str]:
    """The tags, where each condition that holds has replaced the usual value. The last that holds wins.

    A condition holds if it names buses, or most of the time from 07:00 to 19:00, Monday to Friday. One
    that depends on anything else, such as the season or the weather, does not.
    """
    holding = {
        key.removesuffix(SUFFIX): value.strip()
        for key, text in tags.items()
        if key.endswith(SUFFIX)
        for value, condition in re.findall(r"([^@;]+)@\s*(\([^)]*\)|[^;]*)", text)
        if all(map(_holds, condition.strip("() ").lower().split(" and ")))
    }
    return {**tags, **holding} if holding else tags


def _holds(condition: str) -> bool:
    if not {"bus", "psv"}.isdisjoint(re.split(r"[,; ]+", condition)) or condition == "24/7":
        return True
    for word, clock in SUN.items():
        condition = condition.replace(word, clock)
    in_force = np.zeros((len(DAYS), 24 * 60), dtype=bool)
    # A comma between hours and a day begins another rule.
    for text in re.split(rf";|(?<=\d), ?(?={_DAY})", condition):
        if (rule := _RULE.fullmatch(text.strip())) is None:
            return False
        if text.strip():
            in_force[np.ix_(_days(rule[1]), _minutes(rule[2]))] = not text.endswith("off")
    return bool(in_force[:5, slice(*DAYTIME_MIN)].mean() > 0.5)


def _days(text: str) -> list[int]:
    """The days of a list such as `mo-we,sa`, or all if it is empty. Public holidays are no day."""
    spans = re.findall(r"(\w\w)(?: ?- ?(\w\w))?", text.replace("ph", ""))
    ends = [(DAYS.index(first), DAYS.index(last or first)) for first, last in spans]
    days = [(first + step) % 7 for first, last in ends for step in range((last - first) % 7 + 1)]
    return days if text else list(range(7))


def _minutes(text: str) -> list[int]:
    """The minutes of a list such as `07:00-09:00,22:00-05:00`, or all if it is empty."""
    minutes = list[int]()
    day = 24 * 60
    for clocks in re.findall(_HOURS, text or "00:00-24:00"):
        start, end = (60 * int(hour) + int(minute) for hour, minute in (clocks[:2], clocks[2:]))
        minutes += [minute % day for minute in range(start, end + day * (end <= start))]
    return minutes
