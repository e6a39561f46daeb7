"""A study in memory, and reading one."""

from scenarios.errors import InputError
from scenarios.loading import load_study
from scenarios.network import Network
from scenarios.settings import Settings
from scenarios.study import Day, Ends, Line, Study

__all__ = ["Day", "Ends", "InputError", "Line", "Network", "Settings", "Study", "load_study"]
