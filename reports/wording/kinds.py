"""The kinds of service, for a reader who has never met them."""

from typing import NamedTuple

from experiments.outcomes import Kind, Summary
from reports.wording.figures import listed


class KindWords(NamedTuple):
    """A kind's name, and what it is in a line."""

    name: str
    meaning: str


KINDS: dict[Kind, KindWords] = {
    "fixed": KindWords("fixed routes", "Buses keep to a route and a timetable, and nobody has to book."),
    "deviating": KindWords(
        "deviating routes",
        "Microtransit: buses keep a timetable at the main stops, and leave the route between them for riders "
        "who book.",
    ),
    "zones": KindWords(
        "on-demand vans",
        "Vans have no route or timetable. They take riders who book from door to door, or to and from a bus.",
    ),
}

# The National Transit Database's kinds of service and of agency.
VEHICLES = {"bus": "buses", "demand response": "vans"}
REPORTERS = {"rural": "rural agencies", "small-urban": "small urban agencies", "urban": "urban agencies"}


def kinds_text(summary: Summary, mode: str) -> str:
    """Such as `fixed routes and on-demand vans`. Nothing if the mode's label says just that."""
    text = listed([KINDS[kind].name for kind in summary.kinds[mode] if kind in KINDS])
    return "" if text == summary.labels[mode].lower() else text


def kinds_in(summary: Summary) -> list[KindWords]:
    """The kinds that any of the summary's services has."""
    return [words for kind, words in KINDS.items() if any(kind in own for own in summary.kinds.values())]
