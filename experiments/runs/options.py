"""How plans are replayed."""

from dataclasses import dataclass
from typing import Literal

from scenarios import Day, InputError, Study
from simulator import Policy
from simulator.simulation import named_policy

_LARGE_DAY = 600  # requests, in a network
_MANY_REQUESTS = 6000  # replaying so many takes longer than starting more processes does


@dataclass(frozen=True)
class ReplayOptions:
    """How plans are replayed.

    Attributes:
        policy: One of `simulator.POLICIES`, or an object of your own that can be pickled.
        days: Which of the study's days to replay.
        replications: Replays of each day, each with other bookings, traffic and disruptions.
        seed: Fixes those draws.
        hindsight_share: Whether each planned mode is also replayed with hindsight, to price real time.
        sensitivity: Whether a comparison with today replays its leading modes under changed assumptions.
    """

    policy: str | Policy = "immediate"
    days: Literal["test", "train"] = "test"
    replications: int = 1
    seed: int = 0
    hindsight_share: bool = True
    sensitivity: bool = True

    def __post_init__(self) -> None:
        named_policy(self.policy)
        if self.days not in ("test", "train"):
            raise InputError("--days", f"there are no {self.days} days", "Choose test or train")
        if self.replications < 1:
            raise InputError("--replications", f"it cannot be {self.replications}", "Give 1 or more")
        if self.seed < 0:
            raise InputError("--seed", f"it cannot be {self.seed}", "Give 0 or more")

    @property
    def policy_name(self) -> str:
        return self.policy if isinstance(self.policy, str) else self.policy.name

    def days_of(self, study: Study) -> tuple[Day, ...]:
        """Choose the days to replay.

        Args:
            study: One without such days is refused.

        Returns:
            Its test days or its training days.
        """
        days = study.test if self.days == "test" else study.train
        if not days:
            raise InputError(
                "demand.test", "the study has no test days", "Give it some, or replay with --days train"
            )
        return days


def is_much_work(options: ReplayOptions, study: Study, modes: int) -> bool:
    """Whether replaying so many modes is worth several processes."""
    return options.replications > 1 or modes * sum(map(len, options.days_of(study))) >= _MANY_REQUESTS


def has_large_days(options: ReplayOptions, study: Study) -> bool:
    """Whether days take so long to replay that the checks beside a comparison should use fewer of them."""
    days = options.days_of(study)
    in_network = study.settings.service.pattern == "network"
    return in_network and sum(map(len, days)) > _LARGE_DAY * len(days)
