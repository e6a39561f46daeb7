"""What a feed offers, as the GTFS reference defines it and as OpenTripPlanner reads it."""

from collections import defaultdict
from dataclasses import dataclass

from scenarios.settings.base import clock_seconds


@dataclass(frozen=True)
class Offered:
    """A row of `stop_times.txt`. A stop's time is both ends of its window."""

    stops: frozenset
    from_s: int
    to_s: int
    boards: bool
    alights: bool
    booked: bool
    is_group: bool
    timepoint: bool


def members(feed):
    groups = defaultdict(set)
    for row in feed.get("location_group_stops", ()):
        groups[row["location_group_id"]].add(row["stop_id"])
    return groups


def offered(feed):
    """Each trip's rows in order.

    OpenTripPlanner drops a trip whose times fall. It also makes up a time for any stop that has none, window
    or not, from the row before, which goes wrong after a group. So every stop must have a time.
    """
    groups = members(feed)
    trips = defaultdict(list)
    for row in sorted(feed["stop_times"], key=lambda row: int(row["stop_sequence"])):
        group = row.get("location_group_id")
        keys = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
        times_s = [clock_seconds(row[key]) for key in (keys if group else ("arrival_time", "departure_time"))]
        kinds = row["pickup_type"], row["drop_off_type"]
        trips[row["trip_id"]].append(
            Offered(
                frozenset(groups[group] if group else [row["stop_id"]]),
                *times_s,
                *(kind != "1" for kind in kinds),
                booked="2" in kinds,
                is_group=bool(group),
                timepoint=row["timepoint"] == "1",
            )
        )
    for rows in trips.values():
        times_s = [row.from_s for row in rows if not row.is_group]
        assert times_s == sorted(times_s)
        assert not rows[0].is_group
        assert not rows[-1].is_group
    return trips


def offers(rows, station, time_s, *, boarding):
    """Whether a trip's rows let a rider board, or alight, at a station at that time.

    A group's window is exact. A stop's own row also stands for a vehicle that waits there or comes back, up
    to the timepoints on either side, and past any that must be booked and so may be skipped.
    """
    for at, row in enumerate(rows):
        from_s, to_s = row.from_s, row.to_s
        if not row.is_group:
            kept = [(place, one.from_s) for place, one in enumerate(rows) if one.timepoint and not one.booked]
            from_s = max((when_s for place, when_s in kept if place < at), default=from_s)
            to_s = min((when_s for place, when_s in kept if place > at), default=to_s)
        if station in row.stops and from_s <= time_s <= to_s and (row.boards if boarding else row.alights):
            return True
    return False


def joins(rows, board_station, alight_station):
    """Whether a ride is offered: from the first row that boards there to a later one that alights."""
    first = min(at for at, row in enumerate(rows) if row.boards and board_station in row.stops)
    return any(row.alights and alight_station in row.stops for row in rows[first + 1 :])
