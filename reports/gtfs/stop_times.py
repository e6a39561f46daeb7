"""The rows of a line's trips: a time at each of its stops, and between checkpoints the stations to book.

Buses call at stations, not at doors, so a leg's bookable stations are a location group and not a zone. Its
window is the time between the two checkpoints. A stop never has a window in place of a time: OpenTripPlanner
would interpolate one from the row before, and a group's row has no time to start from.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model import Trip
from reports.gtfs.places import FlexPlaces
from reports.gtfs.rows import Row, arrangement_cells, window_cells
from reports.published.calls import PublishedCall
from reports.published.lines import Leg, PublishedLine
from reports.wording.clocks import second_text
from scenarios.feeds import Arrangement, FlexArea


@dataclass(frozen=True)
class _Window:
    """A group or an area, open for some time after the departure."""

    place: Row
    from_s: int
    to_s: int
    pickup: Arrangement
    drop_off: Arrangement


@dataclass(frozen=True, eq=False)
class StopTimes:
    """Writes the trips of one line. `number` tells its groups from those of other lines."""

    published: PublishedLine
    number: int
    places: FlexPlaces
    booking_rule_id: str

    def rows(self, trip: Trip) -> Iterator[Row]:
        """The trip's rows of `stop_times.txt`."""
        for sequence, (entry, metres) in enumerate(zip(self._entries, self._metres, strict=True), 1):
            cells: Row
            if isinstance(entry, _Window):
                window = window_cells(trip.departure_s + entry.from_s, trip.departure_s + entry.to_s)
                cells = {**entry.place, **window}
            else:
                cells = self._call_cells(trip, entry)
            yield {
                "trip_id": trip.id,
                "stop_sequence": sequence,
                **cells,
                **arrangement_cells(entry.pickup, entry.drop_off, self.booking_rule_id),
                "shape_dist_traveled": metres,
            }

    @cached_property
    def _entries(self) -> list[PublishedCall | _Window]:
        """A ride goes from one row to a later one, so a group's pickups come first and its drop-offs last."""
        shape = self.published.shape
        legs = [leg for leg in self.published.legs if len(leg.stations)]
        starting = {} if shape.starts_at_hub else {leg.first: leg for leg in legs}
        ending = {} if shape.ends_at_hub else {leg.last: leg for leg in legs}
        entries: list[PublishedCall | _Window] = []
        for call in self.published.calls:
            if call.position in ending:
                entries.append(self._group(ending[call.position], Arrangement.NONE, Arrangement.PHONE))
            entries.append(call)
            if call.position in starting:
                entries.append(self._group(starting[call.position], Arrangement.PHONE, Arrangement.NONE))
            if call.position is not None:
                entries += self._flex_zones(call.position)
        return entries

    def _group(self, leg: Leg, pickup: Arrangement, drop_off: Arrangement) -> _Window:
        published = self.published
        place = self.places.group(
            f"flex-{self.number}-{published.legs.index(leg) + 1}",
            f"Between {published.stop_names[leg.first]} and {published.stop_names[leg.last]}",
            tuple(leg.stations.tolist()),
        )
        from_s = int(published.timed_line.offsets_s[leg.first])
        to_s = int(published.timed_line.offsets_s[leg.last])
        return _Window(place, from_s, to_s, pickup, drop_off)

    def _flex_zones(self, position: int) -> Iterator[_Window]:
        """The zones that the agency's own feed has after one of the line's stops."""
        line = self.published.line
        areas: dict[str | None, FlexArea] = {area.id: area for area in line.flex_areas}
        in_zones = [stop for stop in line.on_request if stop.after == position and stop.kind == "zone"]
        for zone in dict.fromkeys(stop.zone for stop in in_zones):
            stops = [stop for stop in in_zones if stop.zone == zone]
            # A table of lines keeps a zone's stations, but not its outline.
            area = areas.get(zone) or FlexArea(f"zone-{self.number}-{position + 1}", self.published.title)
            if area.shape is None:
                stations = tuple(sorted({stop.station for stop in stops}))
                place = self.places.group(area.id, area.name, stations)
            else:
                place = self.places.area(area.id, area.name, area.shape)
            terms = ((stop.time_s or 0, stop.until_s or 0, stop.pickup, stop.drop_off) for stop in stops)
            yield from (_Window(place, *own) for own in dict.fromkeys(terms))

    @cached_property
    def _metres(self) -> list[float | None]:
        """How far along the shape each row is, which tells a loop's two calls at one stop apart.

        Distances must rise strictly, and GTFS gives none to a row that names no stop.
        """
        positions = [None if isinstance(entry, _Window) else entry.position for entry in self._entries]
        on_shape = [row for row, position in enumerate(positions) if position is not None]
        along_m = np.interp(range(len(positions)), on_shape, np.round(self.published.along_m)).round(1)
        metres: list[float | None] = []
        furthest_m = -1.0
        for entry, own_m in zip(self._entries, along_m.tolist(), strict=True):
            if isinstance(entry, PublishedCall) and own_m > furthest_m:
                furthest_m = own_m
                metres.append(int(own_m) if own_m.is_integer() else own_m)
            else:
                metres.append(None)
        return metres

    def _call_cells(self, trip: Trip, call: PublishedCall) -> Row:
        published = self.published
        line = published.line
        all_timed = line.all_timed and not published.timed_line.deviates
        return {
            "stop_id": published.study.network.station_ids[call.station],
            "timepoint": int(call.timepoint or all_timed),
            "mind_express": int(call.position is not None and line.express[call.position]),
            "arrival_time": second_text(trip.departure_s + call.arrival_s),
            "departure_time": second_text(trip.departure_s + call.departure_s),
            "continuous_pickup": call.continuous and int(call.continuous.pickup),
            "continuous_drop_off": call.continuous and int(call.continuous.drop_off),
        }
