"""`[vehicles.NAME]`, `[zones.NAME]` and `[alternatives.NAME]`: services and their parts."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from scenarios.settings.base import Clock, Section
from scenarios.settings.service import MOST_SEATS, RIDERS_OWN, ServiceSettings

USUAL_TYPE = "default"  # the name of the type of vehicle that `[service]` and `[costs]` describe


class VehicleSettings(Section):
    """A type of vehicle. A zone names it in `vehicle`, and a line in a column `vehicle`."""

    seats: int | None = Field(None, ge=1, le=MOST_SEATS, description="`service.capacity` if unset.")
    wheelchair_places: int | None = Field(
        None, ge=0, le=20, description="`service.wheelchair_places` if unset."
    )
    cost_hour: float | None = Field(None, ge=0, description="With its driver; `costs.vehicle_hour` if unset.")
    cost_km: float | None = Field(None, ge=0, description="`costs.vehicle_km` if unset.")
    co2_g_per_km: float | None = Field(None, ge=0, description="`costs.vehicle_co2_g_per_km` if unset.")
    count: int | None = Field(None, ge=0, description="The most that a design may use.")


class ShiftSettings(Section):
    """Vans that work from one time to another."""

    start: Clock = Field(description="When the vans begin.")
    end: Clock = Field(description="When they end, which may pass 24:00.")
    vans: int = Field(1, ge=0, le=20_000, description="How many work the shift.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                'set end later than start; for service past midnight write a time such as "25:30"'
            )
        return self


class ZoneSettings(Section):
    """Vans that ride between two doors of an area, or between a door and a connecting stop."""

    area: str | None = Field(None, description="GeoJSON polygons; the whole service area if unset.")
    vehicle: str | None = Field(
        None, description="The vans' type; as `[service]` and `[costs]` say if unset."
    )
    shifts: tuple[ShiftSettings, ...] = Field(
        description='Such as `[{ start = "07:00", end = "19:00", vans = 2 }]`. A van is paid for its shift.'
    )
    connects: tuple[str, ...] | None = Field(
        None,
        description="Stops, by id or name, where riders change to lines; the checkpoints inside if unset.",
    )
    direct_if_line: bool = Field(False, description="Whether a van carries a rider whom a line could take.")


class AlternativeSettings(Section):
    """A service that runs as a mode under its name."""

    label: str | None = Field(None, min_length=1, description="Its name for readers.")
    fixed: tuple[str, ...] = Field((), description="Today's routes that stay as published.")
    deviating: tuple[str, ...] = Field((), description="Today's routes that stay, and are free to deviate.")
    lines: str | None = Field(None, description="Table or GeoJSON file of further lines, planned as usual.")
    lines_deviate: bool = Field(True, description="Whether those lines deviate.")
    zones: tuple[str, ...] = Field((), description="Names of its zones.")
    service: dict[str, Any] = Field(
        {},
        description="Keys of `[service]` that differ, such as `{ max_deviation_m = 400 }`.",
    )

    @field_validator("service")
    @classmethod
    def _keys_of_service(cls, changes: dict[str, Any]) -> dict[str, Any]:
        checked = ServiceSettings.model_validate(changes)
        if same_for_all := [key for key in changes if key in RIDERS_OWN]:
            raise ValueError(
                f"set {same_for_all[0]} in [service], since all alternatives meet the same riders"
            )
        return checked.model_dump(mode="json", include=set(changes))
