"""How many homes and how much of a draw the things on an OpenStreetMap map stand for.

Homes are counted in households, and destinations in units of a small shop. All the weights are round
assumptions, and come from no survey. The tags are those of the OpenStreetMap wiki's "Map features".
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass


def _each(weight: float, values: str) -> dict[str, float]:
    return dict.fromkeys(values.split(), weight)


HOUSES = {"house", "detached", "semidetached_house", "bungalow", "static_caravan", "farm", "cabin"}
FLATS = {"apartments", "residential", "terrace", "dormitory"}
WORKPLACES = {
    *("commercial", "retail", "office", "supermarket", "hotel"),
    *("civic", "public", "government", "school", "college", "university", "hospital"),
}
WORKS = {"industrial", "warehouse", "manufacture"}
# For each key, the draw of its values. "*" stands for any other value.
DRAWS = {
    "amenity": _each(60, "hospital university")
    | _each(30, "college")
    | _each(10, "school marketplace bus_station ferry_terminal")
    | _each(5, "clinic library townhall courthouse community_centre social_facility nursing_home cinema")
    | _each(2, "doctors dentist pharmacy bank post_office kindergarten childcare place_of_worship theatre")
    | _each(1, "restaurant fast_food cafe bar pub"),
    "shop": _each(40, "mall")
    | _each(20, "supermarket department_store")
    | _each(0, "no vacant")
    | _each(1, "*"),
    "office": _each(2, "*"),
    "healthcare": _each(2, "*"),
    "railway": _each(20, "station") | _each(5, "halt"),
    "leisure": _each(3, "sports_centre fitness_centre"),
    "tourism": _each(2, "hotel motel museum"),
}
# Households and draw of a hectare of land on which nothing is mapped.
LAND_USES = {
    "residential": (15.0, 0.0),
    **dict.fromkeys(("retail", "commercial"), (0.0, 8.0)),
    **dict.fromkeys(("education", "institutional"), (0.0, 3.0)),
    "industrial": (0.0, 1.0),
    **dict.fromkeys(("farmland", "farmyard", "allotments", "garages", "military"), (0.0, 0.0)),
}
# The same of a kilometre of street in a fully built-up place, for a map that shows nothing else. Shops
# line main streets, and parking aisles and footways give away stores, hospitals and campuses.
STREETS = {
    **dict.fromkeys(("residential", "living_street"), (40.0, 1.0)),
    "unclassified": (15.0, 3.0),
    "tertiary": (30.0, 8.0),
    **dict.fromkeys(("secondary", "primary", "trunk"), (20.0, 15.0)),
    "pedestrian": (0.0, 30.0),
    "parking_aisle": (0.0, 20.0),
    "service": (0.0, 5.0),
    "footway": (0.0, 3.0),
}


@dataclass(frozen=True)
class FloorSpace:
    """What a building's floor area stands for."""

    household_m2: float = 90
    shop_m2: float = 200  # of shops, offices or classrooms, for the draw of a small shop
    works_m2: float = 1000  # of a factory or a warehouse, likewise
    smallest_house_m2: float = 40  # a smaller building of no stated kind is a shed
    largest_house_m2: float = 400  # and a larger one is flats, or outside residential land a workplace
    flats_levels: float = 2  # where the map does not say


FLOOR_SPACE = FloorSpace()


def draw_of(tags: Mapping[str, str]) -> float:
    """The draw of a shop, an amenity or the like, and 0 for anything else."""
    return max(
        (draws.get(tags[key], draws.get("*", 0)) for key, draws in DRAWS.items() if key in tags), default=0
    )


def street_kind(tags: Mapping[str, str]) -> str | None:
    """The key in `STREETS` of a way. Driveways, alleys, sidewalks and crossings only repeat their street."""
    kind = tags.get("highway")
    if kind == "service" and "service" in tags:
        kind = "parking_aisle" if tags["service"] == "parking_aisle" else None
    return kind if kind in STREETS and "footway" not in tags else None


def levels_of(tags: Mapping[str, str]) -> float:
    """A building's storeys."""
    stated = re.match(r"[1-9]\d?(?!\d)", tags.get("building:levels", ""))
    return float(stated[0]) if stated else FLOOR_SPACE.flats_levels if tags.get("building") in FLATS else 1


def building_weights(kind: str, area_m2: float, levels: float, land_use: str) -> tuple[float, float]:
    """The households and the draw of a building. One of no stated kind takes after the land that it is on."""
    space = FLOOR_SPACE
    floor_m2 = area_m2 * levels
    if kind == "yes" and not 0 < area_m2 < space.smallest_house_m2:
        if land_use in ("", "residential"):
            small = area_m2 <= space.largest_house_m2
            kind = (
                "house" if small and levels < 3 else "apartments" if land_use or levels >= 3 else "industrial"
            )
        elif LAND_USES[land_use][1]:
            kind = "industrial" if land_use == "industrial" else "commercial"
    if kind in HOUSES or kind in FLATS:
        return (1 if kind in HOUSES else max(1, floor_m2 / space.household_m2)), 0
    if kind in WORKPLACES or kind in WORKS:
        return 0, max(1, floor_m2 / (space.works_m2 if kind in WORKS else space.shop_m2))
    return 0, 0
