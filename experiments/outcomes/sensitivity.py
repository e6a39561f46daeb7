"""Whether the answer stands when an assumption is changed."""

from experiments.outcomes.summary import Sensitivity, Summary

_RIVALS_REPLAYED = 2


def leading_modes(summary: Summary) -> tuple[str, ...]:
    """Choose the modes to replay under changed assumptions.

    Args:
        summary: That of the comparison as assumed.

    Returns:
        Today's service and the two others that serve the most, in the summary's order.
    """
    rivals = [mode for mode in summary.ranked if mode != summary.today][:_RIVALS_REPLAYED]
    return tuple(mode for mode in summary.modes if mode in rivals or mode == summary.today)


def sensitivity_row(label: str, replayed: Summary) -> Sensitivity:
    """Make a row of `Summary.sensitivity`.

    Args:
        label: The change, in words for a board, such as "Half the new demand".
        replayed: The summary of the leading modes under that change.

    Returns:
        What each mode then serves and costs, and which is ahead.
    """
    best, *others = replayed.ranked
    return Sensitivity(
        label=label,
        served_in_time={mode: replayed.mean(mode, replayed.ranked_by) for mode in replayed.services},
        cost={mode: replayed.mean(mode, "cost") for mode in replayed.services},
        best=best,
        level_with=tuple(mode for mode in others if not replayed.lead(best, mode).clear),
    )
