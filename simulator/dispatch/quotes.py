"""Quotes, and what their riders would be told."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from planner.model import Offer, Ride, Run
from simulator.dispatch.outlook import Outlook
from simulator.vans.zone_vans import VanQuote
from simulator.world import JourneyTimes


@dataclass(frozen=True)
class Quote:
    """A way for one trip to take new riders and keep its promises. It lapses when that trip changes.

    Attributes:
        run: The trip's route with them.
        promised: The new riders' offers, narrowed to what they would be told.
        extra_cost: The change to the plan's objective, rewards included: a ride worth giving is below zero.
        basis: The forecast of the trip that it was found from.
        move: Another trip's quote for a rider who gives up a place on this one.
        onward: The quotes of the trips that its new riders change to.
    """

    run: Run
    promised: tuple[Offer, ...]
    extra_cost: float
    basis: Outlook
    move: "Quote | None" = None
    onward: tuple["Quote", ...] = ()

    @property
    def trip(self) -> int:
        return self.run.trip

    @property
    def parts(self) -> list["Quote"]:
        """This quote and those of the other trips that accepting it changes."""
        return [self, *self.onward, *([self.move] if self.move else [])]


@dataclass(frozen=True, eq=False)
class VanJourney:
    """A ride in a van, and perhaps one on a `line` before or after it, with a change at `stop`."""

    van: VanQuote
    loss_s: float  # as the rider perceives it
    walk_to_s: int = 0  # to a van that is boarded at a connecting stop
    walk_from_s: int = 0
    line: Quote | None = None
    stop: int | None = None


def ride_of(run: Run, request: int) -> Ride:
    """A request's ride in a run that has one."""
    return next(ride for ride in run.rides if ride.request == request)


def forecast_times(quote: Quote, request: int) -> JourneyTimes:
    """A new rider's journey on the lines, as if it needed no booking."""
    ride = ride_of(quote.run, request)
    ready_s = min(ride.board.ready_s, ride.board_s)
    times = JourneyTimes(
        set_out_s=ready_s - ride.board.walk_s,
        arrival_s=ride.alight_s + ride.alight.walk_s,
        walk_s=ride.board.walk_s + ride.alight.walk_s,
        wait_s=ride.board_s - ready_s,
        changes=0,
        booked=False,
    )
    for onward in quote.onward:
        if ride.onward and ride.onward.trip == onward.trip:
            times = times.then(forecast_times(onward, request), ride.onward.walk_s)
    return times


def taken_offers(run: Run, offers: Sequence[Offer]) -> list[tuple[Offer, Ride]]:
    """Those of `offers` that the run takes up, each with its ride. A request may have several on one trip."""
    rides = {ride.request: ride for ride in run.rides}
    taken = []
    for offer in offers:
        ride = rides.get(offer.request)
        if ride and ride.board in offer.board and ride.alight in offer.alight:
            trips = {change.trip for change in offer.onward}
            if ride.onward.trip in trips if ride.onward else not trips:
                taken.append((offer, rides.pop(offer.request)))
    return taken


def as_promised(offer: Offer, ride: Ride, second: Ride | None, width_s: int) -> Offer:
    """The offer narrowed to what its rider is told: stations, a connection and a pickup window.

    The window opens no sooner than the ride limit allows. `second` is the ride after a change.
    """
    last = second if ride.onward and second else ride
    # Later bookings mostly delay a pickup, so most of its window lies after it.
    from_s = max(ride.board.earliest_s, ride.board_s - width_s // 4, last.alight_s - offer.max_ride_s)
    for change in offer.onward:
        if (
            ride.onward
            and change.offer
            and (change.trip, change.checkpoint, change.booked)
            == (ride.onward.trip, ride.onward.checkpoint, ride.onward.booked)
        ):
            promised = change.offer.promised(last, last.board.earliest_s, last.board.latest_s)
            ride = replace(
                ride, onward=change._replace(offer=promised.alighting_by(from_s + offer.max_ride_s))
            )
    return offer.promised(ride, from_s, min(from_s + width_s, ride.board.latest_s))
