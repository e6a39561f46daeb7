"""Answering at once, with an eye on the riders still to book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from planner.rides import Offer
from simulator.desk import Desk, Quote
from simulator.policies.prospects import Prospects, sample_prospects
from simulator.schedule import Schedule

_SAMPLED: WeakKeyDictionary[Schedule, dict[int, dict[int, Prospects]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Lookahead:
    """Charges each possible trip and station for what its seats and spare time are worth to later riders.

    That worth is the fall in the trip's best run over `samples` days made from the training days. A request
    is refused only if its own gain is below `trust` times the least such loss.
    """

    samples: int = 20
    rival_share: float = 0.3
    trust: float = 1.0
    stations: int = 4  # the most that are tried at each end of a ride, nearest first
    name: str = "lookahead"

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        for request in requests:
            weighed = [pair for offer in desk.offers(request) for pair in self._weighed(desk, offer)]
            if weighed:
                quote, loss = min(weighed, key=lambda pair: pair[0].extra_cost + pair[1])
                if quote.extra_cost + self.trust * loss < 0:
                    desk.accept(quote)

    def _weighed(self, desk: Desk, offer: Offer) -> list[tuple[Quote, float]]:
        """The trip's quotes, each with the worth of the later riders that it would shut out."""
        best = desk.quote(offer)
        if best is None:
            return []
        prospects = self._prospects(desk.schedule)[offer.trip]
        if not (prospects.booked_s > desk.now_s).any():
            return [(best, 0.0)]
        quotes = [best, *filter(None, map(desk.quote, self._other_stations(offer, best.promised[0])))]
        choices = [(), *(quote.promised for quote in quotes)]
        before, *after = prospects.costs(desk.outlook(offer.trip), desk.now_s, choices, self.rival_share)
        losses = np.nan_to_num(
            [cost - before - one.extra_cost for cost, one in zip(after, quotes, strict=True)]
        )
        return list(zip(quotes, np.maximum(losses, 0).tolist(), strict=True))

    def _other_stations(self, offer: Offer, chosen: Offer) -> Iterator[Offer]:
        for option in sorted(offer.board, key=lambda option: option.walk_s)[: self.stations]:
            if option.station != chosen.board[0].station:
                yield replace(offer, board=(option,))
        for option in sorted(offer.alight, key=lambda option: option.walk_s)[: self.stations]:
            if option.station != chosen.alight[0].station:
                yield replace(offer, alight=(option,))

    def _prospects(self, schedule: Schedule) -> dict[int, Prospects]:
        sampled = _SAMPLED.setdefault(schedule, {})
        if self.samples not in sampled:
            sampled[self.samples] = sample_prospects(schedule, self.samples)
        return sampled[self.samples]
