"""Answering one day's real bookings with the simulator's own desk."""

from experiments.dispatching.answers import BookingAnswer, answer_frame
from experiments.dispatching.day import DispatchedDay, dispatch_day
from experiments.dispatching.ledger import Ledger
from experiments.dispatching.stops import BookedRide, VehicleStop

__all__ = [
    "BookedRide",
    "BookingAnswer",
    "DispatchedDay",
    "Ledger",
    "VehicleStop",
    "answer_frame",
    "dispatch_day",
]
