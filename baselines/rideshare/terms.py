"""How the paper's cars differ from vans."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from planner.model import NEVER_S
from planner.pricing.vans import VanDuty, VanRoutes, VanRules
from scenarios.arrays import Ints
from simulator.vans import Places, VanTerms


@dataclass(frozen=True, eq=False)
class CarTerms(VanTerms):
    """Cars have no shifts or breaks, are paid once they are called out, and have their own ride limit."""

    improves_routes: ClassVar[bool] = False

    @cached_property
    def names(self) -> list[str]:
        return [f"car-{number + 1}" for number in range(self.zone.vans)]

    @property
    def type_name(self) -> None:
        return None

    @property
    def notice_s(self) -> None:
        return None

    def longest_ride_s(self, direct_s: Ints) -> Ints:
        """A short ride gets at least `max_wait_s` to spare, or it could never be shared."""
        service = self.study.settings.service
        rules = self.study.settings.rideshare
        planned_s = np.ceil(direct_s * rules.slack)
        own_s = np.maximum(planned_s * rules.max_detour, planned_s + service.max_wait_s)
        limit_s = np.minimum(own_s + service.dwell_at_door_s, super().longest_ride_s(direct_s))
        return np.asarray(limit_s, dtype=np.int64)

    def rules(self, places: Places) -> VanRules:
        paid_to_s = self.study.settings.demand.end
        return (
            super()
            .rules(places)
            ._replace(paid_to_s=paid_to_s, late_threshold_s=NEVER_S, keeps_early_limit=False)
        )

    def duties(self, bases: list[int], opening_s: int) -> list[VanDuty]:
        return [VanDuty(bases[car % len(bases)], opening_s) for car in range(self.zone.vans)]

    def plan_day(self, routes: VanRoutes, requests: Ints, now_s: int) -> VanRoutes:
        from baselines.rideshare.hindsight import plan_day  # its libraries are slow to import

        return plan_day(routes, requests, now_s)
