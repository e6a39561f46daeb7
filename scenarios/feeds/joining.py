"""Putting the stops of two different feeds on one map, such as today's and a proposed one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from scenarios.feeds.stops import STOPS
from scenarios.roads.geometry import Projection
from scenarios.tables.coordinates import Coordinates
from scenarios.tables.feed import Feed
from scenarios.tables.header import Heading, fold
from scenarios.tables.table import Table

SAME_STOP_M = 30  # two feeds' stops with one id are the same stop if they are this near


@dataclass(frozen=True)
class JoinedFeed(Feed):
    """A feed whose `stops.txt` also lists the stops that only `other` has, under the ids in `added`."""

    other: Feed
    added: Mapping[str, str]

    @classmethod
    def of(cls, feed: Feed, other: Feed) -> "JoinedFeed":
        """A stop of `other` whose id `feed` uses for another place has underscores added to that id."""
        own = _places(feed)
        others = _places(other)
        taken = {*own, *others}
        added = {}
        for stop, place in others.items():
            if stop not in own:
                added[stop] = stop
            elif _apart_m(place, own[stop]) > SAME_STOP_M:
                added[stop] = stop
                while added[stop] in taken:
                    added[stop] += "_"
                taken.add(added[stop])
        return cls(feed.path, feed.archive, feed.members, feed.findings, other, added)

    def table(self, name: str, wanted: Mapping[str, Heading]) -> Table:
        """One of the first feed's files, or the stops of both."""
        table = super().table(name, wanted)
        if name != "stops.txt":
            return table
        more = self.other.table(name, wanted)
        ids = {fold(heading): key for key, heading in more.headings.items()}
        rows = more.frame.filter(pl.col(ids["stopid"]).is_in(list(self.added))).with_columns(
            pl.col(ids[column]).replace(dict(self.added))
            for column in ("stopid", "parentstation")
            if column in ids
        )
        frame = pl.concat([table.frame, rows], how="diagonal_relaxed")
        return replace(table, frame=frame, headings={**more.headings, **table.headings})


def _places(feed: Feed) -> dict[str, list[float]]:
    table = feed.table("stops.txt", STOPS)
    table = table.keep(table.cells("stop_id").is_not_null().to_numpy())
    return dict(zip(table.cells("stop_id"), Coordinates("network").read(table).tolist(), strict=True))


def _apart_m(one: list[float], other: list[float]) -> float:
    if one == other or np.isnan([*one, *other]).any():
        return 0
    return float(np.linalg.norm(Projection(*np.round(one, 1)).to_xy(np.array([one, other])).T @ [1, -1]))
