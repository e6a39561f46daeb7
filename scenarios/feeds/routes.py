"""The routes of a GTFS feed, as riders know them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl

from scenarios.arrays import Ints
from scenarios.feeds.route_names import routes_named
from scenarios.findings import some
from scenarios.settings.service import MOST_SEATS
from scenarios.tables.feed import Feed, columns
from scenarios.tables.table import Table

NAMES = ("route_id", "route_short_name", "route_long_name")
OTHERS = "route_color route_text_color agency_id route_type continuous_pickup continuous_drop_off"
ROUTES = columns("route_id", " ".join([*NAMES[1:], OTHERS, "mind_capacity"]))
AGENCY = columns("", "agency_id agency_name agency_url agency_timezone agency_phone agency_lang")
BUS = 3
UNKNOWN_TYPE = -1
# The route types of buses, trolleybuses, coaches and shared taxis.
BY_ROAD = frozenset((BUS, 11, *range(200, 300), *range(700, 900), *range(1500, 1600)))


class Arrangement(IntEnum):
    """How a rider gets on or off, by GTFS's numbers for `pickup_type` and for continuous stopping."""

    REGULAR = 0
    NONE = 1
    PHONE = 2
    DRIVER = 3


@dataclass(frozen=True)
class FeedAgency:
    """A row of `agency.txt`. What the feed leaves blank is empty."""

    id: str
    name: str
    url: str
    timezone: str
    phone: str
    language: str


@dataclass(frozen=True)
class FeedRoute:
    """A row of `routes.txt`. What the feed leaves blank is empty, and colours are six hexadecimal digits."""

    id: str
    short_name: str
    long_name: str
    colour: str
    text_colour: str
    agency: FeedAgency | None
    capacity: int | None
    row: int
    route_type: int = BUS
    flag_pickup: Arrangement = Arrangement.NONE  # continuous stopping, wherever a trip does not say otherwise
    flag_drop_off: Arrangement = Arrangement.NONE

    @property
    def name(self) -> str:
        """The route's name for riders."""
        if self.short_name.casefold() in self.long_name.casefold().split():
            return self.long_name
        return " ".join(dict.fromkeys(filter(None, (self.short_name, self.long_name)))) or self.id

    @property
    def by_road(self) -> bool:
        """Whether its vehicles are buses or the like."""
        return self.route_type in BY_ROAD


def read_routes(feed: Feed, wanted: Sequence[str], key: str) -> tuple[list[FeedRoute], list[str]]:
    """The routes `wanted` by the setting `key`, or else all that run on roads; and the id of every route."""
    table = _one_row_each(feed)
    every = _routes(feed, table)
    if wanted and feed.findings.earlier_rules:
        chosen = [route for route in every if {route.id, route.short_name, route.long_name} & set(wanted)]
    elif wanted:
        chosen = routes_named(every, wanted, key)
        _warn_of_readings(feed, every, chosen, wanted, key)
    else:
        chosen = [route for route in every if route.by_road]
        others = np.array([not route.by_road for route in every], dtype=bool)
        feed.without(table, others, "routes", "not a bus route", "route_id")
    return chosen, [route.id for route in every]


def arrangements(feed: Feed, table: Table, key: str, if_blank: int) -> Ints:
    """A column of the numbers of `Arrangement`. Anything else is taken as blank, with a note."""
    if key not in table:
        return np.full(len(table), int(if_blank))
    numbers = table.loose_numbers(key, small=True)
    known = np.isin(numbers, list(Arrangement))
    if len(unknown := table.keep(~known & ~table.blank(key))):
        feed.findings.warn(
            f"{feed.findings.short(unknown.where)}, row {some(unknown.rows.tolist())}: {key} "
            f"{unknown.cells(key)[0][:40]!r} is not 0, 1, 2 or 3, and is taken as blank."
        )
    return np.where(known, numbers, if_blank).astype(np.int64)


def _one_row_each(feed: Feed) -> Table:
    """`routes.txt`. A route that is listed again under the same names, as in another colour, is one route."""
    table = feed.distinct("routes.txt", ROUTES, "routes", "route_id")
    telling = [key for key in (*NAMES, "route_type", "mind_capacity") if key in table]
    first = table.frame.select(pl.struct(telling).is_first_distinct()).to_series().to_numpy()
    table = feed.without(table, ~first, "routes", "repeats an earlier route", "route_id")
    table.ids("route_id", "route")
    return table


def _routes(feed: Feed, table: Table) -> list[FeedRoute]:
    seats = table.numbers("mind_capacity", default=0)
    table.refuse(seats > MOST_SEATS, "mind_capacity", f"is above {MOST_SEATS}", "Correct it")
    says_bus = table.cells("route_type").str.contains("(?i)bus").fill_null(False).to_numpy()
    types = np.nan_to_num(table.loose_numbers("route_type", small=True), nan=UNKNOWN_TYPE)
    types[says_bus | table.blank("route_type")] = BUS
    flag_pickup = arrangements(feed, table, "continuous_pickup", Arrangement.NONE)
    flag_drop_off = arrangements(feed, table, "continuous_drop_off", Arrangement.NONE)
    agencies = _agencies(feed)
    only = next(iter(agencies.values())) if len(agencies) == 1 else None
    texts = pl.DataFrame({key: table.cells(key).fill_null("") for key in ROUTES})
    rows = table.rows.tolist()
    return [
        FeedRoute(
            id=text["route_id"],
            short_name=text["route_short_name"],
            long_name=text["route_long_name"],
            colour=_colour(text["route_color"]),
            text_colour=_colour(text["route_text_color"]),
            agency=agencies.get(text["agency_id"], only),
            capacity=int(seats[at]) or None,
            row=rows[at],
            route_type=int(types[at]),
            flag_pickup=Arrangement(flag_pickup[at]),
            flag_drop_off=Arrangement(flag_drop_off[at]),
        )
        for at, text in enumerate(texts.iter_rows(named=True))
    ]


def _warn_of_readings(
    feed: Feed, every: Sequence[FeedRoute], chosen: Sequence[FeedRoute], wanted: Sequence[str], key: str
) -> None:
    if by_rail := [route.name for route in chosen if not route.by_road]:
        feed.findings.warn(f"{key} names {some(by_rail)}, which is no bus route. It is run as one.")
    passed_over = {route.short_name for route in every} - {route.short_name for route in chosen}
    if numbers := [name for name in wanted if name in passed_over]:
        feed.findings.warn(
            f"{key} is not a list of short names, so {some(numbers)} does not mean the route of that short "
            f"name. The routes are {some([route.name for route in chosen], 12)}."
        )


def _colour(text: str) -> str:
    digits = text.removeprefix("#")
    return digits.upper().zfill(6) if re.fullmatch(r"[0-9A-Fa-f]{6}|\d{1,5}", digits) else ""


def _agencies(feed: Feed) -> dict[str, FeedAgency]:
    if not feed.has("agency.txt"):
        return {}
    table = feed.table("agency.txt", AGENCY)
    rows = zip(*(table.cells(key).fill_null("") for key in AGENCY), strict=True)
    return {row[0]: FeedAgency(*row) for row in rows}
