"""The rules of `transfers.txt`."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

import numpy as np

from scenarios.feeds.stops import OFF_MAP, FeedStop
from scenarios.service.today import TransferRule
from scenarios.tables.feed import Feed, columns

SIDES = ("from", "to")
TRANSFERS = columns(
    "",
    "transfer_type min_transfer_time "
    + " ".join(f"{side}_{thing}_id" for side in SIDES for thing in ("stop", "route", "trip")),
)
RECOMMENDED, TIMED, TAKES_TIME, FORBIDDEN, IN_SEAT, NOT_IN_SEAT = range(6)


def read_transfers(feed: Feed, stops: Mapping[str, FeedStop]) -> tuple[TransferRule, ...]:
    """The rules between stations of the map, the least specific first."""
    if not feed.has("transfers.txt"):
        return ()
    table = feed.table("transfers.txt", TRANSFERS)
    kinds = np.where(table.blank("transfer_type"), RECOMMENDED, table.loose_numbers("transfer_type"))
    needs_none = table.blank("min_transfer_time") & (kinds != TAKES_TIME)
    least_s = np.where(needs_none, 0, table.loose_numbers("min_transfer_time"))
    unread = ~np.isin(kinds, range(6)) | ~((least_s >= 0) & (least_s <= 86400))
    feed.without(table, unread, "transfers", "no usable transfer_type or min_transfer_time", "from_stop_id")
    known = [table.cells(f"{side}_stop_id").is_in(list(stops)).fill_null(False).to_numpy() for side in SIDES]
    unknown = ~np.logical_and(*known)
    between_stops = ~unread & (kinds < IN_SEAT)
    feed.without(table, unknown & between_stops, "transfers", "its stop is not in stops.txt", "from_stop_id")

    bays = defaultdict(list)
    for stop in stops.values():
        bays[stop.parent].append(stop)

    def stations(name: str) -> list[int]:
        return sorted({stop.station for stop in (stops[name], *bays[name])} - {OFF_MAP})

    cells = {key: table.cells(key).fill_null("").to_list() for key in TRANSFERS}
    ranked = []
    for row in np.flatnonzero(between_stops & ~unknown).tolist():
        places = [cells[f"{side}_stop_id"][row] for side in SIDES]
        routes = [cells[f"{side}_route_id"][row] for side in SIDES]
        trips = [cells[f"{side}_trip_id"][row] for side in SIDES]
        # GTFS ranks a rule by how many trips it names, and then routes. A bay's own goes before its centre's.
        named_routes = sum(bool(route and not trip) for route, trip in zip(routes, trips, strict=True))
        rank = (sum(map(bool, trips)), named_routes, sum(not bays[place] for place in places))
        min_s = None if kinds[row] == FORBIDDEN else int(least_s[row])
        for from_station, to_station in product(*map(stations, places)):
            rule = TransferRule(from_station, to_station, routes[0], routes[1], trips[0], trips[1], min_s)
            ranked.append((rank, rule))
    return tuple(rule for _, rule in sorted(ranked, key=lambda pair: pair[0]))
