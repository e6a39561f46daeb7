"""The headings that trip exports usually have."""

from itertools import product

from scenarios.errors import InputError
from scenarios.settings.demand import Columns
from scenarios.shape import Shape
from scenarios.tables.header import Heading, missing_columns
from scenarios.tables.table import Table

STARTS = "origin|pickup|pickup centroid|start|start location|from|pu|p|o|orig|home"
ENDS = "destination|dropoff|dropoff centroid|end|end location|to|do|d|dest"
LONS, LATS = "lon|lng|long|longitude|x|easting", "lat|latitude|y|northing"


def _spellings(ends: str, axes: str) -> str:
    pairs = list(product(ends.split("|"), axes.split("|")))
    backwards = [f"{axis}_{end}" for end, axis in pairs if len(end) > 2]
    return "|".join([*(f"{end}_{axis}" for end, axis in pairs if len(end + axis) > 3), *backwards])


HEADINGS = {
    "id": "id|request_id|request|trip_id|ride_id|booking_id|unique_key",
    "origin_lon": _spellings(STARTS, LONS),
    "origin_lat": _spellings(STARTS, LATS),
    "destination_lon": _spellings(ENDS, LONS),
    "destination_lat": _spellings(ENDS, LATS),
    "hub": "hub|hub_id|destination_hub",
    "date": "date|service_date|trip_date|pickup_date|ride_date|day",
    "depart_at": "depart_at|requested pickup time|requested pickup|requested departure time|departure time|"
    "pickup time|pickup datetime|tpep_pickup_datetime|lpep_pickup_datetime|trip_pickup_datetime|"
    "trip start timestamp|started_on|started_at|start time|scheduled pickup time|actual pickup time|ptime|"
    "time|datetime|timestamp",
    "arrive_by": "arrive_by|requested dropoff time|requested arrival time|appointment time|wanted arrival",
    # When a ride happened to end says what the rider wanted only if nothing else does.
    "ended_at": "arrival time|dropoff time|dropoff datetime|tpep_dropoff_datetime|lpep_dropoff_datetime|"
    "trip_dropoff_datetime|trip end timestamp|completed_on|ended_at|end time|actual dropoff time|dtime",
    "party": "party|party size|passengers|number of passengers|passenger count|num passengers|riders|pax",
    "wheelchairs": "wheelchairs|wheelchair|wheelchair accessible|wheelchair count|number of wheelchairs",
    "booked_at": "booked_at|booking time|request creation time|created_at|created_date",
    "notice_s": "notice_s",
}
# What stands in for a column that a table lacks.
ASSUMED = {
    "party": "one rider for each request",
    "wheelchairs": "no wheelchairs",
    "booked_at": "the notice that [simulation] sets",
}


def wanted_columns(given: Columns, shape: Shape) -> dict[str, Heading]:
    """The columns to look for. Those that the study names must be there, and stand in for the usual ones."""
    headings = dict(HEADINGS)
    end = "destination" if shape.starts_at_hub else "origin"
    headings[f"{end}_lon"] += f"|{LONS}"
    headings[f"{end}_lat"] += f"|{LATS}"
    if not shape.several_hubs:
        del headings["hub"]
    if given.depart_at or given.arrive_by:
        del headings["depart_at"], headings["arrive_by"], headings["ended_at"]
    elif shape.starts_at_hub:
        del headings["arrive_by"], headings["ended_at"]
    if shape.starts_at_hub and given.arrive_by:
        cause = "riders from a hub ask for a time to leave it"
        raise InputError("demand.columns.arrive_by", cause, "Set demand.columns.depart_at instead")
    columns = {key: Heading(names, setting=f"demand.columns.{key}") for key, names in headings.items()}
    for key, name in given.model_dump(exclude_none=True).items():
        columns[key] = Heading(name.replace("|", ""), True, f"demand.columns.{key}")
    # An empty name turns a recognised column off.
    return {key: column for key, column in columns.items() if column.headings}


def used_columns(table: Table, shape: Shape) -> dict[str, str]:
    """The table's key for each meaning that the pattern has a use for."""
    used = {key: key for key in table.headings if key != "ended_at"}
    if "ended_at" in table and not {"depart_at", "arrive_by"} & used.keys():
        used["arrive_by"] = "ended_at"
    needed = [] if "arrive_by" in used else ["depart_at"]
    if not shape.starts_at_hub:
        needed += ["origin_lon", "origin_lat"]
    if not shape.ends_at_hub or (shape.several_hubs and "hub" not in used):
        needed += ["destination_lon", "destination_lat"]
    if missing := [Heading(key, True, f"demand.columns.{key}") for key in needed if key not in used]:
        raise missing_columns(missing, table.header, table.where)
    return used
