"""The routes of a GTFS feed, as riders know them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.errors import InputError, nearest_name
from scenarios.findings import some
from scenarios.settings.service import MOST_SEATS
from scenarios.tables.feed import Feed, columns
from scenarios.tables.table import Table

NAMES = ("route_id", "route_short_name", "route_long_name")
LOOKS = ("route_color", "route_text_color")
ROUTES = columns("route_id", " ".join([*NAMES[1:], *LOOKS, "agency_id route_type mind_capacity"]))
AGENCY = columns("", "agency_id agency_name agency_url agency_timezone agency_phone agency_lang")
# The route types of buses, trolleybuses, coaches and shared taxis.
BY_ROAD = (3, 11, *range(200, 300), *range(700, 900), *range(1500, 1600))
LONGEST_LABEL = 20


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

    @property
    def name(self) -> str:
        """The route's name for riders."""
        if self.short_name.casefold() in self.long_name.casefold().split():
            return self.long_name
        return " ".join(dict.fromkeys(filter(None, (self.short_name, self.long_name)))) or self.id


def read_routes(feed: Feed, wanted: Sequence[str], key: str) -> tuple[list[FeedRoute], list[str]]:
    """The routes `wanted` by the setting `key`, or else all that run on roads; and the id of every route."""
    listed = feed.distinct("routes.txt", ROUTES, "routes", "route_id")
    every_id = listed.ids("route_id", "route")
    if wanted:
        routes = _named(listed, wanted, key)
    else:
        kind = listed.loose_numbers("route_type", small=True)
        says_bus = listed.cells("route_type").str.contains("(?i)bus").fill_null(False).to_numpy()
        by_road = np.isin(kind, BY_ROAD) | listed.blank("route_type") | says_bus
        routes = feed.without(listed, ~by_road, "routes", "not a bus route", "route_id")
    seats = routes.numbers("mind_capacity", default=0)
    routes.refuse(seats > MOST_SEATS, "mind_capacity", f"is above {MOST_SEATS}", "Correct it")
    agencies = _agencies(feed)
    only = next(iter(agencies.values())) if len(agencies) == 1 else None
    texts = zip(*(routes.cells(key).fill_null("") for key in (*NAMES, *LOOKS, "agency_id")), strict=True)
    chosen = [
        FeedRoute(
            name, short, long, _colour(back), _colour(text), agencies.get(by, only), places or None, row
        )
        for (name, short, long, back, text, by), places, row in zip(
            texts, map(int, seats), routes.rows.tolist(), strict=True
        )
    ]
    return chosen, every_id


def route_labels(routes: Sequence[FeedRoute]) -> dict[str, str]:
    """A short label for each route, by its id: the briefest of its names that no other route shares."""
    options = {route.id: _label_options(route) for route in routes}
    shared = Counter(label for route, labels in options.items() for label in {*labels, route})
    return {
        route: next((label for label in labels if shared[label] == 1), route)
        for route, labels in options.items()
    }


def variant_ids(route: str, count: int, labels: Mapping[str, str]) -> list[str]:
    """Ids for the lines of one route: its label, numbered if there are several. None is another's label."""
    if count == 1:
        return [labels[route]]
    names = []
    taken = set(labels.values())
    for number in range(1, count + 1):
        name = f"{labels[route]}-{number}"
        while name in taken:
            name += "_"
        names.append(name)
    return names


def _label_options(route: FeedRoute) -> list[str]:
    short = re.findall(r"\w+", route.short_name)
    words = re.findall(r"\w+", route.long_name)
    # "Rte" or "St" says too little to end on.
    counts = [
        count for count in range(len(words) + 1) if count in (0, len(words)) or len(words[count - 1]) > 3
    ]
    labels = ["-".join([*short, *words[:count]]) for count in counts]
    return [label for label in labels if 0 < len(label) <= LONGEST_LABEL]


def _colour(text: str) -> str:
    digits = text.removeprefix("#")
    return digits.upper().zfill(6) if re.fullmatch(r"[0-9A-Fa-f]{6}|\d{1,5}", digits) else ""


def _agencies(feed: Feed) -> dict[str, FeedAgency]:
    if not feed.has("agency.txt"):
        return {}
    table = feed.table("agency.txt", AGENCY)
    rows = zip(*(table.cells(key).fill_null("") for key in AGENCY), strict=True)
    return {row[0]: FeedAgency(*row) for row in rows}


def _named(routes: Table, wanted: Sequence[str], key: str) -> Table:
    names = [routes.cells(column).fill_null("") for column in NAMES]
    known = list(dict.fromkeys(name for column in names for name in column if name))
    for name in (name for name in wanted if name not in known):
        meant = nearest_name(name, known) or f"one of {some(known, 12)}"
        raise InputError(key, f"the feed has no route {name!r}", f"Change it to {meant}")
    return routes.keep(np.logical_or.reduce([column.is_in(list(wanted)).to_numpy() for column in names]))
