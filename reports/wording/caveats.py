"""What a reader must know about a plan before any figure that rests on it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from planner.plans import Status
from scenarios.settings import ChoiceSettings

if TYPE_CHECKING:  # `mind plan` prints these too, and starts sooner without the simulator
    from experiments.outcomes import Summary

WIDE_GAP = 0.05
UNCHECKED = "No forecast here has been checked against a real change of service."

_REMEDIES = {
    "time-limit": "Raise --time-limit",
    "interrupted": "Let the search finish",
    "gap-met": "Lower --gap",
    "stalled": "To search on, give --gap 0.01 and a --time-limit",
    "solver-failed": "Try another --solver",
}
_WEAK_BOUND = (
    "More time will not narrow it, but a smaller study is easier to prove: lower demand.train_days, or "
    "service.max_deviation_m if lines deviate"
)


def caveats(summary: "Summary") -> list[str]:
    """Warnings for the analyst about the plans that were searched for."""
    chosen = {mode: plan for mode, plan in summary.timetables.items() if not plan.given}
    simple = {
        mode: plan.gap for mode, plan in chosen.items() if plan.simple_bound and plan.trips and plan.gap
    }
    broken = [
        f"The {mode} design breaks a rule. {rule}"
        for mode in summary.modes
        for rule in summary.broken_rules(mode)
    ]
    doubtful = [
        text
        for mode, plan in chosen.items()
        if mode not in simple
        for text in plan_caveats(mode, plan.status, plan.gap, plan.trips)
    ]
    return [*broken, *simple_bound_caveats(simple), *doubtful]


def choice_caveat(choice: ChoiceSettings) -> str:
    """What goes with any figure of riders, where they may decline."""
    return (
        "How much riders mind changing vehicles or having to book is an assumption, and so is the "
        f"{100 * choice.never_book_share:.3g}% who never book. {UNCHECKED}"
    )


def plan_caveats(mode: str, status: Status, gap: float | None, trips: int) -> list[str]:
    """A warning, with the setting that would help, if a plan is empty or may be far from the best."""
    remedy = _REMEDIES.get(status, _WEAK_BOUND)
    if not trips and gap is not None and gap <= WIDE_GAP:
        return [
            f"The {mode} plan runs no trips, because none is worth its cost. `mind check` shows whom the "
            "lines can reach. Raise service.max_walk_m, service.max_wait_s or objective.reward, or try other "
            "lines."
        ]
    if not trips:
        return [f"The {mode} plan runs no trips: the search found none that is worth its cost. {remedy}."]
    if gap is None:
        return [f"The {mode} plan has no bound, so how far it is from the best is not known. {remedy}."]
    if gap > WIDE_GAP:
        return [f"The {mode} plan has a gap of {gap:.1%}, so a better one may exist. {remedy}."]
    return []


def simple_bound_caveats(gaps: Mapping[str, float | None]) -> list[str]:
    """One warning for all these modes' plans, whose gaps say more about their bounds than about them."""
    wide = [f"{gap:.0%} for {mode}" for mode, gap in gaps.items() if gap is not None and gap > WIDE_GAP]
    text = (
        f"The gap is {' and '.join(wide)}, but only to a simple bound, which even the best plan may be far "
        "from. Proving more takes a smaller study: fewer demand.train_days, or an earlier demand.end."
    )
    return [text] if wide else []
