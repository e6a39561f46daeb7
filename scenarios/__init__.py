"""A study in memory, and reading one."""

from scenarios.description import Description, describe
from scenarios.errors import InputError
from scenarios.examples import write_example
from scenarios.lines.generation import generate_lines
from scenarios.lines.table import write_lines
from scenarios.loading import load_study
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.study import Day, Line, Study

__all__ = [
    "Day",
    "Description",
    "InputError",
    "Line",
    "Network",
    "Settings",
    "Study",
    "describe",
    "generate_lines",
    "load_study",
    "write_example",
    "write_lines",
]
