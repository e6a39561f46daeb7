"""`[report]`, `[gtfs]` and `[handouts]`: how results are shown, and how a plan is published."""

import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from scenarios.settings.base import Section
from scenarios.settings.demand import Weekday as Weekday

Units = Literal["km", "miles"]
WEB_ADDRESS = r"^https?://[^\s/]+\.[^\s/]+(/\S*)?$"


class ReportSettings(Section):
    units: Units = Field("km", description="Distances in the report: `km` or `miles`.")
    replay_day: str | None = Field(None, description="Day to replay; the one of median demand if unset.")


class HandoutSettings(Section):
    clock_hours: Literal[12, 24] = Field(24, description="The clock on riders' and drivers' pages.")
    max_shift_s: int = Field(28800, ge=1800, description="Longest shift, from signing on to signing off.")
    sign_on_s: int = Field(600, ge=0, le=3600, description="From signing on to first moving the vehicle.")
    min_break_s: int = Field(1200, ge=60, description="Shortest time off that counts as a break.")
    break_after_s: int = Field(16200, ge=0, description="Longest work without a break, in buses and in vans.")
    words: str | None = Field(
        None, min_length=1, description="A TOML file of phrases that replace the English on riders' pages."
    )


class GtfsSettings(Section):
    agency_name: str | None = Field(
        None, min_length=1, description="The operator; that of the study's feed if unset."
    )
    agency_url: str | None = Field(None, pattern=WEB_ADDRESS, description="Its web address.")
    agency_phone: str | None = Field(None, description="Its telephone number, also given for bookings.")
    booking_url: str | None = Field(None, pattern=WEB_ADDRESS, description="Where riders book.")
    language: str = Field(
        "en", pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*$", description="Language of the feed's names."
    )
    start_date: datetime.date = Field(datetime.date(2026, 1, 1), description="First day of service.")
    end_date: datetime.date | None = Field(None, description="Last day of service; ten years on if unset.")
    days: tuple[Weekday, ...] = Field(
        ("monday", "tuesday", "wednesday", "thursday", "friday"),
        min_length=1,
        description="Days of the week with service; `demand.weekdays` if only that is set.",
    )
    no_service: tuple[datetime.date, ...] = Field((), description="Dates without service, such as holidays.")

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.end_date is not None and self.end_date < self.start_date:
            raise ValueError(f"set end_date no earlier than start_date, which is {self.start_date}")
        return self
