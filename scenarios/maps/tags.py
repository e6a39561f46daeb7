"""What OpenStreetMap's tags say about driving a bus and walking, on a way and through a barrier.

The meanings are those of the OpenStreetMap wiki. Where it leaves a choice, OSRM's profiles are followed.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from scenarios.errors import InputError, nearest_name
from scenarios.maps.conditions import by_day
from scenarios.maps.quantities import duration_s, length_m, limit_kph, weight_t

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
# Ways that a bus may use only if a tag lets it, and its speed there.
ADMITTED_KPH = dict.fromkeys(("pedestrian", "footway", "path", "cycleway", "track"), 15.0) | {
    "bus_guideway": 40.0
}
NO_THROUGH_SERVICE = {"parking_aisle", "driveway", "drive-through", "emergency_access"}
CLOSED = {
    *("no", "private", "restricted", "permit", "residents"),
    *("agricultural", "forestry", "emergency", "military", "delivery"),
}
# As a value of an access key, each of these admits only others than buses.
OTHER_TRAFFIC = {
    *(
        "foot",
        "bicycle",
        "horse",
        "moped",
        "mofa",
        "motorcycle",
        "taxi",
        "hgv",
        "goods",
        "school",
        "school_bus",
    ),
    *("tourist_bus", "coach", "disabled", "staff", "employees", "service", "licence", "license", "dismount"),
}
FERRY_KPH = 10.0  # where a crossing has no duration
OPEN = {"yes", "designated", "permissive", "official"}
# From the most specific key to the least: the first that is present decides.
BUS_KEYS = ("bus", "minibus", "psv")
VEHICLE_KEYS = (*BUS_KEYS, "motorcar", "motor_vehicle", "vehicle", "access")
BUS_LANE_KEYS = ("busway", "busway:left", "busway:right", "busway:both")
IMPASSABLE = {("impassable", "yes"), ("status", "impassable")}
UNDRIVABLE = IMPASSABLE | {
    *((key, "platform") for key in ("public_transport", "railway")),  # `bus=yes` there says who calls
    *(("smoothness", value) for value in ("horrible", "very_horrible", "impassable")),
    *((key, "yes") for key in ("area", "4wd_only", "construction", "disused", "abandoned")),
}
# Any other barrier stops a vehicle, but only these few stop a walker.
DRIVEN_THROUGH = {
    *("no", "entrance", "arch", "coupure", "cattle_grid", "height_restrictor", "spikes"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sliding_beam"),
    *("toll_booth", "border_control", "checkpoint", "sally_port"),
}
BUS_GATES = {"bus_trap", "sump_buster"}
WALLS = {"yes", "wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
# On a node with one of these keys, a tag such as `bus=no` says who is served there, and not who may pass.
OTHER_SUBJECTS = {"highway", "public_transport", "railway", "crossing", "amenity", "emergency"}
# A node with none of these lets everyone through.
NODE_KEYS = ("barrier", "maxheight", "maxheight:physical", "maxwidth", "maxweight", *VEHICLE_KEYS[3:])
Tags = Mapping[str, str]


@dataclass(frozen=True)
class Profile:
    """The vehicle that a map is read for. The defaults are those of a small cutaway bus."""

    speeds_kph: Mapping[str, float] = field(default_factory=lambda: SPEEDS_KPH)  # by class of road
    height_m: float = 2.9
    weight_t: float = 5.0
    width_m: float = 2.2
    length_m: float = 7.0
    earlier_rules: bool = False  # as in `Findings`


@dataclass(frozen=True)
class Use:
    """How a way may be used. A speed of zero forbids driving in that direction."""

    forward_kph: float
    backward_kph: float
    walkable: bool
    no_stopping: bool
    ferry: bool = False


def class_speeds(chosen: Mapping[str, float]) -> dict[str, float]:
    """The default speeds with the user's own laid over them."""
    for name in sorted(chosen.keys() - SPEEDS_KPH.keys() - {"track"}):
        meant = nearest_name(name, SPEEDS_KPH) or f"one of {', '.join(SPEEDS_KPH)}"
        raise InputError("network.speeds_kph", f"{name} is not a class of road", f"Change it to {meant}")
    return {**SPEEDS_KPH, **chosen}


def use_of(tags: Tags, profile: Profile) -> Use:
    """How the profile's vehicle, and people on foot, may use a way."""
    tags = _in_force(tags, profile)
    kind = tags.get("highway", "")
    motorway = kind in MOTORWAYS or tags.get("motorroad") == "yes"
    walkable = (kind in profile.speeds_kph or kind in FOOTWAYS) and not motorway and kind != "busway"
    if (foot := tags.get("foot")) in OPEN or (foot is None and _has_sidewalk(tags) and not walkable):
        walkable = walkable or kind in ("trunk_link", "busway") or tags.get("motorroad") == "yes"
    else:
        walkable = walkable and not _closed(foot or tags.get("access"))
    off_the_ground = any(
        tags.get(key, "no") not in ("no", "building_passage") for key in ("bridge", "tunnel")
    )
    usual_kph = profile.speeds_kph.get(kind) or ADMITTED_KPH.get(kind)
    forward, backward = (
        (limit_kph(tags, direction) or usual_kph)
        if usual_kph and _drivable(tags, direction, profile)
        else 0.0
        for direction in ("forward", "backward")
    )
    return Use(
        forward,
        backward,
        walkable and IMPASSABLE.isdisjoint(tags.items()),
        motorway or (off_the_ground and bool(forward or backward)),
    )


def ferry_use(tags: Tags, crossing_m: float, profile: Profile) -> Use:
    """How the vehicle may use a ferry, which must say that it takes vehicles. Nobody walks across."""
    tags = _in_force(tags, profile)
    admitted = _first(tags, VEHICLE_KEYS[:-1]) is not None or tags.get("ferry") in SPEEDS_KPH
    seconds = duration_s(tags.get("duration", ""))
    kph = 3.6 * crossing_m / seconds if seconds else FERRY_KPH
    as_road = {**tags, "highway": "road"}
    forward, backward = (
        kph * (admitted and _drivable(as_road, way, profile)) for way in ("forward", "backward")
    )
    return Use(forward, backward, walkable=False, no_stopping=True, ferry=True)


def passes(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    """Whether the vehicle, and whether a walker, can get through a node."""
    tags = _in_force(tags, profile)
    if "barrier" not in tags and not OTHER_SUBJECTS.isdisjoint(tags):
        return _fits(tags, profile), True
    kind = tags.get("barrier", "no")
    locked = tags.get("locked") == "yes"
    access = _first(tags, VEHICLE_KEYS)
    bus = _first(tags, BUS_KEYS)
    foot = _first(tags, ("foot", "access"))
    gives_way = (
        kind in DRIVEN_THROUGH
        or tags.get("bollard") == "rising"
        or tags.get("kerb") in ("lowered", "flush")
        or (kind == "kerb" and tags.get("highway") == "crossing")
    )
    if bus is not None or kind in BUS_GATES or access in BUS_KEYS:
        drives = not _closed(bus)
    else:
        drives = not locked and (access in (*OPEN, "destination") or (gives_way and not _closed(access)))
    walks = tags.get("foot") in OPEN or (
        not locked and (foot in OPEN or not (_closed(foot) or kind in WALLS))
    )
    return drives and _fits(tags, profile), walks


def _in_force(tags: Tags, profile: Profile) -> Tags:
    """The tags by day, where access that is unknown is left unsaid, and access for others only is `no`."""
    tags = by_day(tags)
    if profile.earlier_rules or tags.keys().isdisjoint(VEHICLE_KEYS):
        return tags
    plain = dict(tags)
    # `designated` for everybody means for whoever else the way is designated.
    meant_for = {key for key in OTHER_TRAFFIC if tags.get(key) in ("designated", "official")}
    for key in (key for key in VEHICLE_KEYS if key in tags):
        values = set(re.split(r"\s*[;,]\s*", tags[key].strip().lower()))
        if key in ("vehicle", "access") and values <= {"designated", "official"} and meant_for:
            values = meant_for
        if values <= {"unknown", ""}:
            del plain[key]
        elif values <= CLOSED or not values <= CLOSED | OTHER_TRAFFIC:
            plain[key] = ";".join(sorted(values))
        elif key == "access":  # people may still walk there
            plain.setdefault("vehicle", "no")
        else:
            plain[key] = "no"
    return plain


def _drivable(tags: Tags, direction: str, profile: Profile) -> bool:
    too_narrow = 0 < (length_m(tags.get("width", "")) or 0) < profile.width_m
    if too_narrow or not UNDRIVABLE.isdisjoint(tags.items()) or not _fits(tags, profile):
        return False
    bus = _first(tags, [name for key in BUS_KEYS for name in (f"{key}:{direction}", key)])
    if _closed(bus) or not _runs(tags, direction):
        return False
    kind = tags["highway"]
    access = _first(tags, [name for key in VEHICLE_KEYS for name in (f"{key}:{direction}", key)])
    if (
        bus not in (None, "unknown")
        or not {"bus", "psv"}.isdisjoint((access or "").split(";"))
        or kind == "busway"
        or tags.get("service") in ("bus", "busway")
        or any(tags.get(key, "no") != "no" for key in BUS_LANE_KEYS)
        or _bus_lane(tags, "")
        or _bus_lane(tags, f":{direction}")
    ):
        return True
    if kind not in profile.speeds_kph:
        return kind == "pedestrian" and _first(tags, ("motorcar", "motor_vehicle")) in (*OPEN, "destination")
    return not _closed(access) and tags.get("service") not in NO_THROUGH_SERVICE


def _runs(tags: Tags, direction: str) -> bool:
    """Whether one-way rules let a bus go in a direction."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    keys = [*(f"oneway:{key}" for key in VEHICLE_KEYS[:-1]), "oneway"]
    oneway = _first(tags, keys) or ("yes" if implied else "no")
    # A reversible lane may run either way at the hour in question, so it is not relied on.
    against = (
        ("-1", "reverse", "reversible") if direction == "forward" else ("yes", "true", "1", "reversible")
    )
    return (
        oneway not in against
        or any(tags.get(f"{key}:{direction}") in OPEN for key in BUS_KEYS)
        or any(tags.get(key, "").startswith("opposite") for key in (*BUS_LANE_KEYS, *BUS_KEYS))
        or "opposite_share_busway" in tags.values()
        or _bus_lane(tags, f":{direction}")
    )


def _has_sidewalk(tags: Tags) -> bool:
    sides = (tags.get(f"sidewalk{side}") for side in ("", ":both", ":left", ":right"))
    return not {"yes", "both", "left", "right"}.isdisjoint(sides) and not _closed(tags.get("access"))


def _bus_lane(tags: Tags, suffix: str) -> bool:
    return any(
        re.fullmatch(r"[1-9]", tags.get(f"lanes:{key}{suffix}", ""))
        or not OPEN.isdisjoint(tags.get(f"{key}:lanes{suffix}", "").split("|"))
        for key in ("bus", "psv")
    )


def _fits(tags: Tags, profile: Profile) -> bool:
    """Whether the vehicle is within the limits of size and weight. A bus may have limits of its own."""
    for key, read, size in (
        ("maxheight", length_m, profile.height_m),
        ("maxwidth", length_m, profile.width_m),
        ("maxlength", length_m, profile.length_m),
        ("maxweight", weight_t, profile.weight_t),
    ):
        signed = _first(tags, (f"{key}:bus", f"{key}:psv", key))
        if any(0 < (read(text) or 0) < size for text in (signed, tags.get(f"{key}:physical")) if text):
            return False
    return True


def _first(tags: Tags, keys: Iterable[str]) -> str | None:
    return next((tags[key] for key in keys if key in tags), None)


def _closed(access: str | None) -> bool:
    return access is not None and {value.strip() for value in access.split(";")} <= CLOSED
