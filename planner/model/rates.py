"""What serving each request is worth, and what each second of its journey costs."""

from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Floats, Ints, round_up
from scenarios.day import Day
from scenarios.study import Study

_ABOVE_ANY_LOSS_S = 100_000.0


def flat_reward(study: Study) -> float:
    """The reward for a rider whose tolerance is not known. Under `[choice]` it outweighs any loss."""
    return _ABOVE_ANY_LOSS_S if study.settings.choice else study.settings.objective.reward


def rider_worth(study: Study) -> float:
    """About what one rider is worth to the planner: the unit of its steps and tolerances."""
    settings = study.settings
    return max(settings.choice.mean_tolerance_s if settings.choice else settings.objective.reward, 1.0)


def without_tolerances(day: Day) -> Day:
    """The day as a dispatcher knows it, whose offers all earn the `flat_reward`."""
    return replace(day, tolerance_s=np.full(len(day), np.inf))


def direct_s(study: Study, day: Day) -> Ints:
    """Each request's nonstop drive, on the study's time grid."""
    return np.maximum(round_up(day.direct_s, study.settings.service.time_step_s), 1)


@dataclass(frozen=True, eq=False)
class Rates:
    """The terms of each request's cost, for its whole party.

    Attributes:
        reward: Earned by serving it.
        walk: For a second of walking.
        wait: For a second of waiting.
        aboard: For a second on board.
        early: For each second by which it arrives before its wanted time.
        late: For each second after.
        change: For a change of vehicle.
        booking: For a journey that must be booked.
    """

    reward: Floats
    walk: Floats
    wait: Floats
    aboard: Floats
    early: Floats
    late: Floats
    change: Floats
    booking: Floats

    @staticmethod
    def of(study: Study, day: Day) -> "Rates":
        """The weights of `[objective]`, or under `[choice]` those that add up to the perceived loss."""
        party = day.party.astype(float)
        reward = party * np.where(np.isfinite(day.tolerance_s), day.tolerance_s, flat_reward(study))
        nothing = np.zeros(len(day))
        if choice := study.settings.choice:
            return Rates(
                reward=reward + party * day.direct_s,  # the direct drive is no loss
                walk=party * choice.walk_weight,
                wait=party * choice.wait_weight,
                aboard=party,
                early=party * day.arrive_by,
                late=nothing,
                change=party * choice.change_s,
                booking=party * choice.booking_s,
            )
        weights = study.settings.objective
        per_direct_s = party / direct_s(study, day)
        return Rates(
            reward=reward,
            walk=party * weights.walk,
            wait=party * weights.wait,
            aboard=per_direct_s * weights.detour,
            early=per_direct_s * weights.delay / 2,
            late=per_direct_s * weights.delay,
            change=nothing,
            booking=nothing,
        )
