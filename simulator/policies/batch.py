"""Answering at a cut-off before each trip."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from planner.model import Offer, flat_reward
from simulator.dispatch.desk import Desk


@dataclass(frozen=True)
class Batch:
    """At a trip's cut-off, chooses the best set of those waiting for it; the rest wait for their next trip.

    A request booked after the cut-off of a trip that could take it is put to that trip at once.

    Attributes:
        second_chance: The share of the reward by which a rider with another trip to come yields to others.
        name: Its name in results.
    """

    second_chance: float = 0.5
    name: str = "batch"

    def decide(self, desk: Desk, requests: Sequence[int]) -> None:
        """Fill the trips whose cut-off has come, and put the other requests off until their next.

        Args:
            desk: Gives quotes, and takes the answers.
            requests: Those just booked, or put off until now.
        """
        pools: dict[int, list[int]] = defaultdict(list)
        chances_s = {}
        for request in requests:
            trips = {offer.trip: self._cutoff_s(desk, offer) for offer in desk.offers(request)}
            chances_s[request] = trips
            for trip, cutoff_s in trips.items():
                if cutoff_s <= desk.now_s:
                    pools[trip].append(request)
        reward = flat_reward(desk.schedule.timetable.study)
        for trip in (trip for trip in desk.schedule.trips if trip in pools):
            waiting = (request for request in pools[trip] if request not in desk.accepted)
            offers = [offer for request in waiting for offer in desk.offers(request) if offer.trip == trip]
            for request, offer in {offer.request: offer for offer in offers}.items():
                chances_s[request].pop(offer.trip, None)
            prices = [
                self.second_chance * reward * one.party * bool(chances_s[one.request]) for one in offers
            ]
            if quote := desk.quote_pool(offers, prices):
                desk.accept(quote)
        for request in requests:
            to_come_s = [cutoff_s for cutoff_s in chances_s[request].values() if cutoff_s > desk.now_s]
            if to_come_s and request not in desk.accepted:
                desk.defer(request, min(to_come_s))

    @staticmethod
    def _cutoff_s(desk: Desk, offer: Offer) -> int:
        return desk.schedule.timetable.trips[offer.trip].departure_s - desk.settings.batch_cutoff_s
