"""Answering at once, with an eye on the riders still to book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from planner.model import Offer, Option
from simulator.dispatch.desk import Desk
from simulator.dispatch.quotes import Quote
from simulator.dispatch.schedule import Schedule
from simulator.policies.future_demand import FutureDemand, sample_future_demand

_SAMPLED: WeakKeyDictionary[Schedule, dict[int, dict[int, FutureDemand]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Lookahead:
    """Charges each possible trip and station for what its seats and spare time are worth to later riders.

    That worth is the fall in the trip's best run over sampled days. A request that fits nowhere may take the
    place of a rider who can be moved.

    Attributes:
        samples: How many days are made from the training days.
        rival_share: A later rider is worth this much less for each other trip open to it.
        trust: A request is refused if its own gain is below this times the loss.
        stations: The most that are tried at each end of a ride, nearest first.
        name: Its name in results.
        trips: The most that are weighed for a request, most promising first.
    """

    samples: int = 30
    rival_share: float = 0.6
    trust: float = 0.9
    stations: int = 4
    name: str = "lookahead"
    trips: int = 4

    def __post_init__(self) -> None:
        if self.samples < 1:
            raise ValueError("lookahead needs at least one sample")

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        """Accept the quote of each request that costs least with the riders that it would shut out.

        Args:
            desk: Gives quotes, and takes the answers.
            requests: Those just booked, or put off until now.
        """
        for request in requests:
            offers = desk.offers(request)
            by_trip: dict[int, list[Quote]] = {}
            for offer in offers:
                if len(by_trip) < self.trips and offer.trip not in by_trip and (best := desk.quote(offer)):
                    others = map(desk.quote, self._other_stations(offer, best.promised[0]))
                    by_trip[offer.trip] = [best, *filter(None, others)]
            if obvious := self._obvious(desk, [quote for own in by_trip.values() for quote in own]):
                desk.accept(obvious)
                continue
            weighed = [pair for own in by_trip.values() for pair in self._weighed(desk, own)]
            if not weighed:
                # One rider takes another's place, so it is the trip moved to that loses room.
                quotes = (quote for offer in offers[: self.trips] for quote in desk.quote_moves(offer))
                weighed = [
                    (one, self._weighed(desk, [one.move])[0][1])
                    for one in islice(quotes, self.trips)
                    if one.move
                ]
            if weighed:
                quote, loss = min(weighed, key=lambda pair: pair[0].extra_cost + pair[1])
                if quote.extra_cost + self.trust * loss < 0:
                    desk.accept(quote)

    def _obvious(self, desk: Desk, quotes: Sequence[Quote]) -> Quote | None:
        """The cheapest quote, if it wins even with all that it puts at stake. No sample is then priced."""
        if not quotes:
            return None
        best, *others = sorted(quotes, key=lambda quote: quote.extra_cost)
        loss = self._future_demand(desk.schedule)[best.trip].at_stake(best, desk.now_s, self.rival_share)
        wins = all(best.extra_cost + loss <= other.extra_cost for other in others)
        return best if wins and best.extra_cost + self.trust * loss < 0 else None

    def _weighed(self, desk: Desk, quotes: Sequence[Quote]) -> list[tuple[Quote, float]]:
        """One trip's quotes, each with the worth of the later riders that it would shut out."""
        if not quotes:
            return []
        future = self._future_demand(desk.schedule)[quotes[0].trip]
        if not (future.booked_s > desk.now_s).any():
            return [(quote, 0.0) for quote in quotes]
        choices = [(), *(quote.promised for quote in quotes)]
        before, *after = future.costs(quotes[0].basis, desk.now_s, choices, self.rival_share)
        losses = np.nan_to_num(
            [cost - before - (one.run.cost - one.basis.cost) for cost, one in zip(after, quotes, strict=True)]
        )
        return list(zip(quotes, np.maximum(losses, 0).tolist(), strict=True))

    def _other_stations(self, offer: Offer, chosen: Offer) -> Iterator[Offer]:
        for options in self._by_station(offer.board, chosen.board[0]):
            yield replace(offer, board=options)
        for options in self._by_station(offer.alight, chosen.alight[0]):
            yield replace(offer, alight=options)

    def _by_station(self, options: Sequence[Option], chosen: Option) -> list[tuple[Option, ...]]:
        nearest = list(dict.fromkeys(one.station for one in sorted(options, key=lambda one: one.walk_s)))
        others = (station for station in nearest[: self.stations] if station != chosen.station)
        return [tuple(one for one in options if one.station == station) for station in others]

    def _future_demand(self, schedule: Schedule) -> dict[int, FutureDemand]:
        sampled = _SAMPLED.setdefault(schedule, {})
        if self.samples not in sampled:
            sampled[self.samples] = sample_future_demand(schedule, self.samples)
        return sampled[self.samples]
