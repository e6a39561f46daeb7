"""The rows of a trip: a time at each of its line's stops, and between checkpoints the stations to book.

Vehicles call at stations, not at doors, so a leg's bookable stations are a location group and not a zone. Its
window is the time between the two checkpoints. A stop never has a window in place of a time: OpenTripPlanner
would interpolate one from the row before, and a group's row has no time to start from.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from planner.model import Trip
from reports.gtfs.rows import Row
from reports.published.lines import Leg, PublishedLine
from reports.wording.clocks import second_text

_REGULAR = 0
_NONE = 1
_BOOKED = 2


@dataclass(frozen=True)
class Group:
    """Stations that may be booked on one leg."""

    id: str
    name: str
    stations: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StopTimes:
    """Writes the trips of one line. Group ids begin with `prefix`, which no stop's id does."""

    published: PublishedLine
    prefix: str
    booking_rule_id: str

    @cached_property
    def groups(self) -> dict[Leg, Group]:
        """The group of each leg that has stations to book."""
        names = self.published.stop_names
        groups = {}
        for number, leg in enumerate(self.published.legs, 1):
            if len(leg.stations):
                name = f"Between {names[leg.first]} and {names[leg.last]}"
                groups[leg] = Group(f"{self.prefix}-{number}", name, tuple(leg.stations.tolist()))
        return groups

    def rows(self, trip: Trip) -> list[Row]:
        """The trip's rows of `stop_times.txt`."""
        rows = [self._timed(trip, 0)]
        for leg in self.published.legs:
            rows += [*self._between(trip, leg), self._timed(trip, leg.last)]
        return [{"trip_id": trip.id, "stop_sequence": number, **row} for number, row in enumerate(rows, 1)]

    def _between(self, trip: Trip, leg: Leg) -> Iterator[Row]:
        """A ride goes from one row to a later one, so a group's pickups come first and drop-offs last."""
        shape = self.published.shape
        group = self.groups.get(leg)
        window = {
            "start_pickup_drop_off_window": self._time(trip, leg.first),
            "end_pickup_drop_off_window": self._time(trip, leg.last),
        }
        if group and not shape.starts_at_hub:
            yield {"location_group_id": group.id, **window, **self._permissions(True, False, _BOOKED)}
        yield from (self._timed(trip, stop) for stop in range(leg.first + 1, leg.last))
        if group and not shape.ends_at_hub:
            yield {"location_group_id": group.id, **window, **self._permissions(False, True, _BOOKED)}

    def _timed(self, trip: Trip, stop: int) -> Row:
        published = self.published
        line = self.published.line
        time = self._time(trip, stop)
        kind = _BOOKED if stop in published.booked_only else _REGULAR
        return {
            "stop_id": published.study.network.station_ids[line.stops[stop]],
            "timepoint": int(line.checkpoint[stop]),
            "mind_express": int(line.express[stop]),
            "arrival_time": time,
            "departure_time": time,
            **self._permissions(published.boards(stop), published.alights(stop), kind),
        }

    def _time(self, trip: Trip, stop: int) -> str:
        return second_text(trip.departure_s + int(self.published.timed_line.offsets_s[stop]))

    def _permissions(self, boards: bool, alights: bool, kind: int) -> Row:
        rule = self.booking_rule_id if kind == _BOOKED else None
        return {
            "pickup_type": kind if boards else _NONE,
            "drop_off_type": kind if alights else _NONE,
            "pickup_booking_rule_id": rule if boards else None,
            "drop_off_booking_rule_id": rule if alights else None,
        }
