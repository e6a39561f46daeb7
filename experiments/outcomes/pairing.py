"""Two modes set side by side request by request, on the same day in the same replication."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.runs.result import RunResult
from scenarios.arrays import Bools, Floats
from scenarios.service import TODAY
from simulator import measures

NOTICEABLE_S = 300  # a journey counts as faster or slower only beyond this
CHANGES = ("gained", "lost", "faster", "slower")


def changes(time_lost_s: Sequence[int | None], today_s: Sequence[int | None]) -> dict[str, Bools]:
    """Which requests gain a ride that today's timetable denies them, lose one, or are faster or slower."""
    ours = np.array(time_lost_s, dtype=float)
    todays = np.array(today_s, dtype=float)
    return {
        "gained": np.isnan(todays) & ~np.isnan(ours),
        "lost": np.isnan(ours) & ~np.isnan(todays),
        "faster": todays - ours > NOTICEABLE_S,
        "slower": ours - todays > NOTICEABLE_S,
    }


def against_today(runs: Mapping[str, Sequence[RunResult]]) -> dict[str, Sequence[RunResult]]:
    """The same runs. If today's is among them, their metrics also count its riders kept, and `changes`."""
    if TODAY not in runs:
        return dict(runs)
    return {
        mode: [_paired(run, today, mode == TODAY) for run, today in zip(own, runs[TODAY], strict=True)]
        for mode, own in runs.items()
    }


def _paired(run: RunResult, today: RunResult, is_todays: bool) -> RunResult:
    riders = measures.against_today(_served(run), _served(today))
    return replace(run, metrics=run.metrics | riders | ({} if is_todays else dict(_counts(run, today))))


def _served(run: RunResult) -> Bools:
    return np.array([lost_s is not None for lost_s in run.time_lost_s], dtype=bool)


def _counts(run: RunResult, today: RunResult) -> Iterator[tuple[str, float]]:
    for change, whom in changes(run.time_lost_s, today.time_lost_s).items():
        yield change, float(whom.sum())
        for district, rows in run.district_rows.items():
            yield f"district_{change}:{district}", float(whom[rows].sum())


def served_by_both(first: RunResult, second: RunResult) -> Floats:
    """The riders whom both runs served, and the time that they lost in all in the first and the second."""
    lost_s = np.array([first.time_lost_s, second.time_lost_s], dtype=float)
    both = ~np.isnan(lost_s).any(axis=0)
    party = np.array(first.party, dtype=float)[both]
    return np.array([party.sum(), *(lost_s[:, both] @ party)])
