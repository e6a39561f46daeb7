"""One run: its mode, options and result, the key that it is stored under, and grids of settings."""

from experiments.runs.grid import Values, as_overrides, parse_vary
from experiments.runs.modes import has_plan, is_headline, modes_of
from experiments.runs.options import is_much_work

__all__ = ["Values", "as_overrides", "has_plan", "is_headline", "is_much_work", "modes_of", "parse_vary"]
