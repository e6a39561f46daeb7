"""What planning for uncertainty, and knowing the future, are worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bracket:
    """A figure from the plans found, and limits that their gaps put on it. An unknown limit is `None`.

    The limits are certain for the days given. They say nothing of other days.
    """

    estimate: float
    low: float | None
    high: float | None

    def minus(self, other: "Bracket") -> "Bracket":
        """The difference, with limits by interval arithmetic."""
        return Bracket(
            self.estimate - other.estimate,
            None if self.low is None or other.high is None else self.low - other.high,
            None if self.high is None or other.low is None else self.high - other.low,
        )

    def never_negative(self) -> "Bracket":
        """The bracket of a figure that theory says is at least zero."""
        high = None if self.high is None else max(self.high, 0.0)
        return Bracket(max(self.estimate, 0.0), max(self.low or 0.0, 0.0), high)


@dataclass(frozen=True)
class Outcome:
    """One way of planning: its expected daily cost, trips included, and the riders that it serves a day."""

    cost: Bracket
    riders: float


@dataclass(frozen=True)
class Valuation:
    """Three ways of planning on one set of days, each day operated with full knowledge of its requests.

    `vss`, the value of the stochastic solution, is the deterministic cost less the stochastic. `evpi`, the
    expected value of perfect information, is the stochastic cost less the clairvoyant. Their shares are of
    the stochastic cost's size, and `bridged` is `vss / (vss + evpi)` unless `vss` is negative. All three
    come from the estimates.
    """

    days: int
    deterministic: Outcome
    stochastic: Outcome
    clairvoyant: Outcome
    vss: Bracket
    evpi: Bracket
    vss_share: float | None
    evpi_share: float | None
    bridged: float | None

    @staticmethod
    def of(
        days: int, deterministic: Outcome, stochastic: Outcome, clairvoyant: Outcome, *, optimised: bool
    ) -> "Valuation":
        """`optimised` says that `stochastic` brackets the best that any one design can do on these days."""
        vss = deterministic.cost.minus(stochastic.cost)
        evpi = stochastic.cost.minus(clairvoyant.cost)
        vss = vss.never_negative() if optimised else vss
        evpi = evpi.never_negative()
        size = abs(stochastic.cost.estimate)
        both = vss.estimate + evpi.estimate
        return Valuation(
            days,
            deterministic,
            stochastic,
            clairvoyant,
            vss,
            evpi,
            vss_share=vss.estimate / size if size else None,
            evpi_share=evpi.estimate / size if size else None,
            bridged=vss.estimate / both if vss.estimate >= 0 and both > 1e-9 * size else None,
        )


@dataclass(frozen=True)
class Value:
    """In sample, and on the test days if there are any. Trips are the ids of the two designs."""

    train: Valuation
    test: Valuation | None
    stochastic_trips: tuple[str, ...]
    deterministic_trips: tuple[str, ...]
    notes: tuple[str, ...] = ()
    format_version: int = 1
