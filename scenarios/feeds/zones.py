"""A feed's own on-demand services, as zones."""

from collections import defaultdict
from collections.abc import Sequence

import shapely

from scenarios.feeds.day import DatedTrip, FeedDay
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.route_names import route_labels
from scenarios.feeds.stops import OFF_MAP
from scenarios.feeds.trips import leave_out
from scenarios.findings import some
from scenarios.service.vehicle_type import vehicle_type
from scenarios.service.zone import Shift, Zone
from scenarios.settings import Settings

AROUND_STOP_M = 100  # a van that serves a group of stops takes riders from this near them
ON_EDGE_M = 5  # zones are drawn along streets, and a door on such a street is inside
EDGE_DEGREES = 0.02  # a longer edge would bend noticeably when it is projected


def todays_zones(day: FeedDay, layout: FeedLayout, settings: Settings) -> tuple[Zone, ...]:
    """A zone for each route that runs on demand, with `today.vans` vans for as long as it does."""
    assert settings.today is not None
    findings = day.feed.findings
    trips_of = defaultdict(list)
    for dated in day.on_demand:
        trips_of[dated.trip.route].append(dated)
    vans = settings.today.vans
    if vans is None and trips_of:
        findings.warn(
            f"The feed's on-demand service {some([route.name for route in trips_of])} is not replayed, so "
            "today's service is understated. Set today.vans to the number of vans in each."
        )
    elif vans and not trips_of:
        findings.warn(
            f"today.vans is not used, as the feed runs no on-demand zone on {day.date} in these hours."
        )
    if not vans:
        leave_out(
            day.feed,
            [dated.trip for dated in day.on_demand],
            "it is on demand, and today.vans gives it no vans",
        )
        return ()

    van = vehicle_type(settings, settings.today.van_type, "today.van_type")
    labels = route_labels(list(dict.fromkeys(dated.trip.route for dated in (*day.trips, *day.on_demand))))
    zones = []
    for route, own in trips_of.items():
        area = _area(own, layout)
        if not shapely.intersects_xy(area, layout.network.router.node_xy).any():
            leave_out(day.feed, [dated.trip for dated in own], "its zone is not on the map")
            continue
        stops = {layout.stops[call.stop].station for dated in own for call in dated.trip.calls} - {OFF_MAP}
        shifts = tuple(Shift(start_s, end_s, vans) for start_s, end_s in _hours_s(own, day))
        # Riders may book it whether or not a bus would do.
        zones.append(
            Zone(labels[route.id], van, shifts, area, tuple(sorted(stops)) or None, direct_if_line=True)
        )
    return tuple(zones)


def _area(trips: Sequence[DatedTrip], layout: FeedLayout) -> shapely.Geometry:
    """All the trips' zones, and the surroundings of the stops in their groups, in metres."""
    network = layout.network
    names = dict.fromkeys(call.area for dated in trips for call in dated.trip.areas)
    parts = []
    for area in (layout.areas[name] for name in names if name in layout.areas):
        if area.shape is None:
            parts.append(
                shapely.MultiPoint(network.station_xy[layout.stations_in(area)]).buffer(AROUND_STOP_M)
            )
        else:
            drawn = shapely.transform(shapely.segmentize(area.shape, EDGE_DEGREES), network.to_xy)
            parts.append(drawn.buffer(ON_EDGE_M, join_style="mitre"))
    return shapely.union_all(parts)


def _hours_s(trips: Sequence[DatedTrip], day: FeedDay) -> list[tuple[int, int]]:
    """The stretches of the study's hours during which some trip runs."""
    hours_s: list[tuple[int, int]] = []
    for dated in sorted(trips, key=lambda dated: dated.start_s):
        start_s = max(dated.start_s, day.start_s)
        end_s = min(dated.end_s, day.end_s)
        if hours_s and start_s <= hours_s[-1][1]:
            start_s, earlier_end_s = hours_s.pop()
            end_s = max(end_s, earlier_end_s)
        hours_s.append((start_s, end_s))
    return hours_s
