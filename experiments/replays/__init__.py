"""Carrying out many runs on the workers."""

from experiments.replays.evaluating import Evaluator

__all__ = ["Evaluator"]
