"""`[simulation]`: how riders book, what they are promised, and what goes wrong."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.settings.base import Section

_DAY_S = 86400


class SimulationSettings(Section):
    """With the defaults, traffic is as planned and everyone who books travels."""

    notice_s: int = Field(
        3600,
        ge=0,
        le=30 * _DAY_S,
        description="Median notice before setting off by taxi, where the data has none. It is log-normal.",
    )
    notice_spread: float = Field(0.5, ge=0, le=3, description="Standard deviation of its logarithm.")
    min_notice_s: int = Field(
        0,
        ge=0,
        le=30 * _DAY_S,
        description="With less notice, a rider gets no deviation, and a van waits that long.",
    )
    pickup_window_s: int = Field(
        300,
        ge=0,
        le=_DAY_S,
        description="Width of the promised pickup window. A wider one leaves more room for later bookings.",
    )
    batch_cutoff_s: int = Field(
        600, ge=0, le=_DAY_S, description="How long before a trip leaves the `batch` policy answers."
    )

    demand_scale: float = Field(
        1.0,
        gt=0,
        le=100,
        description="Requests other than counted riders, as a multiple. A copy is `ID#2`, within "
        "15 minutes of the original.",
    )
    walk_up_share: float = Field(0, ge=0, le=1, description="Share of requests that turn up unbooked.")
    cancel_share: float = Field(
        0,
        ge=0,
        le=1,
        description="Share of requests that book and then cancel, at any time before setting off.",
    )
    no_show_share: float = Field(0, ge=0, le=1, description="Share of requests that book and stay away.")
    no_show_wait_s: int = Field(120, ge=0, le=3600, description="How long the driver waits for a no-show.")

    traffic_factor: float = Field(1.0, ge=0.1, le=10, description="Mean driving time over the planned one.")
    traffic_by_hour: dict[Annotated[int, Field(ge=0, le=23)], Annotated[float, Field(ge=0.1, le=10)]] = Field(
        {}, description="A further factor for some hours of the day, such as `{ 8 = 1.2 }`."
    )
    traffic_day_cv: float = Field(
        0, ge=0, le=1, description="Coefficient of variation of driving times from day to day."
    )
    traffic_hour_cv: float = Field(0, ge=0, le=1, description="The same from hour to hour within a day.")
    traffic_link_cv: float = Field(
        0,
        ge=0,
        le=1,
        description="The same for a one-minute drive. One of n minutes has it divided by the root of n.",
    )
    boarding_s: int = Field(0, ge=0, le=600, description="Dwell added by each rider who boards.")
    wheelchair_s: int = Field(0, ge=0, le=3600, description="Dwell added by a wheelchair, on and again off.")

    breakdowns_per_100h: float = Field(0, ge=0, le=1000, description="Breakdowns in 100 hours of driving.")
    repair_s: int = Field(3600, ge=1, le=_DAY_S, description="Time until a broken vehicle drives again.")
    rescue_wait_s: int = Field(
        1800, ge=0, le=_DAY_S, description="How long a rider left on the way waits for another vehicle."
    )

    early_start_s: int = Field(
        180, ge=0, le=3600, description="How early a free vehicle aims to be at its first stop or pickup."
    )
    late_threshold_s: int = Field(
        300,
        ge=0,
        le=_DAY_S,
        description="A trip later than this takes no new deviation, and a van no pickup.",
    )
    transfer_hold_s: int = Field(180, ge=0, le=3600, description="Longest hold for a late feeder.")

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.walk_up_share + self.cancel_share + self.no_show_share > 1 + 1e-9:
            raise ValueError("lower walk_up_share, cancel_share or no_show_share: they add up to more than 1")
        return self

    @property
    def runs_as_planned(self) -> bool:
        """Whether every drive and every call takes exactly the time that the planner allows."""
        factors = {self.traffic_factor, *self.traffic_by_hour.values()}
        spreads = (self.traffic_day_cv, self.traffic_hour_cv, self.traffic_link_cv)
        delays = (self.boarding_s, self.wheelchair_s, self.no_show_share * self.no_show_wait_s)
        return factors == {1} and not any((*spreads, *delays, self.breakdowns_per_100h))
