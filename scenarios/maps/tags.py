"""What OpenStreetMap's tags say about driving and walking on a way."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.errors import InputError, nearest_name

SPEEDS_KPH = {
    "motorway": 100.0,
    "motorway_link": 55.0,
    "trunk": 80.0,
    "trunk_link": 45.0,
    "primary": 55.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 35.0,
    "tertiary": 45.0,
    "tertiary_link": 30.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "road": 30.0,
    "busway": 40.0,
    "service": 15.0,
    "living_street": 10.0,
}
FOOTWAYS = {
    "footway",
    "path",
    "pedestrian",
    "steps",
    "track",
    "cycleway",
    "bridleway",
    "corridor",
    "platform",
    "elevator",
}
MOTORWAYS = {"motorway", "motorway_link", "trunk_link"}
NO_THROUGH_SERVICE = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "delivery", "permit"}
OPEN = {"yes", "designated", "permissive"}
# From the most specific key to the least: the first that is present decides.
VEHICLE_KEYS = ("bus", "psv", "motorcar", "motor_vehicle", "vehicle", "access")
KPH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}


@dataclass(frozen=True)
class Use:
    """How a way may be used. A speed of zero forbids driving in that direction."""

    forward_kph: float
    backward_kph: float
    walkable: bool
    no_stopping: bool


def class_speeds(chosen: Mapping[str, float]) -> dict[str, float]:
    """The default speeds with the user's own laid over them."""
    for name in sorted(chosen.keys() - SPEEDS_KPH.keys() - {"track"}):
        meant = nearest_name(name, SPEEDS_KPH) or f"one of {', '.join(SPEEDS_KPH)}"
        raise InputError("network.speeds_kph", f"{name} is not a class of road", f"Change it to {meant}")
    return {**SPEEDS_KPH, **chosen}


def use_of(tags: Mapping[str, str], speeds_kph: Mapping[str, float]) -> Use:
    kind = tags.get("highway", "")
    motorway = kind in MOTORWAYS or tags.get("motorroad") == "yes"
    walkable = (kind in speeds_kph or kind in FOOTWAYS) and not motorway and kind != "busway"
    if (foot := tags.get("foot")) in OPEN:
        walkable = walkable or kind in ("trunk_link", "busway")
    else:
        walkable = walkable and (foot or tags.get("access")) not in CLOSED
    off_the_ground = any(
        tags.get(key, "no") not in ("no", "building_passage") for key in ("bridge", "tunnel")
    )
    forward, backward = _directions(tags) if _drivable(tags, speeds_kph) else (False, False)
    limit_kph = speed_kph(tags.get("maxspeed")) or speeds_kph.get(kind, 0)
    return Use(
        forward * (speed_kph(tags.get("maxspeed:forward")) or limit_kph),
        backward * (speed_kph(tags.get("maxspeed:backward")) or limit_kph),
        walkable,
        motorway or (off_the_ground and (forward or backward)),
    )


def speed_kph(text: str | None) -> float | None:
    """A mapped limit such as `50` or `25 mph`; the mean, where several are listed."""
    if text is None or ":" in text:
        return None
    found = re.findall(r"(\d+(?:\.\d+)?)\s*(mph|knots)?", text)
    speeds = [float(number) * KPH_PER_UNIT.get(unit or found[-1][1], 1) for number, unit in found]
    return sum(speeds) / len(speeds) if speeds and 3 <= min(speeds) <= max(speeds) <= 200 else None


def _drivable(tags: Mapping[str, str], speeds_kph: Mapping[str, float]) -> bool:
    access = next((tags[key] for key in VEHICLE_KEYS if key in tags), "yes")
    for_buses = tags.get("bus", tags.get("psv")) in OPEN
    return (
        tags.get("highway") in speeds_kph
        and tags.get("area") != "yes"
        and not set(access.split(";")) <= CLOSED
        and (for_buses or tags.get("service") not in NO_THROUGH_SERVICE)
    )


def _directions(tags: Mapping[str, str]) -> tuple[bool, bool]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    keys = ("oneway:bus", "oneway:psv", "oneway")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    # A reversible lane may run either way at the hour in question, so it is not relied on.
    return oneway not in ("-1", "reverse", "reversible"), oneway not in ("yes", "true", "1", "reversible")
