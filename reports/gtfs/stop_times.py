"""The rows of a trip: timed checkpoints, and between them the stations that riders may book.

Vehicles call at stations, not at doors, so a leg's corridor is a location group and not a zone. Its
window is the time between the two checkpoints. The line's own stops have rows of their own and are left
out of the group, so no station is offered twice at one moment.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.trip import Trip
from reports.clocks import second_text
from reports.gtfs.rows import BOOKING_RULE_ID, Row
from reports.published_lines import Leg, PublishedLine

_REGULAR, _NONE, _BOOKED = 0, 1, 2


@dataclass(frozen=True)
class Group:
    """Stations that may be booked on one leg."""

    id: str
    name: str
    stations: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class StopTimes:
    """Writes the trips of one route. Group ids begin with `prefix`, which no stop's id does."""

    route: PublishedLine
    prefix: str

    @cached_property
    def groups(self) -> dict[Leg, Group]:
        line, names, groups = self.route.line, self.route.stop_names, {}
        for number, leg in enumerate(self.route.legs, 1):
            stations = np.setdiff1d(leg.stations, line.stops[leg.first + 1 : leg.last])
            if len(stations) and self._takes_time(leg):
                name = f"Between {names[leg.first]} and {names[leg.last]}"
                groups[leg] = Group(f"{self.prefix}-{number}", name, tuple(stations.tolist()))
        return groups

    def rows(self, trip: Trip) -> list[Row]:
        rows = [self._timed(trip, 0)]
        for leg in self.route.legs:
            rows += [*self._between(trip, leg), self._timed(trip, leg.last)]
        return [{"trip_id": trip.id, "stop_sequence": number, **row} for number, row in enumerate(rows, 1)]

    def _between(self, trip: Trip, leg: Leg) -> Iterator[Row]:
        stops = range(leg.first + 1, leg.last)
        if not self._takes_time(leg):
            yield from (self._timed(trip, stop) for stop in stops)
            return
        offsets_s, line = self.route.timed_line.offsets_s, self.route.line
        window: Row = {
            "start_pickup_drop_off_window": second_text(trip.departure_s + int(offsets_s[leg.first])),
            "end_pickup_drop_off_window": second_text(trip.departure_s + int(offsets_s[leg.last])),
        }
        shape, group = self.route.timed_line.study.shape, self.groups.get(leg)
        # Travel goes from a row to a later one, so a ride within the group needs pickups to come first.
        if group and not shape.starts_at_hub:
            yield {"location_group_id": group.id, **window, **_permissions(True, False, _BOOKED)}
        for stop in stops:
            again = line.stops[stop] in line.stops[leg.first + 1 : stop]
            allowed = _permissions(
                self._boards(stop) and not again, self._alights(stop) and not again, _BOOKED
            )
            yield {**self._stop(stop), **window, **allowed}
        if group and not shape.ends_at_hub:
            yield {"location_group_id": group.id, **window, **_permissions(False, True, _BOOKED)}

    def _timed(self, trip: Trip, stop: int) -> Row:
        time = second_text(trip.departure_s + int(self.route.timed_line.offsets_s[stop]))
        kind = _BOOKED if stop in self.route.skippable else _REGULAR
        allowed = _permissions(self._boards(stop), self._alights(stop), kind)
        return {**self._stop(stop), "arrival_time": time, "departure_time": time, **allowed}

    def _stop(self, stop: int) -> Row:
        line = self.route.line
        return {
            "stop_id": self.route.timed_line.study.network.station_ids[line.stops[stop]],
            "timepoint": int(line.checkpoint[stop]),
            "mind_express": int(line.express[stop]),
        }

    def _boards(self, stop: int) -> bool:
        if self.route.timed_line.study.shape.starts_at_hub:
            return stop == 0
        return stop < len(self.route.line.stops) - 1 and not self._at_hub(stop)

    def _alights(self, stop: int) -> bool:
        if self.route.timed_line.study.shape.ends_at_hub:
            return stop in (len(self.route.line.stops) - 1, self.route.transfer_stop)
        return stop > 0 and not self._at_hub(stop)

    def _at_hub(self, stop: int) -> bool:
        return self.route.line.stops[stop] in self.route.timed_line.study.network.hubs

    def _takes_time(self, leg: Leg) -> bool:
        """GTFS asks for windows of positive length."""
        return bool(self.route.timed_line.offsets_s[leg.last] > self.route.timed_line.offsets_s[leg.first])


def _permissions(boards: bool, alights: bool, kind: int) -> Row:
    rule = BOOKING_RULE_ID if kind == _BOOKED else None
    return {
        "pickup_type": kind if boards else _NONE,
        "drop_off_type": kind if alights else _NONE,
        "pickup_booking_rule_id": rule if boards else None,
        "drop_off_booking_rule_id": rule if alights else None,
    }
