"""What each service pattern asks of a study's files."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    """Which ends of a ride, and of a line, are at a hub."""

    starts_at_hub: bool = False
    ends_at_hub: bool = False
    several_hubs: bool = False


SHAPES = {
    "to-hub": Shape(ends_at_hub=True),
    "from-hub": Shape(starts_at_hub=True),
    "point-to-point": Shape(),
    "network": Shape(),
    "transfers": Shape(ends_at_hub=True, several_hubs=True),
}
