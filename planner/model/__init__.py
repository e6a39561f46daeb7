"""Lines as they run, trips, offers, vehicle blocks and the service patterns."""

from planner.model.matching import day_fits, day_offers
from planner.model.offer_table import OfferTable
from planner.model.rates import flat_reward, without_tolerances
from planner.model.rides import NEVER_S, Offer, Onward, Option, Ride, Run, Visit, with_changers
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip

__all__ = [
    "NEVER_S",
    "Offer",
    "OfferTable",
    "Onward",
    "Option",
    "Ride",
    "Run",
    "TimedLine",
    "Timetable",
    "Trip",
    "Visit",
    "day_fits",
    "day_offers",
    "flat_reward",
    "with_changers",
    "without_tolerances",
]
