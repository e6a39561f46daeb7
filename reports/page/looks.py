"""A colour, a marker and a dash for each mode, so that none is told apart by colour alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, cycle
from typing import NamedTuple

from experiments.outcomes import Kind, Summary


class _Style(NamedTuple):
    colour: str
    symbol: str
    dash: str = "solid"


_TODAY = _Style("#882255", "cross")
_OF_ONE_KIND: dict[tuple[Kind, ...], _Style] = {
    ("deviating",): _Style("#0072b2", "circle"),
    ("fixed",): _Style("#d55e00", "square"),
    ("zones",): _Style("#009e73", "hexagon"),
}
_CARS = (
    _Style("#98a2ab", "triangle-up", "dot"),
    _Style("#66727d", "diamond", "dash"),
    _Style("#333e48", "triangle-down", "dashdot"),
)
# Their numbers have no common factor, so that 105 services go by before a style comes again.
_COLOURS = ("#6a3fb5", "#b07d00", "#cc4f9b", "#2a8fa3", "#5c7a1e", "#332288", "#8c510a")
_SYMBOLS = ("star", "pentagon", "diamond", "triangle-up", "triangle-down")
_DASHES = ("solid", "longdash", "longdashdot")


@dataclass(frozen=True)
class Look:
    """`symbol` and `dash` are keys of `SYMBOLS` and `DASHES` in `assets/svg-chart.js`."""

    label: str
    colour: str
    symbol: str
    dash: str


def looks_of(summaries: Iterable[Summary]) -> dict[str, Look]:
    """Today, and the first service of each single kind, look the same in every report."""
    unused = dict(_OF_ONE_KIND)
    cars = cycle(_CARS)
    further = _further_styles()
    looks: dict[str, Look] = {}
    for summary in summaries:
        for mode in (mode for mode in summary.modes if mode not in looks):
            if mode == summary.today:
                style = _TODAY
            elif mode not in summary.services:
                style = next(cars)
            elif summary.kinds[mode] in unused:
                style = unused.pop(summary.kinds[mode])
            else:
                style = next(further)
            looks[mode] = Look(summary.labels[mode], *style)
    return looks


def _further_styles() -> Iterator[_Style]:
    for number in count():
        yield _Style(*(choices[number % len(choices)] for choices in (_COLOURS, _SYMBOLS, _DASHES)))
