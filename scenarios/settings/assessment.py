"""`[rideshare]`, `[costs]` and `[measures]`: what a design is compared with, and how it is judged."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.settings.base import Section
from scenarios.settings.service import MOST_SEATS


class Rideshare(Section):
    """The ride-sharing fleets. `slack` and `reposition` steer the dispatch of on-demand vans too."""

    seats: tuple[Annotated[int, Field(ge=1, le=MOST_SEATS)], ...] = Field(
        default=(1, 2, 4), description="Seats of each ride-sharing fleet to compare with; `[]` for none."
    )
    match: Literal["seats", "vehicles"] = Field(
        default="seats", description="Whether a fleet has as many seats as `[service]`, or as many vehicles."
    )
    vehicles: int | None = Field(
        default=None, ge=1, le=20_000, description="Size of every fleet, instead of `match`."
    )
    max_detour: float = Field(
        default=2.0, ge=1, le=10, description="Longest ride, as a multiple of the direct drive."
    )
    slack: float = Field(
        default=1.0, ge=1, le=10, description="Time planned for a drive, as a multiple of its usual."
    )
    reposition: bool = Field(
        default=True, description="Whether idle vehicles move to where bookings are expected."
    )

    @field_validator("seats")
    @classmethod
    def _each_once(cls, seats: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(seats)) < len(seats):
            raise ValueError("list each number of seats once")
        return seats


class Costs(Section):
    """The defaults are round, illustrative figures, for an agency to replace by its own."""

    currency: str = Field(default="USD", max_length=12, description="Shown beside costs.")
    vehicle_hour: float = Field(
        default=60, ge=0, description="Cost of an hour of a bus or van, with its driver."
    )
    vehicle_km: float = Field(default=0.6, ge=0, description="Cost of a kilometre of a bus or van.")
    vehicle_co2_g_per_km: float = Field(default=450, ge=0, description="Emissions of a bus or van.")
    car_hour: float = Field(
        default=30, ge=0, description="Cost of an hour of a ride-sharing car, with its driver."
    )
    car_km: float = Field(default=0.3, ge=0, description="Cost of a kilometre of a ride-sharing car.")
    car_co2_g_per_km: float = Field(
        default=200, ge=0, description="Emissions of a ride-sharing car or a taxi."
    )
    taxi_empty_share: float = Field(
        default=0, ge=0, le=0.9, description="Share of a taxi's distance that it drives without a rider."
    )
    days_a_year: float = Field(default=255, gt=0, le=366, description="Days of service in a year.")
    fare: float = Field(default=0, ge=0, description="What a rider pays for a journey, in every mode.")
    paratransit_day: float = Field(
        default=0, ge=0, description="Daily cost of the paratransit that only fixed routes need beside them."
    )


class Measures(Section):
    """The thresholds and the districts that measures are taken with."""

    on_time_late_s: int = Field(
        default=300, ge=0, description="How late a checkpoint may be served and be on time."
    )
    access_walk_s: int = Field(
        default=300, ge=0, le=1800, description="A trip within this walk is a trip option."
    )
    districts: str | None = Field(default=None, description="GeoJSON polygons to report coverage for.")
    district_name: str | None = Field(
        default=None, description="The property that names a district; a usual one such as `name` if unset."
    )
    population: str | None = Field(default=None, description="The property that has a district's population.")
    groups: tuple[str, ...] = Field(default=(), description="Properties that have the people of each group.")
    equity_threshold: float = Field(
        default=0.1,
        ge=0,
        le=1,
        description="A group is flagged if its share of the lost rides is more than this above its share of "
        "the population.",
    )
    reporter: Literal["rural", "small-urban", "urban"] | None = Field(
        default=None,
        description="The kind of US agency to set productivity beside. If unset, `urban` with more than 30 "
        "vehicles, and otherwise `small-urban`.",
    )

    @model_validator(mode="after")
    def _people_have_districts(self) -> Self:
        if self.groups and self.population is None:
            raise ValueError("set population too, since each of the groups is a share of it")
        if self.population is not None and self.districts is None:
            raise ValueError("set districts too, since population names one of their properties")
        return self
