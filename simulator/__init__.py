"""Replay a plan on a day that it has never seen."""

from simulator.realised import Booking, RealisedDay, realise
from simulator.records import CallRecord, DayRecords, Reason, RiderRecord, call_frame, rider_frame

__all__ = [
    "Booking",
    "CallRecord",
    "DayRecords",
    "RealisedDay",
    "Reason",
    "RiderRecord",
    "call_frame",
    "realise",
    "rider_frame",
]
