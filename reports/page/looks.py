"""A colour, a marker and a dash for each mode, so that none is told apart by colour alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

from reports.wording.figures import mode_label

_HEADLINE = {
    "microtransit": ("#0072b2", "circle", "solid"),
    "transit": ("#d55e00", "square", "solid"),
    "today": ("#882255", "cross", "solid"),
    "on-demand": ("#009e73", "hexagon", "solid"),
}
_OTHERS = (
    ("#98a2ab", "triangle-up", "dot"),
    ("#66727d", "diamond", "dash"),
    ("#333e48", "triangle-down", "dashdot"),
    ("#117733", "pentagon", "longdash"),
    ("#aa4499", "star", "longdashdot"),
)


@dataclass(frozen=True)
class Look:
    """`symbol` and `dash` are keys of `SYMBOLS` and `DASHES` in `assets/svg-chart.js`."""

    label: str
    colour: str
    symbol: str
    dash: str


def looks_of(modes: Iterable[str]) -> dict[str, Look]:
    """The headline modes always look the same, and the others take turns."""
    spare = cycle(_OTHERS)
    return {mode: Look(mode_label(mode), *(_HEADLINE.get(mode) or next(spare))) for mode in modes}
