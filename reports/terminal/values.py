"""What `mind value` prints."""

from collections.abc import Iterator

from rich.console import RenderableType

from planner.stochastic import Bracket, Valuation, Value
from reports.terminal.console import table
from scenarios.findings import counted

_ROWS = (
    "Cost of a design for the mean day",
    "Cost of the stochastic design",
    "Cost of a design for each day",
    "Riders of those three designs",
    "Value of the stochastic solution (VSS)",
    "Value of perfect information (EVPI)",
    "VSS, as a share of the stochastic cost",
    "EVPI, as a share of the stochastic cost",
    "VSS / (VSS + EVPI)",
)


def value_parts(value: Value) -> Iterator[RenderableType]:
    """A column for the training days, and one for the test days if there are any."""
    sets = {"training day": value.train, "test day": value.test}
    columns = {counted(days.days, noun): _column(days) for noun, days in sets.items() if days is not None}
    yield table(("", *columns), zip(_ROWS, *columns.values(), strict=True))
    yield "\nCosts are for an average day; lower is better. Ranges are the limits that the gaps leave."
    yield from value.notes


def _column(days: Valuation) -> list[str]:
    designs = days.deterministic, days.stochastic, days.clairvoyant
    shares = days.vss_share, days.evpi_share, days.bridged
    return [
        *(f"{design.cost.estimate:z,.0f}" for design in designs),
        ", ".join(f"{design.riders:.1f}" for design in designs),
        _ranged(days.vss),
        _ranged(days.evpi),
        *("undefined" if share is None else f"{share:z.1%}" for share in shares),
    ]


def _ranged(figure: Bracket) -> str:
    low, high = ("unknown" if end is None else f"{end:z,.0f}" for end in (figure.low, figure.high))
    return f"{figure.estimate:z,.0f} ({low} to {high})"
