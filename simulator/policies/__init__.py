"""The dispatch policies."""

from simulator.policies.hindsight import Hindsight

__all__ = ["Hindsight"]
