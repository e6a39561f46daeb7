"""Making promises: places held on trips and in vans, and what riders are told."""

from collections.abc import Sequence
from dataclasses import replace

from planner.model import Offer, Run, with_changers
from simulator.dispatch.eligibility import must_book
from simulator.dispatch.parts import Parts
from simulator.dispatch.quotes import Quote, VanJourney, as_promised, forecast_times, taken_offers
from simulator.world import Promise


def felt_loss_s(parts: Parts, quote: Quote, request: int) -> float:
    """The perceived loss of one of a quote's new riders."""
    offer = next(offer for offer in quote.promised if offer.request == request)
    times = forecast_times(quote, request)._replace(booked=must_book(parts.running, offer))
    return times.loss_s(parts.world.study, parts.world.day, request)


def offer_on_lines(parts: Parts, quote: Quote) -> None:
    """Offer a quote's new riders their journeys. Nothing is held for those who decline."""
    world = parts.world
    losses_s = {offer.request: felt_loss_s(parts, quote, offer.request) for offer in quote.promised}
    declining = [
        request for request, loss_s in losses_s.items() if world.declines(world.riders[request], loss_s)
    ]
    if len(declining) < len(quote.promised):
        if quote.move:
            _move(parts, quote.trip, quote.move)
        for offer in quote.promised:
            world.riders[offer.request].accept(_hold(parts, offer), world.now_s)
        for part in quote.parts:
            parts.running[part.trip].follow(part.run.visits)
    for request in declining:
        parts.withdraw(request)
        world.riders[request].decline(losses_s[request], world.now_s)


def offer_with_van(parts: Parts, journey: VanJourney) -> None:
    """Offer a journey that has just been found. Nothing is held if its rider declines."""
    world = parts.world
    vans = journey.van.vans
    rider = world.riders[journey.van.request]
    if world.declines(rider, journey.loss_s):
        rider.decline(journey.loss_s, world.now_s)
        return
    promise = replace(vans.accept(journey.van), walk_to_s=journey.walk_to_s, walk_from_s=journey.walk_from_s)
    if journey.line and journey.stop is not None:
        (offer,) = journey.line.promised
        parts.changes_at[rider.request] = journey.stop
        on_line = _hold(parts, offer)
        parts.running[offer.trip].follow(journey.line.run.visits)
        if offer.continues:
            promise = replace(promise, walk_from_s=on_line.walk_from_s)
        else:
            promise = replace(on_line, booked=True)
            vans.awaited.add(rider.request)
    rider.accept(promise, world.now_s)
    vans.improve()


def promise_day(parts: Parts, runs: Sequence[Run]) -> None:
    """Promise every ride of these runs, which were planned together before anything else was promised."""
    world = parts.world
    runs = with_changers(runs)
    seconds = {ride.request: ride for run in runs for ride in run.rides if ride.continues}
    for run in runs:
        requests = sorted({ride.request for ride in run.rides if not ride.continues})
        offers = [offer for request in requests for offer in parts.offers.on_trip(request, run.trip)]
        for offer, ride in taken_offers(run, offers):
            promised = as_promised(offer, ride, seconds.get(offer.request), world.settings.pickup_window_s)
            world.riders[offer.request].accept(_hold(parts, promised), world.now_s)
    for run in runs:
        parts.running[run.trip].follow(run.visits)


def _hold(parts: Parts, offer: Offer) -> Promise:
    """Keep a place on each trip of a journey, and return what its rider is told."""
    current = parts.running[offer.trip]
    (board,) = offer.board
    (alight,) = offer.alight
    current.held[offer.request] = parts.promised[offer.request] = offer
    for change in offer.onward:
        assert change.offer is not None
        parts.running[change.trip].held[offer.request] = change.offer
        (alight,) = change.offer.alight
    return Promise(
        vehicle=current.block.vehicle,
        from_s=board.earliest_s,
        to_s=board.earliest_s + parts.world.settings.pickup_window_s,
        ready_s=board.ready_s,
        trip=current.trip.id,
        station=parts.world.study.network.station_ids[board.station],
        walk_to_s=board.walk_s,
        walk_from_s=alight.walk_s,
        part=current.route_name,
        booked=must_book(parts.running, offer),
    )


def _move(parts: Parts, from_trip: int, move: Quote) -> None:
    """Give a waiting rider another trip, under the same promise."""
    (offer,) = move.promised
    current = parts.running[move.trip]
    rider = parts.world.riders[offer.request]
    del parts.running[from_trip].held[offer.request]
    current.held[offer.request] = parts.promised[offer.request] = offer
    rider.amend(vehicle=current.block.vehicle, trip=current.trip.id, part=current.route_name)
