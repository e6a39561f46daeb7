"""Replay a plan on a day that it has never seen."""

from simulator.dispatch.desk import Desk
from simulator.dispatch.policy import Policy
from simulator.dispatch.quotes import Quote
from simulator.policies.batch import Batch
from simulator.policies.hindsight import Hindsight
from simulator.policies.immediate import Immediate
from simulator.policies.lookahead import Lookahead
from simulator.records import CallRecord, DayRecords, Reason, RiderRecord, call_frame, rider_frame
from simulator.simulation import POLICIES, Simulation

__all__ = [
    "POLICIES",
    "Batch",
    "CallRecord",
    "DayRecords",
    "Desk",
    "Hindsight",
    "Immediate",
    "Lookahead",
    "Policy",
    "Quote",
    "Reason",
    "RiderRecord",
    "Simulation",
    "call_frame",
    "rider_frame",
]
