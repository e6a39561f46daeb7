"""The dispatch policies."""

from simulator.policies.hindsight import Hindsight
from simulator.policies.immediate import Immediate

__all__ = ["Hindsight", "Immediate"]
