"""The trips that a rider who has not booked would go for, by the published timetable."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from planner.model import Offer, Option
from simulator.dispatch.running_trips import RunningTrip


@dataclass(frozen=True)
class Departure:
    """A trip's published time at a stop, when a rider is there for it, and its offers from that stop."""

    time_s: int
    ready_s: int
    offers: list[Offer]


def departures_to_try(
    running: Mapping[int, RunningTrip], offers: Sequence[Offer], max_wait_s: int
) -> list[Departure]:
    """The departure that suits a rider best, and then the later ones from that stop within the wait."""
    ways = [
        (cost, time_s, option.station, option.ready_s, at)
        for at, offer in enumerate(offers)
        for stop, time_s, option in _published(running[offer.trip], offer.board)
        if (cost := option.cost(time_s) + _onward_cost(running, offer, stop, time_s + offer.max_ride_s)) < 0
    ]
    if not ways:
        return []
    _, first_s, station, ready_s, _ = min(ways)
    by_time: dict[int, dict[int, Offer]] = {}
    for _, time_s, from_station, _, at in sorted(ways):
        if from_station == station and first_s <= time_s <= max(ready_s + max_wait_s, first_s):
            board = tuple(option for option in offers[at].board if option.station == station)
            by_time.setdefault(time_s, {})[at] = replace(offers[at], board=board)
    return [Departure(time_s, ready_s, list(by_time[time_s].values())) for time_s in sorted(by_time)]


def _published(current: RunningTrip, options: Sequence[Option]) -> Iterator[tuple[int, int, Option]]:
    """Each position on the line, with its time, at which one of these options is open."""
    for option in options:
        for stop, time_s in current.published.get(option.station, ()):
            if option.earliest_s <= time_s <= option.latest_s:
                yield stop, time_s, option


def _onward_cost(running: Mapping[int, RunningTrip], offer: Offer, after_stop: int, by_s: int) -> float:
    """The least cost of ending a journey by `by_s`, once aboard; infinite if it cannot be."""
    ends = _published(running[offer.trip], offer.alight)
    costs = [option.cost(time_s) for stop, time_s, option in ends if stop > after_stop and time_s <= by_s]
    changes = [
        change.cost + option.cost(time_s) + _onward_cost(running, change.offer, stop, by_s)
        for change in (offer.onward if costs else ())
        if change.offer
        for stop, time_s, option in _published(running[change.trip], change.offer.board)
    ]
    return min(costs, default=float("inf")) + min(changes, default=float("inf") if offer.onward else 0.0)
