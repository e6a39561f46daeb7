"""What a reader of a design should know about its search, and about what holds it back."""

from collections.abc import Iterator, Mapping

from experiments.outcomes.summary import LineSearch, ServiceChange, Summary
from scenarios import Study
from scenarios.findings import counted
from scenarios.service import TODAY

_NEARLY_ALL = 0.9  # of the budget


def search_notes(study: Study, searches: Mapping[str, LineSearch], summary: Summary) -> Iterator[str]:
    for mode, search in searches.items():
        if search.status != "finished":
            yield (
                f"The search for {mode} ended early ({search.status}), so it had less than its full effort. "
                "Run the same command again to resume it."
            )
    for mode, search in searches.items():
        if search.broken_rules:
            yield f"No {mode} design was found that keeps all the rules. {' '.join(search.broken_rules)}"
        elif not search.improved and mode in summary.plans:
            yield f"The search found no {mode} lines that do better than the study's own, which stay."
        if note := _what_binds(study, mode, search, summary):
            yield note
    if searches.keys() & summary.plans.keys():
        yield "A plan's bound is for the lines that it was given. Other lines may do better."


def with_other_costs(search: LineSearch, mode: str, summary: Summary) -> LineSearch:
    """The search with a last change that makes the changes add up to the difference in cost from today."""
    if not search.changes or TODAY not in summary.modes:
        return search
    difference = (summary.modes[mode]["cost"].mean or 0) - (summary.modes[TODAY]["cost"].mean or 0)
    text = "Standing time and empty runs, with the trips chained anew, and driving for booked riders."
    other = ServiceChange(
        kind="other", part="", text=text, cost=difference - sum(one.cost for one in search.changes)
    )
    return search.model_copy(update={"changes": (*search.changes, other)})


def _what_binds(study: Study, mode: str, search: LineSearch, summary: Summary) -> str | None:
    """Why more vehicles, or more money, would change nothing."""
    if search.broken_rules or mode not in summary.fleets:
        return None
    fleet = study.settings.service.fleet
    used = summary.fleets[mode].vehicles
    cost = summary.modes[mode]["cost"].mean or 0
    spends_all = search.budget is not None and cost >= _NEARLY_ALL * search.budget
    uses = f"The {mode} design uses {used} of {counted(fleet, 'vehicle')}"
    if used < fleet and spends_all:
        return (
            f"{uses}, because the budget pays for no more. A larger service.fleet alone would change little."
        )
    if used < fleet:
        return (
            f"{uses}, because no further service was found that earns its running. More would change little."
        )
    if search.budget is not None and not spends_all:
        return (
            f"{uses} and spends only {cost:,.0f} a day, so a larger design.budget alone would change little."
        )
    return None
