"""Finding the columns of a table of trips, by the headings that exports usually have."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

from scenarios.demand.parties import PARTY_PARTS
from scenarios.demand.statuses import keep_key
from scenarios.errors import InputError
from scenarios.files.reading import read_table_bytes
from scenarios.findings import Findings, some
from scenarios.settings import Settings
from scenarios.settings.demand import DemandSettings
from scenarios.shape import SHAPES, Shape
from scenarios.tables.header import Heading, fold, missing_columns
from scenarios.tables.table import Table, parse_table

STARTS = (
    "origin|pickup|pickup centroid|start|start location|from|pu|p|o|orig|"
    "home|pick|pickup location|requested pickup"
)
ENDS = (
    "destination|dropoff|dropoff centroid|end|end location|to|do|d|dest|"
    "drop|dropoff location|requested dropoff"
)
LONS = "lon|lng|long|longitude|x|easting"
LATS = "lat|latitude|y|northing"


def _spellings(ends: str, axes: str) -> str:
    pairs = list(product(ends.split("|"), axes.split("|")))
    backwards = [f"{axis}_{end}" for end, axis in pairs if len(end) > 2]
    return "|".join([*(f"{end}_{axis}" for end, axis in pairs if len(end + axis) > 3), *backwards])


SCHEDULED = (
    "scheduled pickup time|scheduled pickup|negotiated time|promised time|promised pickup time|sched time"
)
PICKED_UP = "actual pickup time|actual pickup|pickup arrived time|pickup completed time|picked up at"
HEADINGS = {
    "id": "id|request_id|request|trip_id|ride_id|booking_id|unique_key",
    "origin_lon": _spellings(STARTS, LONS),
    "origin_lat": _spellings(STARTS, LATS),
    "destination_lon": _spellings(ENDS, LONS),
    "destination_lat": _spellings(ENDS, LATS),
    "hub": "hub|hub_id|destination_hub",
    "date": "date|service_date|trip_date|pickup_date|ride_date|day|travel date|date of service|ldate|"
    "requested date|appointment date|appt date",
    "depart_at": "depart_at|requested pickup time|requested pickup|requested departure time|departure time|"
    "pickup time|pickup datetime|tpep_pickup_datetime|lpep_pickup_datetime|trip_pickup_datetime|"
    "trip start timestamp|started_on|started_at|start time|scheduled pickup time|actual pickup time|ptime|"
    f"time|datetime|timestamp|requested time|req time|requested pickup ts|pu time|pick time|{SCHEDULED}|"
    f"{PICKED_UP}|pickup window",
    "scheduled_at": SCHEDULED,
    "picked_up_at": f"{PICKED_UP}|pickup time",
    "arrive_by": "arrive_by|requested dropoff time|requested arrival time|appointment time|wanted arrival|"
    "appt time|appointment|appt|requested dropoff|requested dropoff ts",
    # When a ride happened to end says what the rider wanted only if nothing else does.
    "ended_at": "arrival time|dropoff time|dropoff datetime|tpep_dropoff_datetime|lpep_dropoff_datetime|"
    "trip_dropoff_datetime|trip end timestamp|completed_on|ended_at|end time|actual dropoff time|dtime",
    "half": "am/pm|pickup am/pm|pickup time am/pm|meridiem",
    "arrival_half": "appointment am/pm|appt am/pm|appointment time am/pm|dropoff am/pm",
    "party": "party|party size|passengers|number of passengers|passenger count|num passengers|riders|pax|"
    "num riders|number of riders|total passengers",
    "ambulatory": "ambulatory|amb|ambulatory count|ambulatory passengers|ambulatory riders",
    "guests": "guests|guest count|companions|companion count|additional passengers",
    "attendants": "pca|pcas|pca count|attendant|attendants|escort|escorts",
    "wheelchairs": "wheelchairs|wheelchair|wheelchair accessible|wheelchair count|number of wheelchairs|"
    "wheelchair passengers|wheelchair riders|wc count",
    "mobility": "am/wc|amb/wc|space type|space|mobility|mobility type|mobility aid|"
    "mobility aids|mobility code|"
    "mobility device|mobility requirement|accessibility features|wc",
    "booked_at": "booked_at|booking time|request creation time|created_at|"
    "created_date|creation time|created time",
    "booked_on": "booking date|date booked|creation date|created_date",
    "status": "status|request status|trip status|ride status|booking status|reservation status|"
    "schedule status|sched status|status code|trip result|outcome|disposition|order status|final status|"
    "current status|pickup status|trip state|ride state|request state|booking state|status description",
    "cancelled": "cancelled|canceled|is cancelled|is canceled",
    "cancelled_at": "cancel time|cancel date|cancellation time|cancellation date|cancelled at|canceled at",
    "reason": "cancellation reason|cancel reason|cancel code|cancellation code|status reason",
    "rider": "rider id|client id|customer id|passenger id|user id|member id|customer number",
    "notice_s": "notice_s",
    "todays_rider": "todays_rider",
}
# The columns that no key of the study file names, with what `mind check` calls them.
MEANINGS = {
    "picked_up_at": "the actual pickup",
    "scheduled_at": "the scheduled pickup",
    "ended_at": "the drop-off",
    "half": "AM or PM",
    "arrival_half": "AM or PM",
    "mobility": "wheelchairs",
    "booked_on": "the date of booked_at",
    "cancelled": "status",
    "cancelled_at": "a cancellation",
    "reason": "the reason for a cancellation",
    "ambulatory": "part of the party",
    "guests": "part of the party",
    "attendants": "part of the party",
    "rider": "the rider",
}
# Those of them that are turned off together with a column that a key does name.
COMPANIONS = {
    "depart_at": ("scheduled_at", "picked_up_at"),
    "wheelchairs": ("mobility",),
    "status": ("cancelled", "cancelled_at", "reason"),
    "party": PARTY_PARTS,
}
INSTEAD = {"wheelchairs": ("mobility",), "booked_at": ("notice_s",), "party": PARTY_PARTS}
# What stands in for a column that a table lacks.
ASSUMED = {
    "party": "one rider for each request",
    "wheelchairs": "no wheelchairs",
    "booked_at": "the notice that [simulation] sets",
}


def read_trip_table(path: Path, settings: Settings, findings: Findings) -> Table:
    """The columns of a table of trips that the study has a use for. `findings` is told which they are."""
    shape = SHAPES[settings.service.pattern]
    data = read_table_bytes(path)
    if len(data) < 100 and not data.strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        return parse_table(b"", str(path), {}, findings)
    table = parse_table(data, str(path), _wanted(settings.demand, shape), findings, settings.demand.sheet)
    table = _without_repeats(table)
    _require(table, shape)
    meanings = {name: MEANINGS.get(key, key) for key, name in reversed(list(table.headings.items()))}
    if not {"depart_at", "arrive_by"} & table.headings.keys():
        meanings[table.headings["ended_at"]] = "arrive_by"
    names = (
        name if name == meanings[name] or meanings[name] == keep_key(name) else f"{name} as {meanings[name]}"
        for name in dict.fromkeys(table.headings.values())
    )
    findings.understand("Columns", ", ".join(names))
    if unused := [heading for heading in table.header if heading and heading not in meanings]:
        findings.understand("Columns", f"not used: {some(unused, 30)}")
    if not {"status", "cancelled", "cancelled_at"} & table.headings.keys():
        for heading in (heading for heading in unused if re.search("status|cancel", fold(heading))):
            findings.warn(
                f"The column {heading!r} is not used, so every row counts as demand. If it tells of "
                "cancellations, name it in demand.columns.status or demand.keep."
            )
    for key, assumed in ASSUMED.items():
        if not any(one in table for one in (key, *INSTEAD[key])):
            findings.understand("Assumed", f"{assumed}, unless demand.columns.{key} names a column")
    return table


def _wanted(demand: DemandSettings, shape: Shape) -> dict[str, Heading]:
    """The columns to look for. Those that the study names must be there, and stand in for the usual ones."""
    given = demand.columns
    headings = dict(HEADINGS)
    end = "destination" if shape.starts_at_hub else "origin"
    headings[f"{end}_lon"] += f"|{LONS}"
    headings[f"{end}_lat"] += f"|{LATS}"
    if not shape.several_hubs:
        del headings["hub"]
    if given.depart_at or given.arrive_by:  # the other is then only for rows in which the named one is empty
        departures = headings.pop("depart_at")
        arrivals = headings.pop("arrive_by")
        if given.depart_at is None:
            headings["scheduled_at"] = departures
        if given.arrive_by is None:
            headings["ended_at"] = f"{arrivals}|{headings['ended_at']}"
    if shape.starts_at_hub:
        if given.arrive_by:
            cause = "riders from a hub ask for a time to leave it"
            raise InputError("demand.columns.arrive_by", cause, "Set demand.columns.depart_at instead")
        headings["arrive_by"] = headings["ended_at"] = ""
    for key, companions in COMPANIONS.items():
        if getattr(given, key) == "":
            headings |= dict.fromkeys(companions, "")
    columns = {key: Heading(names, setting=f"demand.columns.{key}") for key, names in headings.items()}
    for key, name in given.model_dump(exclude_none=True).items():
        columns[key] = Heading(name.replace("|", ""), True, f"demand.columns.{key}")
    for name in demand.keep:
        names = (given.status or HEADINGS["status"]) if name == "status" else name.replace("|", "")
        columns[keep_key(name)] = Heading(names, True, "demand.keep")
    # An empty name turns a recognised column off.
    return {key: column for key, column in columns.items() if column.headings}


def _without_repeats(table: Table) -> Table:
    """The table, without the lesser meanings of a column that was found under two."""
    headings = dict(table.headings)
    for key in MEANINGS:
        others = [name for other, name in headings.items() if other != key and other in HEADINGS]
        if headings.get(key) in others or (key == "mobility" and "wheelchairs" in headings):
            headings.pop(key, None)
    for better, keys in (("party", PARTY_PARTS), ("status", ("cancelled_at",))):
        for key in keys if better in headings else ():
            headings.pop(key, None)
    for key, needed in (("booked_on", "booked_at"), ("rider", "status")):
        if needed not in headings:
            headings.pop(key, None)
    return replace(table, headings=headings, frame=table.frame.drop(table.headings.keys() - headings.keys()))


def _require(table: Table, shape: Shape) -> None:
    needed = [] if "arrive_by" in table or "ended_at" in table else ["depart_at"]
    if not shape.starts_at_hub:
        needed += ["origin_lon", "origin_lat"]
    if not shape.ends_at_hub or (shape.several_hubs and "hub" not in table):
        needed += ["destination_lon", "destination_lat"]
    if missing := [Heading(key, True, f"demand.columns.{key}") for key in needed if key not in table]:
        raise missing_columns(missing, table.header, table.where)
