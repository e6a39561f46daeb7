"""A study in memory, and reading one."""

from typing import TYPE_CHECKING

from scenarios.day import Day
from scenarios.description import Description, describe
from scenarios.errors import InputError
from scenarios.lines.generation import generate_lines
from scenarios.lines.rows import write_lines
from scenarios.loading import load_study
from scenarios.roads.network import Network
from scenarios.service import Service, ServiceLine, Shift, VehicleType, Zone
from scenarios.service.line import Line
from scenarios.settings import Settings
from scenarios.study import Study

if TYPE_CHECKING:
    from scenarios.examples import write_example

__all__ = [
    "Day",
    "Description",
    "InputError",
    "Line",
    "Network",
    "Service",
    "ServiceLine",
    "Settings",
    "Shift",
    "Study",
    "VehicleType",
    "Zone",
    "describe",
    "generate_lines",
    "load_study",
    "write_example",
    "write_lines",
]


def __getattr__(name: str) -> object:
    """The examples load on first use, since reading a study needs none of their code."""
    if name != "write_example":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from scenarios.examples import write_example

    return write_example
