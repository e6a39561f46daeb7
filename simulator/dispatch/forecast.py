"""The network as the dispatcher sees it at one moment: which offers and connections are still open."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from planner.model import NEVER_S, Offer, Onward, Ride, Run
from simulator.dispatch.eligibility import as_of_now
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.running_trips import RunningTrip
from simulator.records import Reason
from simulator.world.world import World

Found = TypeVar("Found")


class Forecast:
    """Holds until the clock moves or a trip is re-routed. It tries at most `most_connections` an offer."""

    def __init__(self, world: World, running: Mapping[int, RunningTrip], most_connections: int) -> None:
        self._world = world
        self._running = running
        self._most_connections = most_connections
        self._outlooks: dict[int, Outlook] = {}
        self._second_runs: dict[tuple[Offer, ...], Run | None] = {}
        self._reorders = True
        self._could_reorder = False  # whether a run was not looked for, since `_reorders` was off

    def forget(self) -> None:
        """Start again after a trip was re-routed, which may also delay its vehicle's later trips."""
        self._outlooks.clear()
        self._second_runs.clear()

    def outlook(self, trip: int) -> Outlook:
        """The promises, position and forecast times of a trip that is not over."""
        if trip not in self._outlooks:
            self._outlooks[trip] = self._running[trip].outlook(self._world.now_s)
        return self._outlooks[trip]

    def run_with(self, offer: Offer) -> Run | None:
        """The cheapest run found for an offer's trip that takes it too, and keeps every promise."""
        current = self._running[offer.trip]
        outlook = self.outlook(offer.trip)
        if gaps := current.gaps(outlook):
            run = gaps.run_with(offer)
            if run or not gaps.could_reorder_for(offer):
                return run
            if not self._reorders:
                self._could_reorder = True
                return None
        return current.route(outlook, [offer])

    def reordering_last(self, search: Callable[[], Found | None]) -> Found | None:
        """Search with the order of all visits kept, which is far quicker, and only then with it free."""
        self._reorders = self._could_reorder = False
        found = search()
        self._reorders = True
        if not self._could_reorder:
            return found
        self._second_runs = {offers: run for offers, run in self._second_runs.items() if run}
        return found or search()

    def still_open(self, offer: Offer) -> Offer | Reason:
        """What is left of an offer now, or why nothing is."""
        current = self._running[offer.trip]
        if current.over:
            return Reason.BREAKDOWN if current.cancelled else Reason.BOOKED_LATE
        walks = not (offer.continues or self._world.riders[offer.request].turned_up)
        left = as_of_now(self._world, current, self.outlook(offer.trip), offer, walks=walks)
        return self._connecting(left) if isinstance(left, Offer) and left.onward else left

    def connections(self, offer: Offer) -> Iterator[Onward]:
        """The offer's connections whose trips have room and time for the second ride, cheapest first."""
        changes = offer.onward[: self._most_connections]
        return (change for change in changes if change.offer and self._second_run([change.offer]))

    def arrivals_s(self, offer: Offer) -> list[int]:
        """The soonest that an offer's `connections` could end, and then when their cheapest rides do."""
        soonest_s = NEVER_S
        cheapest_s = NEVER_S
        for second in (change.offer for change in self.connections(offer) if change.offer):
            trip = self._running[second.trip].trip
            run = self._second_run([second])
            for option in second.alight:
                call_s = trip.departure_s + trip.timed_line.call_window_s.item(0, option.station)
                soonest_s = min(soonest_s, max(call_s, option.earliest_s))
            assert run is not None
            cheapest_s = min(
                cheapest_s, *(ride.alight_s for ride in run.rides if ride.request == offer.request)
            )
        return sorted({soonest_s, cheapest_s})

    def onward_runs(self, taken: Sequence[tuple[Offer, Ride]]) -> list[Run] | None:
        """The runs of the trips that these rides change to, with each journey within its ride limit."""
        seconds: dict[int, list[tuple[Offer, int]]] = {}
        for offer, ride in taken:
            if ride.onward and ride.onward.offer:
                seconds.setdefault(ride.onward.trip, []).append(
                    (ride.onward.offer, ride.board_s + offer.max_ride_s)
                )
        runs = []
        for own in seconds.values():
            run = self._second_run([one for one, _ in own])
            by_s = {one.request: by_s for one, by_s in own}
            if run and any(ride.alight_s > by_s.get(ride.request, ride.alight_s) for ride in run.rides):
                limited = [one.alighting_by(by_s) for one, by_s in own]
                run = self._second_run(limited) if all(one.alight for one in limited) else None
            if not run:
                return None
            runs.append(run)
        return runs

    def _connecting(self, offer: Offer) -> Offer | Reason:
        """The offer with its first few connections that are still open, and that it is forecast to make."""
        current = self._running[offer.trip]
        checkpoint = offer.alight[0].last_leg + 1
        due_s = self.outlook(offer.trip).checkpoint_s[checkpoint]
        if due_s == current.scheduled_s[checkpoint]:
            due_s = current.arrival_s(checkpoint)
        onward = []
        for change in offer.onward:
            there_s = due_s + self._running[change.trip].change_walk_s(change, offer)
            if change.offer and self._waits_until(change, there_s):
                second = self.still_open(change.offer)
                onward += [change._replace(offer=second)] if isinstance(second, Offer) else []
            if len(onward) == self._most_connections:
                break
        if onward:
            return replace(offer, onward=tuple(onward))
        cancelled = all(self._running[change.trip].cancelled for change in offer.onward)
        return Reason.BREAKDOWN if cancelled else Reason.RUNNING_LATE

    def _waits_until(self, change: Onward, time_s: int) -> bool:
        current = self._running[change.trip]
        at = change.checkpoint
        return not current.has_left(at) and (
            time_s <= current.scheduled_s[at] + self._world.settings.transfer_hold_s
            or time_s <= self.outlook(change.trip).checkpoint_s[at]
        )

    def _second_run(self, offers: Sequence[Offer]) -> Run | None:
        """A trip's run with these second rides. Many first rides lead to the same one, so it is kept."""
        if (key := tuple(offers)) not in self._second_runs:
            trip = offers[0].trip
            run = self._running[trip].route(self.outlook(trip), key) if len(key) > 1 else self.run_with(*key)
            self._second_runs[key] = run
        return self._second_runs[key]
