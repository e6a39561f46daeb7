"""How a design differs from today, in the words of a planner."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from planner.design.networks.drafting import DRAFTING
from planner.design.networks.parts import Preparer
from planner.design.networks.sketch import JOINED, NetworkRoute, duration_s
from planner.design.running_cost import length_m
from planner.design.search import PricedChange
from scenarios.findings import counted
from scenarios.roads import nearest
from scenarios.service import Line, Zone, running_cost, vehicle_type
from scenarios.settings import clock_text


def changes_from_today(
    parts: Preparer, routes: Sequence[NetworkRoute], zones: Sequence[Zone]
) -> list[PricedChange]:
    """Each change, with the cost of its timetabled time and distance, or of its vans' shifts.

    Standing time, empty runs and driving to booked riders belong to no one change, and are left out.
    """
    today = dict(parts.todays_routes)
    changes: list[PricedChange] = []
    for route in routes:
        name = route.name or route.lines[0].id
        joined = [today.pop(one) for one in name.split(JOINED) if name not in today and one in today]
        kind = "deviating" if route.deviates else "fixed"
        if name in today:
            changes += _edits(parts, name, today.pop(name), route)
        elif joined:
            text = f"Join them as one {kind} route: {_timetable_text(parts, route)}."
            if left_out := set[int]().union(*(one.stations for one in joined)) - route.stations:
                text += f" It leaves out {len(left_out)} of their stops."
            changes.append(
                PricedChange(
                    "join", name, text, _cost(parts, route) - sum(_cost(parts, one) for one in joined)
                )
            )
        else:
            text = f"Start a {kind} route: {_timetable_text(parts, route)}."
            changes.append(PricedChange("new", name, text, _cost(parts, route)))
    for label, route in today.items():
        changes.append(_withdrawal(parts, label or route.lines[0].id, route, routes, zones))
    for zone in zones:
        shifts = (f"{counted(one.vans, 'van')} {_hours_text(one.start_s, one.end_s)}" for one in zone.shifts)
        van_s = sum((one.end_s - one.start_s) * one.vans for one in zone.shifts)
        text = f"Run vans of {counted(zone.vehicle.seats, 'seat')} on demand: {', '.join(shifts)}."
        changes.append(PricedChange("vans", zone.name, text, running_cost(zone.vehicle, van_s, 0)))
    return changes


def _edits(parts: Preparer, name: str, old: NetworkRoute, new: NetworkRoute) -> Iterator[PricedChange]:
    """Each is priced as if those before it had been made."""
    on_old_vehicle = _cost(parts, new.with_all(vehicle=old.lines[0].vehicle))
    left = on_old_vehicle - _cost(parts, old)
    paths = list(_path_changes(parts, old, new))
    retimed = new.trips != old.trips or (not paths and _times(new) != _times(old))
    if paths:
        cost = on_old_vehicle / new.trips * old.trips - _cost(parts, old) if retimed else left
        left -= cost
        yield PricedChange(paths[0][0], name, " ".join(text for _, text in paths), cost)
    if retimed:
        today = "as many as today" if new.trips == old.trips else f"today {old.trips}"
        yield PricedChange("retime", name, f"Retime it: {_timetable_text(parts, new, f' ({today})')}.", left)
    if new.deviates:
        yield PricedChange("deviate", name, "Let it deviate for riders who book.", 0.0)
    if new.lines[0].vehicle != old.lines[0].vehicle:
        text = f"Run it with vehicles of {counted(new.lines[0].capacity, 'seat')}."
        yield PricedChange("vehicle", name, text, _cost(parts, new) - on_old_vehicle)


def _path_changes(parts: Preparer, old: NetworkRoute, new: NetworkRoute) -> Iterator[tuple[str, str]]:
    """The kind and the words of each stretch that a route's main line has lost or gained."""
    names = parts.study.network.station_names
    was = parts.drafter.main_lines(old)[0]
    for stretch in _stretches_off(parts, was, new):
        stops = counted(len(stretch), "stop")
        if stretch.start == 0 or stretch.stop == len(was.stops):
            end = was.stops[
                min(stretch.stop, len(was.stops) - 1) if stretch.start == 0 else stretch.start - 1
            ]
            yield "cut", f"Cut the tail beyond {names[end]} ({stops})."
        else:
            before, after = names[was.stops[stretch.start - 1]], names[was.stops[stretch.stop]]
            where = f"at {before}" if before == after else f"between {before} and {after}"
            yield "straighten", f"Straighten it {where}, leaving out {stops}."
    now = parts.drafter.main_lines(new)[0]
    for stretch in _stretches_off(parts, now, old):
        if stretch.start == 0 or stretch.stop == len(now.stops):
            yield "extend", f"Extend it to {names[now.stops[-1 if stretch.start else 0]]}."
        else:
            yield "reroute", f"Lead it through {names[now.stops[stretch[len(stretch) // 2]]]}."


def _stretches_off(parts: Preparer, line: Line, other: NetworkRoute) -> Iterator[range]:
    """The positions of a line's stops in a row at which the `other` route does not call."""
    xy = parts.study.network.station_xy
    off = nearest(xy[list(line.stops)], xy[sorted(other.stations)])[1] > DRAFTING.same_stop_m
    for is_off, positions in groupby(range(len(off)), off.__getitem__):
        if is_off:
            first, *others = positions
            yield range(first, first + 1 + len(others))


def _withdrawal(
    parts: Preparer, name: str, route: NetworkRoute, routes: Sequence[NetworkRoute], zones: Sequence[Zone]
) -> PricedChange:
    """A route is replaced with vans if a zone holds most of the stops that it leaves without a line."""
    left = sorted(route.stations.difference(*(other.stations for other in routes)))
    if not left:
        return PricedChange(
            "withdraw", name, "Withdraw it. Other routes call at all its stops.", -_cost(parts, route)
        )
    for zone in zones:
        if zone.holds(parts.study.network.station_xy[left]).mean() > 0.5:
            return PricedChange(
                "vans", name, f"Replace it with the vans of {zone.name}.", -_cost(parts, route)
            )
    return PricedChange(
        "withdraw",
        name,
        f"Withdraw it. No other route calls at {len(left)} of its stops.",
        -_cost(parts, route),
    )


def _cost(parts: Preparer, route: NetworkRoute) -> float:
    vehicle = vehicle_type(parts.study.settings, route.lines[0].vehicle)
    return sum(
        len(line.departures_s) * running_cost(vehicle, duration_s(line), length_m(parts.study, line))
        for line in route.lines
    )


def _times(route: NetworkRoute) -> set[tuple[object, ...]]:
    return {(line.times_s, line.departures_s) for line in route.lines}


def _timetable_text(parts: Preparer, route: NetworkRoute, remark: str = "") -> str:
    """Such as "24 trips from 07:00 to 18:30, every 30 minutes"."""
    departures_s = [time_s for line in route.lines for time_s in line.departures_s]
    text = f"{counted(route.trips, 'trip')}{remark} {_hours_text(min(departures_s), max(departures_s))}"
    mains = parts.drafter.main_lines(route)
    waits = np.diff(mains[0].departures_s) // 60
    if not len(waits) or len(mains) < len(route.lines):
        return text
    return f"{text}, every {waits.min()}{f' to {waits.max()}' * bool(np.ptp(waits))} minutes"


def _hours_text(start_s: int, end_s: int) -> str:
    return f"from {clock_text(start_s)} to {clock_text(end_s)}"
