"""Speeds, heights and weights as OpenStreetMap writes them."""

import re
from collections.abc import Mapping

MPH = 1.609344
KPH_PER_UNIT = {"mph": MPH, "knots": 1.852}
# The legal limits that a value such as `RO:urban` stands for: the usual ones, and countries that differ.
ZONES_KPH = {
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 110.0,
    "expressway": 110.0,
    "motorway": 130.0,
    "living_street": 10.0,
    "pedestrian_zone": 10.0,
    "bicycle_road": 30.0,
    "cyclestreet": 30.0,
    "walk": 6.0,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
}
NATIONAL_KPH: dict[str, dict[float, str]] = {
    "urban": {30: "be-bru", 40: "ar ph", 60: "by ru za", 30 * MPH: "gb uk", 20 * MPH: "gb-wls"},
    "nsl_restricted": {20 * MPH: "gb-wls"},
    "rural": {70: "be-bru be-vlg se", 80: "ca-on ch dk fi fr nl no ph", 100: "at de za", 60 * MPH: "gb uk"},
    "trunk": {90: "es", 100: "at ch nl ro", 120: "pl"},
    "motorway": {100: "ph", 110: "by no ru", 120: "be ch es", 140: "bg pl", 70 * MPH: "gb uk"},
    "living_street": {7: "de", 6: "at", 20: "be by ch cz fr lv pl ru ua"},
}
IN_MPH = ("gb", "uk", "us")
ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
TONNES_PER_UNIT = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lbs": 0.000453592}
_NUMBER = r"(\d+(?:[.,]\d+)?)"


def limit_kph(tags: Mapping[str, str], direction: str) -> float | None:
    """The limit for a bus that goes `forward` or `backward` along a way, if the tags give or imply one."""
    keys = (f"maxspeed:bus:{direction}", "maxspeed:bus", "maxspeed:psv", f"maxspeed:{direction}", "maxspeed")
    limits = [speed_kph(tags[key]) for key in keys if key in tags]
    limits += [_zone_kph(tags[key].lower()) for key in ZONE_KEYS if key in tags]
    return next(filter(None, [*limits, speed_kph(tags.get("maxspeed:advisory"))]), None)


def speed_kph(text: str | None) -> float | None:
    """A mapped limit such as `50`, `25 mph`, `walk` or `DE:zone30`; the mean, where several are listed."""
    parts = re.split(r"\s*[;|]\s*", (text or "").strip().lower())
    speeds = [speed for part in parts if (speed := _zone_kph(part))]
    found = re.findall(rf"{_NUMBER}\s*(mph|knots)?", " ".join(part for part in parts if ":" not in part))
    speeds += [_number(number) * KPH_PER_UNIT.get(unit or found[-1][1], 1) for number, unit in found]
    return sum(speeds) / len(speeds) if speeds and 3 <= min(speeds) <= max(speeds) <= 200 else None


def length_m(text: str) -> float | None:
    """A height, width or length such as `2.5`, `2,5 m`, `250 cm` or `9'6"`."""
    text = text.strip().lower()
    if feet := re.match(rf"{_NUMBER}\s*(?:'|\u2032|\u2019|ft|feet)[\s-]*(?:{_NUMBER})?", text):
        return 0.3048 * _number(feet[1]) + 0.0254 * _number(feet[2] or "0")
    metric = re.match(rf"{_NUMBER}\s*(cm)?", text)
    return metric and _number(metric[1]) / (100 if metric[2] else 1)


def weight_t(text: str) -> float | None:
    """A weight such as `3.5`, `5 st` or `8,000 lbs`, in tonnes."""
    text = re.sub(r",(?=\d{3}\b)", "", text.strip().lower())
    found = re.match(rf"{_NUMBER}\s*(kg|st|lt|lbs|t|)", text)
    return found and _number(found[1]) * TONNES_PER_UNIT[found[2]]


def duration_s(text: str) -> float | None:
    """A duration such as `10` (minutes), `00:10`, `0:10:30` or `PT1H10M`."""
    text = text.strip().lower()
    found = (
        re.fullmatch(r"()(\d+)()(?: ?min)?", text)
        or re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text)
        or re.fullmatch(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?", text)
    )
    if found is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return 3600 * hours + 60 * minutes + seconds or None


def _zone_kph(text: str) -> float | None:
    region, _, zone = text.partition(":") if ":" in text else ("", "", text)
    country = region.partition("-")[0]
    if region and (number := re.fullmatch(r"(?:zone:?|urban:?)?([1-9]\d{0,2})", zone)) and len(country) == 2:
        return float(number[1]) * (MPH if country in IN_MPH else 1)
    national = {name: kph for kph, names in NATIONAL_KPH.get(zone, {}).items() for name in names.split()}
    return national.get(region) or national.get(country) or ZONES_KPH.get(zone)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
