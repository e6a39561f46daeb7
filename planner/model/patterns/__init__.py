"""The service patterns. Each module says only what differs from the others."""

from planner.model.patterns.base import Pattern
from planner.model.patterns.calls import fixed_calls
from planner.model.patterns.from_hub import FromHub
from planner.model.patterns.network import WholeNetwork
from planner.model.patterns.pairs import ride_limit_s
from planner.model.patterns.point_to_point import PointToPoint
from planner.model.patterns.to_hub import ToHub
from planner.model.patterns.transfers import Transfers, connects
from planner.model.patterns.walking import can_walk_to, change_walks, own_stop, walks_to

PATTERNS: dict[str, Pattern] = {
    "to-hub": ToHub(),
    "from-hub": FromHub(),
    "point-to-point": PointToPoint(),
    "transfers": Transfers(),
    "network": WholeNetwork(),
}

__all__ = [
    "PATTERNS",
    "Pattern",
    "can_walk_to",
    "change_walks",
    "connects",
    "fixed_calls",
    "own_stop",
    "ride_limit_s",
    "walks_to",
]
